#![no_main]

jtape_fuzz::target!(plain_json);
