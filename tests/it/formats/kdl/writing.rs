//! The layout of what is written.

use jtape::Format::{Kdl, Kdl1, Kdl2};
use jtape::{Job, Pipeline};

use super::{pipeline, read, write};
use crate::support::stream::Setup;

#[test]
fn each_value_has_its_plainest_layout_and_comes_back() {
    for (json, kdl) in [
        ("9", "- 9"),
        ("[9]", "(array)- 9"),
        ("[]", "(array)-"),
        ("{}", "(object)-"),
        ("[-0,1E+2]", "- -0 1E+2"),
        ("[[]]", "- {\n    (array)-\n}"),
        ("[[1],[2]]", "- {\n    (array)- 1\n    (array)- 2\n}"),
        ("[1,{},2]", "- 1 {\n    (object)-\n    - 2\n}"),
        (r#"{"-":9}"#, "- -=9"),
        (r#"{"-":[9]}"#, "(object)- {\n    (array)- 9\n}"),
        (r#"{"-":[8,9],"a":1}"#, "- {\n    - 8 9\n    a 1\n}"),
        (
            r#"{"b":1,"c":{"d":{"e":2}},"a":3}"#,
            "- b=1 {\n    c {\n        d e=2\n    }\n    a 3\n}",
        ),
        (r#"{"true":1,"":2,"-1":3,".5":4,"nan":5}"#, r#"- "true"=1 ""=2 "-1"=3 ".5"=4 "nan"=5"#),
        (
            r#"{"a#":1,"a,":2,"a b":3,"größe":4,"r":"s"}"#,
            r#"- "a#"=1 "a,"=2 "a b"=3 größe=4 r="s""#,
        ),
        ("\"\\\"\\n\\u001b\u{7F}\u{2028}\u{202E}é\"", r#"- "\"\n\u{1b}\u{7f}\u{2028}\u{202e}é""#),
    ] {
        for format in [Kdl, Kdl1, Kdl2] {
            assert_eq!(write(format, json), format!("{kdl}\n"));
            assert_eq!(read(format, kdl), json);
        }
    }
}

#[test]
fn escapes_of_json_are_respelled() {
    let json = r#"{"\u002d":["\/\ud83d\ude80",1]}"#;
    assert_eq!(write(Kdl2, json), "(object)- {\n    \"-\" \"/🚀\" 1\n}\n");
}

#[test]
fn the_versions_convert_into_each_other() {
    let (one, two) = ("- true false null\n", "- #true #false #null\n");
    for (from, to, input, output) in [(Kdl, Kdl2, one, two), (Kdl2, Kdl, two, one)] {
        let outcome = Setup::whole().run(&pipeline(from), Job::convert(to), input.as_bytes());
        assert_eq!(outcome.output, output);
    }
}

#[test]
fn repeated_keys_are_refused() {
    let input = b"[{\"a\":1,\"\\u0061\":2}]\n3\n";
    let outcome = Setup::whole().run(&Pipeline::new(), Job::convert(Kdl), input);
    assert_eq!((outcome.faults(), &*outcome.output), (vec![(1, "duplicate-key")], "- 3\n"));
}
