//! Cases that other tools get wrong.

use jtape::{ErrorKind, Form};

use crate::support::canonical;
use crate::support::oracle::FORMS_OF_VALUES;

#[test]
fn keys_sort_by_their_characters_and_not_by_their_escapes() {
    for &form in FORMS_OF_VALUES {
        assert_eq!(canonical(r#"{"A":1,"\t":2}"#, form), r#"{"\t":2,"A":1}"#);
        assert_eq!(canonical(r#"{"a!":1,"a ":2,"a":3}"#, form), r#"{"a":3,"a ":2,"a!":1}"#);
    }
}

#[test]
fn jcs_sorts_by_utf16_and_olympos_by_utf8() {
    let (by_utf8, by_utf16) = (r#"{"Ａ":1,"🚀":2}"#, r#"{"🚀":2,"Ａ":1}"#);
    for text in [by_utf8, by_utf16, r#"{"\uff21":1,"\ud83d\ude80":2}"#] {
        assert_eq!(canonical(text, Form::Jcs), by_utf16);
        assert_eq!(canonical(text, Form::Olympos), by_utf8);
        assert_eq!(canonical(text, Form::OlymposF64), by_utf8);
    }
}

#[test]
fn keys_that_differ_only_in_escapes_are_duplicates() {
    let record = br#"{"a/b":1,"a\/b":2}"#;
    assert_eq!(jtape::validate(record), Ok(()));
    for &form in Form::ALL {
        let error = jtape::canonicalize(record, form).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset(), error.pointer()),
            (ErrorKind::DuplicateKey, 9, "/a~1b")
        );
    }
}

#[test]
fn del_and_the_line_separator_go_out_raw() {
    for &form in FORMS_OF_VALUES {
        assert_eq!(canonical(r#""\u007f\u2028\u001F""#, form), "\"\u{7F}\u{2028}\\u001f\"");
    }
}

#[test]
fn an_integer_past_64_bits_is_read_to_its_end() {
    assert_eq!(canonical("[20000000000000000001]", Form::Olympos), "[2.0000000000000000001E19]");
    let error = jtape::validate(b"[7000000000000000000007q]").unwrap_err();
    assert_eq!((error.kind(), error.offset()), (ErrorKind::Syntax, 23));
}

/// A quadratic sort would need hours for this.
#[test]
fn an_object_of_a_million_keys_with_a_common_prefix() {
    const COUNT: u64 = 1_000_000;
    let object = |step: u64| {
        let member = |n| format!("\"a common prefix {:06}\":0", n * step % COUNT);
        format!("{{{}}}", (0..COUNT).map(member).collect::<Vec<_>>().join(","))
    };
    assert!(canonical(object(611_953), Form::Olympos) == object(1));
}
