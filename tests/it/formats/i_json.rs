//! I-JSON's rules, and conversion in the plain JSON family.

use jtape::{Canonicalizer, Codec, Format, Job, Parser, Pipeline};

use crate::support::corpus;
use crate::support::stream::{Setup, canon};

fn fault(record: &str) -> Option<(&'static str, String)> {
    let mut codec = Codec::new(Format::IJson, Canonicalizer::default());
    let error = codec.check(Parser::new().parse(record.as_bytes()).unwrap()).err()?;
    Some((error.kind().as_str(), error.pointer().into()))
}

#[test]
fn what_every_parser_reads_alike_passes() {
    for record in [
        "[9007199254740991, -9007199254740991, 0.1000000000000000000001, 1e308, 1e-999, 1e22]",
        r#"["\ufdcf\ufdf0\ufffd\udbff\udffd", "\\uffff", "🚀"]"#,
        r#"{"a": {"a": 1}, "A": 2}"#,
    ] {
        assert_eq!(fault(record), None, "{record}");
    }
}

#[test]
fn each_hazard_is_found_at_its_place() {
    let long = "9".repeat(400);
    let hazards =
        ["9007199254740992", "-9007199254740992", "1e309", "-2E308", &long, &format!("{long}.5")];
    let noncharacters = [
        r#""\ufdd0""#,
        r#""\uFDEF""#,
        r#""\ufffe""#,
        r#""\ud83f\udfff""#,
        "\"\u{10FFFF}\"",
        "\"\\n\u{FFFF}\"",
    ];
    for hazard in hazards.into_iter().chain(noncharacters) {
        assert_eq!(
            fault(&format!(r#"{{"a":[0,{hazard}]}}"#)),
            Some(("invalid-value", "/a/1".into())),
            "{hazard}"
        );
    }
    assert_eq!(fault(r#"{"\uffff":1}"#), Some(("invalid-value", "/\u{FFFF}".into())));
}

#[test]
fn exactly_the_66_noncharacters_are_refused_in_any_spelling() {
    let plane_ends = (0..=0x10).flat_map(|plane| (0xFFBC..=0xFFFF).map(move |it| plane << 16 | it));
    let mut refused = 0;
    for c in (0xFDBF..=0xFDFF).chain(plane_ends).filter_map(char::from_u32) {
        let units = c.encode_utf16(&mut [0; 2]).to_vec();
        let lower = String::from_iter(units.iter().map(|unit| format!("\\u{unit:04x}")));
        let upper = lower.to_uppercase().replace('U', "u");
        let verdicts = [c.to_string(), lower, upper].map(|it| fault(&format!("\"{it}\"")));
        assert!(verdicts.iter().all(|verdict| *verdict == verdicts[0]), "{c:?}");
        refused += usize::from(verdicts[0].is_some());
    }
    assert_eq!(refused, 66);
}

#[test]
fn the_first_fault_in_the_input_is_reported() {
    assert_eq!(fault(r#"{"a":1,"a":1e999}"#), Some(("duplicate-key", "/a".into())));
    assert_eq!(fault(r#"{"b":1e999,"a":1,"a":1}"#), Some(("invalid-value", "/b".into())));
}

#[test]
fn every_job_applies_the_rules() {
    let input = std::fs::read(corpus("i-json/hazards.ndjson")).unwrap();
    let faults = |code| vec![(2, code), (3, "duplicate-key"), (4, code), (5, code)];
    for setup in Setup::several() {
        for job in [Job::validate(), Job::ingest(), canon(), Job::convert(Format::Json)] {
            let outcome = setup.run(&Pipeline::new().format(Format::IJson), job, &input);
            assert_eq!(outcome.faults(), faults("invalid-value"));
        }
        let outcome = setup.run(&Pipeline::new(), Job::convert(Format::IJson), &input);
        assert_eq!(outcome.faults(), faults("unrepresentable"));
        assert!(input.starts_with(outcome.output.as_bytes()) && outcome.output.ends_with("238}\n"));
    }
}

#[test]
fn json_to_json_only_drops_white_space() {
    let input = b"{ \"b\": 1.0,\n \"b\": [\"\\u0041 \", -0] }";
    let outcome = Setup::whole().run(&Pipeline::new(), Job::convert(Format::Json), input);
    assert_eq!(outcome.output, "{\"b\":1.0,\"b\":[\"\\u0041 \",-0]}\n");
}
