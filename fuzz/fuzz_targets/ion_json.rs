#![no_main]

jtape_fuzz::target!(ion_json);
