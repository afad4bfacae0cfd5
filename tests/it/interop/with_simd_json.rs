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

#[test]
fn integers_keep_their_value_in_any_spelling() {
    let mut parser = Parser::new();
    let value = parser.parse(b"[9.007199254740993E15,-1E18,100000000000000000000,1e18]").unwrap();
    let expected = [9007199254740993u64.into(), (-10i64.pow(18)).into(), 1e20.into(), 1e18.into()];
    assert_eq!(
        BorrowedValue::try_from(value).unwrap(),
        BorrowedValue::Array(Vec::from(expected).into())
    );
}
