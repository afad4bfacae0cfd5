//! Repairs change the bytes at fault and no others, and are counted.

use jtape::{Envelope, Framing, Pipeline, Repair};

use super::{check, ingest};
use crate::support::{advised, for_all, generate};

const OF_TEXT: [Repair; 4] = [Repair::Nan, Repair::Surrogates, Repair::Utf8, Repair::Controls];

fn repairing(framing: Framing) -> Pipeline {
    OF_TEXT.into_iter().fold(Pipeline::new().framing(framing), Pipeline::repair)
}

#[test]
fn each_kind_mends_its_own_fault_in_every_framing_and_is_named_by_the_error() {
    let cases: [(_, &[u8], _, _); 4] = [
        (Repair::Nan, b"[NaN, \"NaN\",-Infinity ,Infinity]", "[null, \"NaN\",null ,null]", 3),
        (
            Repair::Surrogates,
            br#"["\ud83d\ude00\ud83d", "\uDE00x"]"#,
            r#"["\ud83d\ude00\ufffd", "\ufffdx"]"#,
            2,
        ),
        (Repair::Utf8, b"[\"\xF0\x9F\x98\", \"a\xFF\"]", "[\"\u{FFFD}\", \"a\u{FFFD}\"]", 2),
        (Repair::Controls, b"[\"a\t\x1B\"]", r#"["a\t\u001b"]"#, 2),
    ];
    for (kind, record, expected, count) in cases {
        for (framing, before, after) in [
            (Framing::Lines, "", "\n"),
            (Framing::Stream, "", ""),
            (Framing::Document, "", ""),
            (Framing::Array, "[", "]"),
            (Framing::Seq, "\x1E", "\n"),
        ] {
            let (plain, input) = (
                Pipeline::new().framing(framing),
                [before.as_bytes(), record, after.as_bytes()].concat(),
            );
            let summary =
                check(&plain.clone().repair(kind), &input, &format!("{expected}\n"), &[]).summary;
            assert_eq!((summary.repaired(), summary.repairs(kind)), (1, count));

            let others =
                OF_TEXT.into_iter().filter(|&other| other != kind).fold(plain, Pipeline::repair);
            let advice = advised(ingest(&others, input).rejections[0].error());
            assert!(advice.contains(&format!("--repair {kind}")), "{framing:?}: {advice}");
        }
    }
}

#[test]
fn a_valid_record_stays_and_what_comes_out_is_valid() {
    for_all(generate::damaged(generate::compact(generate::number())), |input| {
        for framing in [Framing::Lines, Framing::Stream] {
            let (plain, mended) = (
                ingest(&Pipeline::new().framing(framing), &input),
                ingest(&repairing(framing), &input),
            );
            if plain.rejections.is_empty() {
                assert_eq!(mended, plain);
            }
            check(&Pipeline::new().framing(Framing::Lines), &mended.output, &mended.output, &[]);
        }
    });
}

#[test]
fn a_record_that_is_still_invalid_is_rejected_as_it_was() {
    let outcome =
        check(&repairing(Framing::Lines), "[NaN]\n[NaN,?]\n", "[null]\n", &[(2, "syntax")]);
    assert_eq!((outcome.summary.repaired(), outcome.rejections[0].error().column()), (1, 6));
    assert_eq!(outcome.rejections[0].bytes().unwrap(), b"[NaN,?]");
}

#[test]
fn one_member_of_a_key_stays_at_every_depth() {
    let input = "{\"a\":1, \"b\":{\"c\":1,\"\\u0063\":2}, \"a\":3}\n{\"a\":1}\n";
    for (kind, expected) in [
        (Repair::FirstKey, "{\"a\":1,\"b\":{\"c\":1}}\n{\"a\":1}\n"),
        (Repair::LastKey, "{\"b\":{\"\\u0063\":2},\"a\":3}\n{\"a\":1}\n"),
    ] {
        let outcome = ingest(&Pipeline::new().repair(kind), input);
        assert_eq!(outcome.output.replace(' ', ""), expected);
        assert_eq!((outcome.summary.repaired(), outcome.summary.repairs(kind)), (1, 2));
    }
}

#[test]
fn the_stages_follow_each_other() {
    let pipeline = Pipeline::new()
        .envelope(Envelope::Prefix)
        .each_of(Framing::Lines, "/a")
        .unwrap()
        .unwrap("/m")
        .unwrap();
    let input = r#"app: {"a":[{"m":{"k":1,"k":NaN}},{"m":"[1]"}]}"#;
    let outcome = check(
        &pipeline.repair(Repair::Nan).repair(Repair::LastKey),
        input,
        "{\"k\":null}\n[1]\n",
        &[],
    );
    assert_eq!(outcome.summary.repaired(), 1);
}

#[test]
#[cfg(feature = "cli")]
fn the_command_counts_repairs_and_warns_once() {
    use serde_json::json;
    let run = crate::support::cli::jtape(
        "ingest --repair nan,controls --message-format json",
        "[1]\n[NaN,NaN]\n[\"\t\"]\n",
    );
    let run = run.gives(0, "[1]\n[null,null]\n[\"\\t\"]\n");
    assert_eq!(run.messages("summary", &["repaired"]), json!([[2]]));
    assert_eq!(run.messages("warning", &["code", "line", "column"]), json!([["repaired", 2, 2]]));
}

#[test]
fn a_rejected_element_is_kept_alone_and_unrepaired() {
    let elements = [r#"{"m":[NaN]}"#, "-Infinity", r#"{"x":"\ud800","y":Infinity}"#, "{}"];
    let page = format!(r#"{{"at":Infinity,"e":[{}]}}"#, elements.join(", "));
    let each = Pipeline::new().each_of(Framing::Lines, "/e").unwrap().unwrap("/m").unwrap();
    let plain = OF_TEXT.into_iter().fold(each.keep_rejected(true), Pipeline::repair);
    for (pipeline, line) in [
        (plain.clone(), page.clone()),
        (plain.clone().envelope(Envelope::Prefix), format!("web | {page}")),
        (plain.envelope(Envelope::Docker), serde_json::json!({ "log": page + "\n" }).to_string()),
    ] {
        let outcome = ingest(&pipeline, format!("{line}\n").repeat(2));
        let kept = outcome.rejections.iter().map(|it| str::from_utf8(it.bytes().unwrap()).unwrap());
        assert_eq!(Vec::from_iter(kept), elements[1..].repeat(2), "{line}");
    }
    let prefixed = Pipeline::new().each_of(Framing::Lines, "").unwrap().unwrap("/m").unwrap();
    let line = "2026-01-15T00:00:00Z stdout F [1, 2]\n";
    let outcome = ingest(&prefixed.envelope(Envelope::Cri).keep_rejected(true), line);
    assert_eq!(outcome.rejections[1].bytes(), Some(&b"2"[..]));
}
