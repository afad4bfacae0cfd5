use jtape::Parser;
use simd_json::BorrowedValue;

use crate::support::sample;

#[test]
fn a_log_converts_to_what_simd_json_parses() {
    let mut parser = Parser::new();
    for line in sample("app.ndjson").split_inclusive(|&byte| byte == b'\n') {
        let (ours, mut copy) =
            (BorrowedValue::try_from(parser.parse(line).unwrap()), line.to_vec());
        assert_eq!(ours.unwrap(), simd_json::to_borrowed_value(&mut copy).unwrap());
    }
}

#[test]
fn what_it_cannot_hold_is_an_error() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    for (json, code) in [
        ("[18446744073709551616]", "unrepresentable"),
        ("[-9223372036854775809]", "unrepresentable"),
        ("[1e999]", "unrepresentable"),
        (r#"{"a":1,"\u0061":2}"#, "duplicate-key"),
        (&deep, "too-deep"),
    ] {
        let mut parser = Parser::new().max_depth(usize::MAX);
        let error = BorrowedValue::try_from(parser.parse(json.as_bytes()).unwrap()).unwrap_err();
        assert_eq!(error.kind().as_str(), code);
    }
}
