//! How `kdl` finds out the version.

use jtape::Format::{Kdl, Kdl1, Kdl2};
use jtape::Job;
use proptest::collection::vec;
use proptest::sample::select;

use super::{assert_fault, pipeline, read, read_with};
use crate::support::for_all;
use crate::support::stream::Setup;

#[test]
fn the_first_text_of_only_one_version_decides() {
    assert_eq!(read(Kdl, "- 1\n- #true\n- a"), "1 true \"a\"");
    assert_eq!(read(Kdl, "- 1\n- true\n- r\"a\""), "1 true \"a\"");
    assert!(assert_fault(Kdl, "- true\n- ‸#true", "syntax").message().contains("KDL 1)"));
    assert!(assert_fault(Kdl, "- a\n- ‸true", "syntax").message().contains("KDL 2)"));
}

#[test]
fn a_marker_at_the_start_decides_unless_the_format_does() {
    assert_fault(Kdl, "/- kdl-version 2\n- ‸true", "syntax");
    assert_fault(Kdl, "\u{FEFF}/-kdl-version\t1 \r\n- ‸#true", "syntax");
    assert_eq!(read(Kdl, "- 1\n/- kdl-version 2\n- true"), "1 true");
    assert_eq!(read(Kdl1, "/- kdl-version 2\n- true"), "true");
}

#[test]
fn kdl_1_wins_where_both_read_a_text_differently() {
    let text = "- 1\n// a\u{B}- 2\n";
    assert_eq!([Kdl, Kdl1, Kdl2].map(|format| read(format, text)), ["1", "1", "1 2"]);
}

#[test]
fn an_error_comes_from_the_version_that_got_further_and_decides_nothing() {
    assert_fault(Kdl, "- #true 1.‸x", "syntax");
    assert_fault(Kdl, "- true 1.‸x", "syntax");
    assert_eq!(read_with(&pipeline(Kdl), "- true 1.x\n- #true\n").output, "true\n");
}

#[test]
fn kdl_accepts_just_what_one_version_accepts_whole() {
    const NODES: [&str; 24] = [
        "- 1",
        "- \"é\"",
        "- { a 1 }",
        "// a",
        "/* a */",
        "- a=1 \\\n b=2",
        "- /- 1 2",
        "- null",
        "- r\"a\"",
        "- \"\\/\"",
        "- \"\n\"",
        "a# 1",
        "nan 1",
        ".5 1",
        "- \"\u{7F}\"",
        "// \u{200E}",
        "-\u{FEFF}1",
        "- \"\u{B}\"",
        "- #null",
        "- a",
        "a,b 1",
        "- \"\\s\"",
        "- a = 1",
        "\\",
    ];
    for_all(vec(select(&NODES[..]), 1..4), |nodes| {
        let text = nodes.join("\n");
        let [either, one, two] = [Kdl, Kdl1, Kdl2].map(|format| {
            let outcome = Setup::whole().run(&pipeline(format), Job::ingest(), text.as_bytes());
            outcome.rejections.is_empty().then_some(outcome.output)
        });
        assert_eq!(either, one.or(two), "{text:?}");
    });
}
