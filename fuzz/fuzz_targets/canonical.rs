#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| jtape_fuzz::oracles::json::canonical_forms(data));
