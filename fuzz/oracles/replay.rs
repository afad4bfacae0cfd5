//! Replaying a rejects file: nothing passes until its fault is mended, and then it does.

use std::io::Cursor;
use std::path::Path;

use jtape::{Command, Files, Framing, Options, Session, Setting, Source};

use super::case::Case;
use super::streaming::records;
use crate::common::entry_points::SHAPES;
use crate::common::stream::Gathered;

/// Settings that reject good records, so that leaving one out mends the fault.
const STRICT: &[(Setting, &str)] = &[
    (Setting::MaxDepth, "1"),
    (Setting::Schema, r#"{"type":"object","required":["text"]}"#),
    (Setting::Verify, "/a"),
];

/// The output and the rejects file of `ingest`, unless it fails.
fn ingest(options: &Options, input: &[u8]) -> Option<[Vec<u8>; 2]> {
    let (output, rejects) = (Gathered::default(), Gathered::default());
    let source = Source::reader(Cursor::new(input.to_vec()), Path::new("log"), None, true);
    let files =
        Files::new(source).output_to(output.clone(), None).rejects_to(rejects.clone(), None);
    let mut session = Session::open(Command::Ingest, options, files, ()).ok()?;
    session.run();
    session.finish().0.failure().is_none().then(|| [output.take(), rejects.take()])
}

fn replay(options: &Options, rejects: &[u8]) -> Option<[Vec<u8>; 2]> {
    ingest(options.clone().set(Setting::Replay, "true").unwrap(), rejects)
}

fn sorted_lines(text: &[u8]) -> Vec<String> {
    let mut lines = Vec::from_iter(String::from_utf8_lossy(text).lines().map(String::from));
    lines.sort();
    lines
}

pub fn replay_rejects(case: &mut Case) {
    let dice = &mut case.settings;
    let ((framing, each, separators), mut lenient) = (dice.pick(SHAPES), Options::new());
    let extra = dice.pick(&[
        (Setting::Threads, "1"),
        (Setting::Threads, "1"),
        (Setting::Repair, "nan,surrogates"),
        (Setting::Encoding, "shift_jis"),
        (Setting::MaxRecordSize, "20"),
        (Setting::Drop, "/b"),
    ]);
    let usual = [
        (Setting::Threads, "1"),
        (Setting::Format, "json"),
        (Setting::Framing, framing.name()),
        extra,
    ];
    for (setting, value) in usual.into_iter().chain(each.map(|pointer| (Setting::Each, pointer))) {
        lenient.set(setting, value).unwrap();
    }
    let ((setting, value), mut strict) = (dice.pick(STRICT), lenient.clone());
    strict.set(setting, value).unwrap();
    let input = case.input(|dice| records(dice, separators));
    let Some([passed, rejects]) = ingest(&strict, &input) else { return };
    let context =
        format!("{framing} {each:?} {extra:?} {setting:?} on b\"{}\"", input.escape_ascii());

    let [again, still_bad] = replay(&strict, &rejects).unwrap();
    // A kept record is read as a file of its own, at whose start a byte-order mark, a NUL or a separator
    // is no fault. And a repair can mend a value that was skipped with the damage after it.
    let is_harmless_first =
        |byte: &u8| [0, 0xEF].contains(byte) || (*byte == 0x1E && framing != Framing::Seq);
    if !input.iter().any(is_harmless_first) && extra.0 != Setting::Repair {
        assert_eq!(sorted_lines(&again), [""; 0], "{context}");
    }
    assert_eq!(rejects.is_empty(), still_bad.is_empty() && again.is_empty(), "{context}");

    // Where each line is a record, the first run and the replay together pass what a lenient run does.
    let [mended, _] = replay(&lenient, &still_bad).unwrap();
    let is_plain = input.first().is_some_and(|it| b"{[".contains(it))
        && !input.contains(&0)
        && input.is_ascii();
    if framing == Framing::Lines && is_plain {
        let [expected, _] = ingest(&lenient, &input).unwrap();
        assert_eq!(sorted_lines(&[passed, mended].concat()), sorted_lines(&expected), "{context}");
    }

    // Whatever a damaged rejects file holds, only JSON comes out.
    let damaged = case.input(|_| rejects);
    for line in replay(&lenient, &damaged).iter().flat_map(|[output, _]| sorted_lines(output)) {
        jtape::validate(line.as_bytes()).unwrap();
    }
}
