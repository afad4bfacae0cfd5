#![no_main]

jtape_fuzz::target!(references);
