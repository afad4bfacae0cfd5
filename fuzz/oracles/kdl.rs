//! JSON-in-KDL, with the `kdl` crate as the peer.

use jtape::Format::{self, Json, Kdl, Kdl1, Kdl2};
use jtape::{Form, Pipeline, canonicalize};

use super::case::{Case, Choices};
use super::family::{self, assert_same, convert, for_peer};
use super::generate;
use super::peers::{longest_digits, unless_it_panics};
use crate::common::kdl::{parse, to_json};

pub fn kdl(case: &mut Case) {
    let format = case.settings.pick(&[Kdl, Kdl1, Kdl2]);
    let input = case.input(|dice| {
        let json = generate::json(dice);
        let Some(kdl) = for_peer(Json, format, 32, json.as_bytes()) else { return json.into() };
        let [ours, original] = [&*convert(format, Json, &kdl), json.as_bytes()]
            .map(|json| canonicalize(json, Form::Olympos).unwrap());
        assert_same(&ours, &original);
        kdl
    });
    match case.settings.below(16) {
        choice @ (5 | 6) => {
            let path = if choice == 5 { "request/body" } else { "/" };
            let pipeline = Pipeline::new().format(format).node(path).unwrap();
            family::check_setup(case, pipeline, Kdl2, &input);
        }
        8 if case.is_generated() => check_multi_line_string(&mut case.choices()),
        7 => check_against_peer(if format == Kdl2 { Kdl2 } else { Kdl1 }, &input),
        _ => family::check(case, format, Json, &[Kdl2, Kdl1], &input),
    }
}

/// jtape never writes a multi-line string, so these are made here, together with their values.
fn check_multi_line_string(dice: &mut Choices) {
    const PIECES: &[(&str, &str)] =
        &[("a", "a"), (" ", " "), ("\\s", " "), ("\\t", "\t"), ("\\\"", "\""), ("\\u{e9}", "é")];
    let (indent, line_end) = (dice.pick(&["", "  ", "\t"]), dice.pick(&["\n", "\r\n"]));
    let (mut kdl, mut lines) = (format!("- \"\"\"{line_end}"), Vec::new());
    for _ in 0..dice.below(4) {
        let (spelled, value): (String, String) =
            generate::several(dice, 3, |dice| dice.pick(PIECES)).into_iter().unzip();
        kdl += &format!("{indent}{spelled}{line_end}");
        lines.push(if spelled.trim().is_empty() { String::new() } else { value });
    }
    kdl += &format!("{indent}\"\"\"");
    let read: String = serde_json::from_slice(&convert(Kdl2, Json, kdl.as_bytes())).unwrap();
    assert_eq!(read, lines.join("\n"), "{kdl}");
}

/// The peer refuses some valid KDL and accepts some invalid KDL, so of the input it judges only values.
fn check_against_peer(format: Format, input: &[u8]) {
    // It backtracks, so its time grows steeply with nesting, even in comments.
    let is_small =
        input.len() <= 512 && input.iter().filter(|byte| b"{*".contains(byte)).count() <= 6;
    let Some(json) = for_peer(format, Json, 8, input).filter(|_| is_small) else { return };
    // It holds numbers in machine types.
    let records = json.split_inclusive(|&byte| byte == b'\n');
    let ours: Result<Vec<_>, _> = records.map(|record| canonicalize(record, Form::Jcs)).collect();
    let Some(ours) = ours.ok().filter(|_| longest_digits(&json) < 16) else { return };
    for (text, is_ours) in [(input, false), (&convert(Json, format, &json), true)] {
        let ask = || parse(format, std::str::from_utf8(text).ok()?).ok();
        let Some(document) = unless_it_panics(ask) else {
            assert!(!is_ours, "the kdl crate refuses b\"{}\"", text.escape_ascii());
            continue;
        };
        let theirs = document.nodes().iter().map(|node| to_json(node).to_string());
        let theirs = theirs.map(|record| canonicalize(record.as_bytes(), Form::Jcs).unwrap());
        assert_same(&Vec::from_iter(theirs).join(&b'\n'), &ours.join(&b'\n'));
    }
}
