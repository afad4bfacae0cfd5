//! The journal, prefixes, GELF, and the repairs that such logs need.

use jtape::{Command, Envelope, Framing, Options, Pipeline, Repair, Setting, WarningKind};

use super::{check, ingest, unwrapping};
use crate::support::advised;

#[test]
fn the_journal_has_its_message_as_a_string_or_as_bytes() {
    let messages =
        [r#""[1]""#, "[91,50,93,10]", "null", "[256]", r#"["a","b"]"#, r#""""#, r#""[\n3\n]""#];
    let input = messages.map(|it| format!("{{\"MESSAGE\":{it}}}\n")).concat() + "{}\n";
    let odd = "invalid-value";
    let faults = [(3, odd), (4, odd), (5, odd), (6, "truncated"), (8, odd)];
    check(&unwrapping(Envelope::Journald), input, "[1]\n[2]\n[3]\n", &faults);
}

#[test]
fn the_lines_of_a_pretty_record_in_the_journal_are_no_records() {
    let input = ["[", "  1,", "  {}", "]"].map(|it| format!("{{\"MESSAGE\":\"{it}\"}}\n"));
    let outcome = ingest(&unwrapping(Envelope::Journald), input.concat());
    assert_eq!((&*outcome.output, outcome.rejections.len()), ("", 4));
}

#[test]
fn a_prefix_inside_a_string_is_dropped() {
    let pipeline = unwrapping(Envelope::InnerPrefix).unwrap("/m").unwrap();
    let lines = [r#"{"m":"T\tINFO\t{\"a\":1}\n"}"#, r#"{"m":"START"}"#, r#"{"m":"x {\n\"b\":2}"}"#];
    let (output, faults) = ("{\"a\":1}\n{\"b\":2}\n", [(2, "syntax")]);
    let outcome = check(&pipeline, lines.join("\n"), output, &faults);
    assert_eq!(outcome.rejections[0].bytes().unwrap(), lines[1].as_bytes());
    let prefixed = lines.map(|line| format!("web | {line}\n")).concat();
    check(&pipeline.envelope(Envelope::Prefix), prefixed, output, &faults);

    let mut options = Options::new();
    options.set(Setting::Envelope, "inner-prefix").unwrap().check(Command::Ingest).unwrap();
    assert!(options.pipeline().is_err());
    assert!(options.set(Setting::Envelope, "/m").unwrap().pipeline().is_ok());
}

#[test]
fn empty_objects_after_other_text_get_a_warning() {
    let input = "{}\nno value for {}\nGET /{id} {\"a\":1}\nweb |   { }\n";
    let outcome = check(&unwrapping(Envelope::Prefix), input, "{}\n{}\n{ }\n", &[(3, "syntax")]);
    let [warning] = outcome.summary.warnings() else { panic!("{:?}", outcome.summary) };
    assert_eq!((warning.kind(), warning.first().line()), (WarningKind::Envelope, 2));
    assert!(warning.first().message().contains("(2 in this file"));
    assert!(outcome.rejections[0].error().message().contains("first `{`"));

    let input = String::from_iter(
        input.lines().map(|line| format!("{{\"m\":\"{}\"}}\n", line.replace('"', "'"))),
    );
    let inner = unwrapping(Envelope::InnerPrefix).unwrap("/m").unwrap();
    let summary = check(&inner, input, "{}\n{}\n{ }\n", &[(3, "syntax")]).summary;
    assert_eq!(summary.warnings()[0].first().message(), warning.first().message());
}

#[test]
fn each_record_may_end_in_a_nul() {
    let nul = Pipeline::new().framing(Framing::Nul);
    check(&nul, "{\"a\":1}\0[\n2]\n\0\0 34\0{}", "{\"a\":1}\n[2]\n34\n{}\n", &[]);
    let faults = [(1, "truncated"), (1, "syntax"), (1, "truncated")];
    let outcome = check(&nul, "{\"a\":\"b\0[1]\0[2] 3\0[4]\0 56", "[1]\n[4]\n", &faults);
    let kept = Vec::from_iter(outcome.rejections.iter().map(|it| it.bytes().unwrap()));
    assert_eq!(kept, [&b"{\"a\":\"b"[..], b"[2] 3", b"56"]);
}

#[test]
fn one_comma_at_the_end_of_a_line_is_dropped() {
    for framing in [Framing::Auto, Framing::Lines, Framing::Stream] {
        let pipeline = Pipeline::new().framing(framing).repair(Repair::Comma);
        let outcome =
            check(&pipeline, "{\"a\":1},\n[2],\r\n[3]\n{},", "{\"a\":1}\n[2]\n[3]\n{}\n", &[]);
        assert_eq!(outcome.summary.repairs(Repair::Comma), 3);
    }
    let lines = Pipeline::new().framing(Framing::Lines).repair(Repair::Comma);
    check(&lines, "[1],,\n[1,],\n,\n", "", &[(1, "syntax"), (2, "syntax"), (3, "syntax")]);
}

#[test]
fn the_escape_of_nul_is_replaced_before_keys_are_compared() {
    let pipeline = Pipeline::new().repair(Repair::Nul).repair(Repair::LastKey);
    let input = [r#"["\\u0000"]"#, r#"["\\\u0000\u0000"]"#, r#"{"\u0000":1,"\ufffd":2}"#];
    let output = [r#"["\\u0000"]"#, r#"["\\\ufffd\ufffd"]"#, r#"{"\ufffd":2}"#, ""];
    let summary = check(&pipeline, input.join("\n"), &output.join("\n"), &[]).summary;
    assert_eq!((summary.repaired(), summary.repairs(Repair::Nul)), (2, 3));
}

#[test]
fn the_error_names_the_cause_or_the_option() {
    for (input, words) in [
        ("{\"a\":1}\0{\"a\":2}\0", "--framing nul"),
        ("{\"a\":1}\n\0{\"a\":2}\n\0", "--framing nul"),
        ("{\"a\":1},\n{\"a\":2},\n", "--repair comma"),
        ("\x01\0\0\0\0\0\0\x08{\"a\":1}\n", "multiplexed"),
    ] {
        let advice = advised(ingest(&Pipeline::new(), input).rejections[0].error());
        assert!(advice.contains(words) && !advice.contains("prefix"), "{advice}");
    }
}
