#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| jtape_fuzz::oracles::targets::indexes(data));
