//! Container logs with damaged entries, and with records that span entries.

use jtape::{Envelope, Framing, Pipeline, Repair, WarningKind};

use super::{check, unwrapping};
use crate::common::container_log::{check_one_bad_entry, entry};
use crate::support::stream::Setup;

/// The log of `text`. A line that starts with `2>` goes to stderr, one that ends in `~` is a piece,
/// and `!` is a damaged entry.
fn log(envelope: Envelope, text: &str) -> String {
    String::from_iter(text.lines().map(|line| {
        let (stream, line) = line.strip_prefix("2>").map_or(("stdout", line), |it| ("stderr", it));
        match line {
            "!" => "damaged\n".into(),
            _ => entry(envelope, stream, line.trim_end_matches('~'), !line.ends_with('~')),
        }
    }))
}

#[track_caller]
fn check_both(pipeline: &Pipeline, text: &str, output: &str, faults: &[(u64, &str)]) {
    for envelope in [Envelope::Cri, Envelope::Docker] {
        let log = log(envelope, text);
        let outcome = check(&pipeline.clone().envelope(envelope), &log, output, faults);
        if output.is_empty() {
            let kept = outcome.rejections.iter().map(|it| it.length().unwrap() + 1);
            assert_eq!(kept.sum::<u64>(), log.len() as u64);
        }
    }
}

#[test]
fn pieces_around_a_damaged_entry_are_never_joined() {
    let (auto, cut, bad) = (Pipeline::new(), "truncated", "syntax");
    let faults = [(1, cut), (2, bad), (3, cut)];
    check_both(&auto, "{\"x\":7~\n!\n8}\n{\"x\":9}", "{\"x\":9}\n", &faults);
    check_both(&auto, "{\"x\":7~\n!\n8}", "", &faults);
    check_both(&auto, "!\n2>[1]\n34\n56", "[1]\n56\n", &[(1, bad), (3, cut)]);
    check_both(&auto, "[7~\n!\n[8]", "[8]\n", &faults[..2]);
    check_both(&auto, "!\n{\"inner\":1}~", "", &[(1, bad), (2, cut)]);
    check_both(&auto, "[\n  1,\n!\n  {}\n]", "", &[(1, cut), (3, bad), (4, cut)]);
    check_both(&auto, "[\n{},\n!\n{}\n]", "", &[(1, cut), (3, bad), (4, cut)]);
}

#[test]
fn a_record_may_span_the_entries_of_its_stream() {
    let text =
        "starting\n{\"a\":0}\n{\n  \"b\": [\n2>[\n    \"c~\nd\",\n2>  1\n    {}\n2>]\n  ]\n}";
    for framing in [Framing::Auto, Framing::Stream] {
        let output = "{\"a\":0}\n[1]\n{\"b\":[\"cd\",{}]}\n";
        check_both(&Pipeline::new().framing(framing), text, output, &[(1, "syntax")]);
    }
    let (auto, stream) = (Pipeline::new(), Pipeline::new().framing(Framing::Stream));
    check_both(&auto, "{}{\"a\":\n1}{}", "{}\n{\"a\":1}\n{}\n", &[]);
    check_both(&auto, "{}\n{}{}", "{}\n", &[(2, "syntax")]);
    check_both(&stream, "{}\n1 [2]\n404 not found", "{}\n1\n[2]\n", &[(3, "syntax")]);
    let lines = Pipeline::new().framing(Framing::Lines);
    check_both(&lines, "[\n]", "", &[(1, "truncated"), (2, "syntax")]);
    let mending = auto.repair(Repair::Nan).repair(Repair::Comma);
    check_both(&mending, "[\n  NaN\n],\n{},", "[null]\n{}\n", &[]);
}

#[test]
fn a_bad_record_takes_all_its_lines_and_no_others() {
    let auto = Pipeline::new();
    check_both(&auto, "[\n  ?,\n  {},\n  4\n]", "", &[(2, "syntax")]);
    check_both(&auto, "[\n  ?,\n  4\n]\n5", "5\n", &[(2, "syntax")]);
    check_both(&auto, "  \"a\": [\n    4\n  ]\n}\n{}", "{}\n", &[(1, "syntax")]);
    check_both(&auto, "{\n  \"a\": 1", "", &[(2, "truncated")]);
    check_both(&auto, "{\"a\":\n[1]\n[2]", "[1]\n[2]\n", &[(1, "truncated")]);
    check_both(&auto, "{\"a\":1,\n[1]", "[1]\n", &[(1, "truncated")]);
    let long = format!("[\n{}  4\n]\n[5]", "  1234,\n".repeat(20));
    check_both(&auto.max_record_size(50), &long, "[5]\n", &[(1, "too-large")]);
}

#[test]
fn only_a_whole_array_or_object_passes_without_its_last_line_feed() {
    let auto = Pipeline::new();
    check_both(&auto, "{\"a\"~\n:1}~\n2>[2]~", "{\"a\":1}\n[2]\n", &[]);
    check_both(&auto, "[\n  1\n]~", "[1]\n", &[]);
    for cut in ["12~", "\"a\"~", "{\"a\":{}~"] {
        check_both(&auto, cut, "", &[(1, "truncated")]);
    }
}

#[test]
fn a_character_that_docker_cut_in_two_gets_a_warning() {
    let text = "[\"\u{FFFD}\"]\n[\"a\u{FFFD}~\n\u{FFFD}\"]";
    let output = "[\"\u{FFFD}\"]\n[\"a\u{FFFD}\u{FFFD}\"]\n";
    let outcome = check(&unwrapping(Envelope::Docker), log(Envelope::Docker, text), output, &[]);
    let [warning] = outcome.summary.warnings() else { panic!("{:?}", outcome.summary) };
    assert_eq!((warning.kind(), warning.first().line()), (WarningKind::LostCharacter, 3));
}

#[test]
fn one_bad_entry_never_gives_a_record_that_was_not_written() {
    let (mut state, setups) = (0x5EED_u64, Vec::from_iter(Setup::several()));
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    for round in 0..4000 {
        let setup =
            if round % 16 == 0 { setups[round / 16 % setups.len()] } else { Setup::whole() };
        check_one_bad_entry(&mut below, &Pipeline::new(), setup);
    }
}
