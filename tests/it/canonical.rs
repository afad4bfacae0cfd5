//! The canonical forms against their definitions and the reference.

use jtape::{Backend, Canonicalizer, ErrorKind, Form, Parser};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::generate::{
    document, number, number_with_long_exponent, object, quoted, similar_key, text,
};
use crate::support::oracle::check_forms;
use crate::support::respell::{Dice, respell};
use crate::support::{canonical, for_all, for_each_sequence, padded};

/// Checks both the paths that read a block past a token and those for the end of the input.
fn check_both_paths(text: &str) {
    check_forms(text.as_bytes());
    check_forms(&padded(text));
}

/// An object whose values tell its members apart.
fn numbered(keys: impl IntoIterator<Item = String>) -> String {
    object(keys.into_iter().zip((0..).map(|number: u32| number.to_string())))
}

#[test]
fn numbers_in_each_form() {
    let cases = [
        ("-0", ["0", "0", "0"]),
        ("-0.0e-7", ["0", "0", "0"]),
        ("1.0", ["1", "1", "1"]),
        ("1e3", ["1000", "1000", "1000"]),
        ("2.50", ["2.5E0", "2.5E0", "2.5"]),
        ("0.001", ["1E-3", "1E-3", "0.001"]),
        ("0.000001", ["1E-6", "1E-6", "0.000001"]),
        ("-0.0000001", ["-1E-7", "-1E-7", "-1e-7"]),
        ("-9007199254740991", ["-9007199254740991"; 3]),
        ("9007199254740992", ["9.007199254740992E15", "9.007199254740992E15", "9007199254740992"]),
        ("9007199254740993", ["9.007199254740993E15", "9.007199254740992E15", "9007199254740992"]),
        ("0.10000000000000001", ["1.0000000000000001E-1", "1E-1", "0.1"]),
        ("1e20", ["1E20", "1E20", "100000000000000000000"]),
        ("1e21", ["1E21", "1E21", "1e+21"]),
        ("4.9e-324", ["4.9E-324", "5E-324", "5e-324"]),
        ("-1e-400", ["-1E-400", "0", "0"]),
        ("10e-1000000000000000000000", ["1E-999999999999999999999", "0", "0"]),
    ];
    for (text, expected) in cases {
        let forms = [Form::Olympos, Form::OlymposF64, Form::Jcs];
        assert_eq!(forms.map(|form| canonical(text, form)), expected, "{text}");
        check_both_paths(text);
    }
}

#[test]
fn only_olympos_holds_numbers_past_the_largest_double() {
    assert_eq!(canonical("[1e400]", Form::Olympos), "[1E400]");
    for form in [Form::OlymposF64, Form::Jcs] {
        let error = jtape::canonicalize(b"[0,-1e400]", form).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset(), error.pointer()),
            (ErrorKind::Unrepresentable, 3, "/1")
        );
    }
}

#[test]
fn generated_documents() {
    for_all(document(number()), |text| check_both_paths(&text));
}

#[test]
fn generated_numbers() {
    let any_number = prop_oneof![4 => number(), 1 => number_with_long_exponent()];
    for_all(vec(any_number, 16), |texts| texts.iter().for_each(|text| check_both_paths(text)));
}

#[test]
fn every_short_number() {
    for_each_sequence(&["0", "1", "9", "-", ".", "e"], 6, |text| {
        if jtape::validate(text.as_bytes()).is_ok() {
            check_forms(&padded(text));
        }
    });
}

#[test]
fn the_point_at_every_place_in_and_around_the_digits() {
    for len in 1..=18 {
        for digits in [&"123456789012345678"[..len], &"900719925474099299"[..len]] {
            let spread = format!("{0}{digits}{0}", "0".repeat(24));
            for (whole, fraction) in (1..=spread.len()).map(|point| spread.split_at(point)) {
                let whole = format!("{:0>1}", whole.trim_start_matches('0'));
                let fraction = format!(".{}", fraction.trim_end_matches('0'));
                check_forms(&padded(format!("{whole}{}", fraction.trim_end_matches('.'))));
                check_forms(&padded(format!("-{whole}{fraction}0")));
            }
        }
    }
}

#[test]
fn a_long_run_of_digits_can_cancel_an_exponent_or_break_a_tie() {
    let zeros = "0".repeat(100_000);
    assert_eq!(canonical(format!("1{zeros}e-100000"), Form::Jcs), "1");
    assert_eq!(
        canonical(format!("0.{zeros}12345678901234567e100001"), Form::Jcs),
        "1.2345678901234567"
    );
    assert_eq!(canonical(format!("9007199254740993.{zeros}"), Form::Jcs), "9007199254740992");
    assert_eq!(canonical(format!("9007199254740993.{zeros}1"), Form::Jcs), "9007199254740994");
}

#[test]
fn strings_of_every_length_with_an_escape_anywhere() {
    for len in 0..140 {
        let plain = "x".repeat(len);
        check_both_paths(&format!(r#"{{"{plain}":"{plain}","{plain}\u0041":"\/{plain}\u001F"}}"#));
    }
    for_all((text(), any::<u64>()), |(text, seed)| {
        check_both_paths(&respell(&quoted(&text), seed))
    });
}

#[test]
fn every_ascii_character_as_an_escape() {
    for unit in 0..0x100 {
        check_both_paths(&format!(r#"{{"\u{unit:04X}":"\u{unit:04x}","A":0}}"#));
    }
}

#[test]
fn objects_of_every_size_with_shared_prefixes() {
    let mut dice = Dice(1);
    for count in 1..=100 {
        for prefixes in [&[""][..], &["prefix_"], &["prefix__"], &["a", "prefix__", "prefix_é"]] {
            let mut keys: Vec<_> =
                (0..count).map(|n| format!("{}{n}", dice.pick(prefixes))).collect();
            dice.shuffle(&mut keys);
            check_forms(numbered(keys.clone()).as_bytes());
            keys.insert(dice.below(count + 1), keys[dice.below(count)].clone());
            check_forms(numbered(keys).as_bytes());
        }
    }
}

#[test]
fn objects_with_similar_keys() {
    let keys = btree_set(similar_key(), 1..=100).prop_map(Vec::from_iter).prop_shuffle();
    for_all((keys, any::<Index>()), |(keys, few)| {
        check_both_paths(&numbered(keys[..keys.len().min(1 + few.index(6))].to_vec()));
        check_forms(numbered(keys).as_bytes());
    });
}

#[test]
fn wide_objects_inside_one_another() {
    for_all(vec((0..80usize, any::<u64>()), 1..5), |levels| {
        let text = levels.into_iter().fold("0".to_owned(), |inner, (count, seed)| {
            let mut members: Vec<_> =
                (0..count).map(|n| (n.to_string(), "{}".to_owned())).collect();
            members.push(("3_inner".to_owned(), inner));
            Dice(seed).shuffle(&mut members);
            object(members)
        });
        check_forms(text.as_bytes());
    });
}

#[test]
fn the_first_of_several_refusals_is_reported() {
    let key = || proptest::sample::select(&["a", "b", "c", "/"][..]).prop_map(String::from);
    let scalar = proptest::sample::select(&["1", "2", "3", "1e999", "9007199254740993"][..]);
    let texts = scalar
        .prop_map(String::from)
        .prop_recursive(3, 20, 4, move |inner| vec((key(), inner), 0..4).prop_map(object));
    for_all((texts, any::<u64>()), |(text, seed)| {
        check_forms(text.as_bytes());
        check_forms(respell(&format!("[0,{text}]"), seed).as_bytes());
    });
}

#[test]
fn canonicalising_twice_changes_nothing() {
    for_all(document(number()), |text| {
        for &form in Form::ALL.iter().filter(|&&form| form != Form::Olpc) {
            if let Ok(once) = jtape::canonicalize(text.as_bytes(), form) {
                assert_eq!(canonical(padded(&once), form).as_bytes(), once, "{form}");
            }
        }
    });
}

#[test]
fn a_reused_writer_appends_and_a_refusal_leaves_no_trace() {
    let mut parser = Parser::new();
    let record =
        parser.parse(br#"[{"b":9007199254740993,"a":[]},{"x":{"y":1,"y":2}},"end"]"#).unwrap();
    let (mut writer, mut out) = (Canonicalizer::new(Form::Jcs), b"kept ".to_vec());
    let outcomes: Vec<_> = record
        .elements()
        .map(|element| {
            let written = writer.write(element, &mut out);
            (written.err().map(|error| error.pointer().to_owned()), writer.rounded_integers())
        })
        .collect();
    assert_eq!(outcomes, [(None, 1), (Some("/1/x/y".to_owned()), 0), (None, 0)]);
    assert_eq!(out, br#"kept {"a":[],"b":9007199254740992}"end""#);
}

#[test]
fn the_output_can_fill_up_at_any_place() {
    let long = "x".repeat(300);
    let text = format!(
        r#"{{"z":[1,[],{{}},-2.50,"{long}",1e3,[[null]]],"b":"{long}\n","\u0061":{{"y":0.5,"x":"s"}},"c":[]}}"#
    );
    let expected = format!(
        r#"{{"a":{{"x":"s","y":5E-1}},"b":"{long}\n","c":[],"z":[1,[],{{}},-2.5E0,"{long}",1000,[[null]]]}}"#
    );
    for input in [padded(&text), padded(text.replace(':', " : "))] {
        let mut parser = Parser::new();
        let value = parser.parse(&input).unwrap();
        for backend in Backend::available() {
            let mut writer = Canonicalizer::default().backend(backend);
            for capacity in 0..expected.len() + 200 {
                let mut out = Vec::with_capacity(capacity + 1);
                out.push(b',');
                writer.write(value, &mut out).unwrap();
                assert_eq!(str::from_utf8(&out[1..]).unwrap(), expected, "{backend}, {capacity}");
            }
        }
    }
}

#[test]
fn one_space_beside_a_colon_at_any_place() {
    // The places lie around the ends of a block, a group of blocks, and the first two chunks.
    for len in [64, 512, 1024, 3072].into_iter().flat_map(|end| end - 16..end) {
        let long = "x".repeat(len);
        for colon in [" :", ":\t"] {
            let text = format!(r#"["{long}",{{"b"{colon}"1","a":2}}]"#);
            let expected = format!(r#"["{long}",{{"a":2,"b":"1"}}]"#);
            for backend in Backend::available() {
                let (mut parser, mut out) = (Parser::new().backend(backend), Vec::new());
                let input = padded(&text);
                Canonicalizer::default().write(parser.parse(&input).unwrap(), &mut out).unwrap();
                assert_eq!(str::from_utf8(&out).unwrap(), expected, "{backend}");
            }
        }
    }
}

#[test]
fn members_of_every_length() {
    for len in 0..400 {
        let long = "x".repeat(len);
        for colon in [":", ": "] {
            check_forms(&padded(format!(
                r#"{{"{long}"{colon}1,"a"{colon}"{long}","b":["{long}"]}}"#
            )));
        }
    }
}

#[test]
fn long_fractions_of_every_size() {
    for exponent in -9..24 {
        for digits in ["1.0000000000000000", "9.9999999999999999", "-1.2345678901234567"] {
            check_both_paths(&format!("{digits}e{exponent}"));
        }
    }
}
