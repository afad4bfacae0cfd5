#![no_main]

jtape_fuzz::target!(back_ends);
