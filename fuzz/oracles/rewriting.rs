//! Envelopes and repair.

use jtape::{Envelope, Format, Framing, Job, Pipeline, Repair};

use super::case::{Case, Choices};
use super::generate::{self, several};
use super::streaming::{check_one_way, records};
use crate::common::container_log::{self, entry};
use crate::common::entry_points::SHAPES;
use crate::common::{MAX_DEPTH, quoted};
use crate::reference;

const CONTAINERS: &[Envelope] = &[Envelope::Cri, Envelope::Docker];

pub fn rewriting(case: &mut Case) {
    let pipeline = Pipeline::new().format(Format::Json);
    match case.settings.below(5) {
        4 => one_bad_entry(case, pipeline),
        0 => any_settings(case, pipeline),
        1 => cut_and_joined(case, pipeline),
        2 => repaired(case, pipeline),
        _ => one_of_each_key(case, pipeline),
    }
}

/// Any combination of stages on any input gives the same however it is read.
fn any_settings(case: &mut Case, mut pipeline: Pipeline) {
    let dice = &mut case.settings;
    let (envelope, repairs) = (Envelope::ALL[..4].get(dice.below(8)).copied(), dice.below(256));
    let (framing, _, separators) = match envelope {
        Some(envelope) if CONTAINERS.contains(&envelope) => {
            dice.pick(&[SHAPES[2], SHAPES[0], SHAPES[4]])
        }
        Some(_) => SHAPES[2],
        None => dice.pick(SHAPES),
    };
    pipeline = envelope.into_iter().fold(pipeline.framing(framing), Pipeline::envelope);
    let kinds = Repair::ALL.iter().enumerate().filter(|(bit, _)| repairs >> bit & 1 == 1);
    let kinds =
        kinds.map(|(_, &kind)| kind).filter(|&kind| kind != Repair::LastKey || repairs & 16 == 0);
    pipeline = kinds.fold(pipeline, Pipeline::repair);
    pipeline = match dice.below(6) {
        3 => pipeline.unwrap("/a").unwrap().envelope(Envelope::InnerPrefix),
        4 => pipeline.unwrap(dice.pick(&["/a", "/log", "/0"])).unwrap(),
        5 if matches!(framing, Framing::Lines | Framing::Stream) => {
            pipeline.each_of(framing, "/a").unwrap()
        }
        _ => pipeline,
    };
    let input = case.input(|dice| match envelope {
        Some(envelope) if CONTAINERS.contains(&envelope) && dice.below(2) == 1 => {
            let text = String::from_utf8_lossy(&records(dice, ["", "\n", "\n"])).into_owned();
            let entries = text.lines().map(|line| {
                let (stream, is_last) = dice.pick(&[
                    ("stdout", true),
                    ("stdout", true),
                    ("stderr", true),
                    ("stdout", false),
                ]);
                entry(envelope, stream, line, is_last)
            });
            String::from_iter(entries).into()
        }
        Some(envelope) => wrapped(dice, envelope).0,
        None => records(dice, separators),
    });
    let (setup, pipeline) = (case.setup(), case.limited(pipeline));
    check_one_way(case, &pipeline, &input, setup);
}

/// Records in pieces on two streams, and the lines that must come out.
fn wrapped(dice: &mut Choices, envelope: Envelope) -> (Vec<u8>, String) {
    let (mut input, mut expected) = (String::new(), String::new());
    // For each stream, its record and how much of that has been written.
    let mut open = [(String::new(), 0), (String::new(), 0)];
    for turn in (0..dice.below(8) + 2).rev() {
        let stream = if turn < 2 { turn } else { dice.below(2) };
        let ((record, written), name) = (&mut open[stream], ["stdout", "stderr"][stream]);
        if *written == record.len() {
            (*record, *written) = (format!("{{\"a\":{}}}", generate::compact(dice)), 0);
        }
        let is_last = turn < 2 || !CONTAINERS.contains(&envelope) || dice.below(2) == 0;
        let cut = (*written..*written + 1 + dice.below(9))
            .rfind(|&at| at < record.len() && record.is_char_boundary(at));
        let end = cut.filter(|_| !is_last).unwrap_or(record.len());
        let piece = &record[std::mem::replace(written, end)..end];
        input += &match envelope {
            Envelope::Cri | Envelope::Docker => entry(envelope, name, piece, is_last),
            Envelope::Journald => format!(
                "{{\"MESSAGE\":{}}}\n",
                match dice.below(2) {
                    0 => quoted(piece),
                    _ => format!("{:?}", piece.as_bytes()),
                }
            ),
            _ => format!(
                "{name} | \x1B[1m{piece}{}\n",
                dice.pick(&["", "\r", "\x1B[0m", "\x1B[0m\x1B[39;49m"])
            ),
        };
        expected.extend(is_last.then(|| format!("{record}\n")));
    }
    (input.into(), expected)
}

fn cut_and_joined(case: &mut Case, pipeline: Pipeline) {
    let envelope = case.settings.pick(&Envelope::ALL[..4]);
    let (input, expected) = wrapped(&mut case.choices(), envelope);
    let outcome = case.setup().run(&pipeline.envelope(envelope), Job::ingest(), &input);
    assert_eq!(
        (outcome.faults(), outcome.output),
        (vec![], expected),
        "b\"{}\"",
        input.escape_ascii()
    );
}

/// Where a container's log shows that an entry is damaged, dropped or repeated, no record comes out
/// that was not written.
fn one_bad_entry(case: &mut Case, pipeline: Pipeline) {
    let (setup, mut dice) = (case.setup(), case.choices());
    container_log::check_one_bad_entry(&mut |bound| dice.below(bound), &pipeline, setup);
}

/// An array of flawed and sound parts comes out with just the flaws mended.
fn repaired(case: &mut Case, pipeline: Pipeline) {
    const ATOMS: &[(&str, &str)] = &[
        ("NaN", "null"),
        ("Infinity", "null"),
        ("-Infinity", "null"),
        ("-1", "-1"),
        ("null", "null"),
    ];
    #[rustfmt::skip]
    const TEXTS: &[(&[u8], &str)] = &[
        (b"NaN", "NaN"), (b"\\\\", "\\\\"), (b"\\\"", "\\\""), (b"ud800", "ud800"), (b"\xC3\xA9", "é"),
        (b"\\ud83d\\ude00", "\\ud83d\\ude00"), (b"\\uD83D", "\\ufffd"), (b".\\udc00", ".\\ufffd"),
        (b"\xFF", "\u{FFFD}"), (b"\xF0\x9F\x98", "\u{FFFD}"), (b"\xC0\xAF", "\u{FFFD}\u{FFFD}"),
        (b"\t", "\\t"), (b"\x1F", "\\u001f"), (b"\x01", "\\u0001"),
    ];
    let parts = several(&mut case.choices(), 6, |dice| match dice.below(2) {
        0 => Some(dice.pick(ATOMS)).map(|(flawed, mended)| (flawed.into(), mended.into())).unwrap(),
        _ => {
            let (flawed, mended): (Vec<_>, String) =
                several(dice, 6, |it| it.pick(TEXTS)).into_iter().unzip();
            ([b"\"", &flawed.concat()[..], b"\""].concat(), format!("\"{mended}\""))
        }
    });
    let (flawed, mended): (Vec<Vec<u8>>, Vec<String>) = parts.into_iter().unzip();
    let (input, expected) =
        ([b"[", &flawed.join(&b',')[..], b"]\n"].concat(), format!("[{}]\n", mended.join(",")));
    let pipeline =
        pipeline.framing(case.settings.pick(&[Framing::Lines, Framing::Stream, Framing::Document]));
    let pipeline = Repair::ALL[..4].iter().copied().fold(pipeline, Pipeline::repair);
    let outcome = case.setup().run(&pipeline, Job::ingest(), &input);
    let is_repaired = u64::from(input != expected.as_bytes());
    assert_eq!(
        (outcome.summary.repaired(), outcome.output),
        (is_repaired, expected),
        "b\"{}\"",
        input.escape_ascii()
    );
}

/// Repairing keys leaves the value that dropping members from the reference's tree does.
fn one_of_each_key(case: &mut Case, pipeline: Pipeline) {
    fn drop_repeats(node: &mut reference::Node, keeps_last: bool) {
        match &mut node.value {
            reference::Value::Array(elements) => {
                elements.iter_mut().for_each(|it| drop_repeats(it, keeps_last))
            }
            reference::Value::Object(members) => {
                keeps_last.then(|| members.reverse());
                let mut seen = std::collections::HashSet::new();
                members.retain(|member| seen.insert(member.key.clone()));
                members.iter_mut().for_each(|member| drop_repeats(&mut member.node, keeps_last));
            }
            _ => {}
        }
    }
    let keeps_last = case.settings.below(2) == 1;
    let input = case.input(|dice| generate::plain(dice, 0, true));
    let Ok(mut node) = reference::parse(&input, MAX_DEPTH) else { return };
    drop_repeats(&mut node, keeps_last);
    let expected =
        reference::canonicalize(&node, reference::Form::Olympos, false).unwrap().text + "\n";
    let pipeline = pipeline.framing(Framing::Document).repair(if keeps_last {
        Repair::LastKey
    } else {
        Repair::FirstKey
    });
    assert_eq!(
        case.setup().run(&pipeline, crate::common::stream::canon(), &input).output,
        expected
    );
}
