#![no_main]

jtape_fuzz::target!(long_inputs);
