#![no_main]

jtape_fuzz::target!(data_sets);
