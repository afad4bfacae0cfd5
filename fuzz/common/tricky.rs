//! Tokens whose reading depends on the bytes before and after any cut through them.

/// Good and bad insides of a string.
#[rustfmt::skip]
pub const IN_STRINGS: &[&[u8]] = &[
    b"", br#"\""#, br"\\", br#"\\\""#, br"\\\\", br"\\\", br"\n", br"\/", br"\u00e9", br"\\u00",
    br"\ud83d\ude80", br"\ud83d\ude80\ud83d\ude80", br"\\ud83d\ude80", br"\ud83d\\ude80",
    br"\ud83d", br"\ude80", br"\ud83d\u0041", br"\u00g0", br"\x", br#"",""#, b"]},:",
    b"\xC3\xA9", b"\xE2\x82\xAC", b"\xF0\x9F\x9A\x80", b"\xF0\x9F\x9A\x80\x80", b"\xF0\x9F\x9A",
    b"\xC3", b"\x80", b"\xED\xA0\x80", b"\x1F", b"\n",
];

/// Good and bad elements of an array.
#[rustfmt::skip]
pub const ELEMENTS: &[&str] = &[
    "0", "-0", "10", "1234567890123456789012", "-12.50e+10", "0.001", "1E5", "01", "-01", "-", "1.",
    "1.2.3", "1e", "1e5e5", "1-1", "12x", "1 2", "true", "false", "null", "tru", "falsee", "nulL",
    "truetrue", "1\"a\"", "\"a\"1", "\"a\"\"b\"", "[]", "{}", "[}", "[1,]", r#"{"a":{"b":[]}}"#,
    r#"{"a"}"#, r#"{"a":1,2}"#, r#"["a":1]"#, "é", "\\",
];

/// Bytes that change the meaning of what is around them, or are wrong nearly everywhere.
#[rustfmt::skip]
pub const FRAGMENTS: &[&[u8]] = &[
    b"\"", b"\\", b"\\\\", b"\\\"", b"\\u", b"\\u00", b"\\ud83d", b"\\ude80", b"\\x", b"/",
    b"{", b"}", b"[", b"]", b",", b":", b" ", b"\t", b"\n", b"\r", b"\x0C", b"\0", b"\x1F", b"\x7F",
    b"0", b"9", b"-", b"+", b".", b"e", b"E", b"t", b"true", b"nul", b"\"a\":",
    b"\x80", b"\xC0\xAF", b"\xC3", b"\xC3\xA9", b"\xE2\x82", b"\xED\xA0\x80", b"\xF0\x9F\x9A",
    b"\xF4\x90\x80\x80", b"\xFF",
];
