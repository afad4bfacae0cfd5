//! Telling an earlier run's results from data. Results can be made again, so a run may replace them.

use std::ops::ControlFlow;
use std::path::Path;

use crate::formats::Format;
use crate::framing::Framing;
use crate::input::Input;
use crate::stream::Pipeline;
use crate::tape::Parser;

/// Whether the file at `path` is a rejects file.
pub(super) fn holds_rejects(path: &Path) -> bool {
    has_only_lines(path, is_line_of_rejects)
}

/// Whether the file at `path` holds digests, differences or a profile.
pub(super) fn holds_results(path: &Path) -> bool {
    has_only_lines(path, is_line_of_results)
}

/// Whether `is_known` holds for every line of the file at `path`, which may be compressed.
fn has_only_lines(path: &Path, is_known: fn(&[u8]) -> bool) -> bool {
    let pipeline = Pipeline::new().format(Format::Json).framing(Framing::Lines).keep_rejected(true);
    let Ok(input) = Input::open(path) else { return false };
    let mut are_known = true;
    let read = pipeline.for_each(input, |line| {
        are_known = match line {
            Ok(record) => is_known(record.value().text().as_bytes()),
            Err(rejection) => rejection.bytes().is_some_and(is_known),
        };
        if are_known { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    are_known && read.is_ok_and(|summary| !summary.has_lost_bytes())
}

/// Whether `line` is of a rejects file. A run that was killed may have left only its start.
fn is_line_of_rejects(line: &[u8]) -> bool {
    const START: &[u8] = br#"{"type":"error","source":""#;
    let has = |member: &str| memchr::memmem::find(line, member.as_bytes()).is_some();
    let has_record = || has(r#","raw":""#) || has(r#","raw_base64":""#) || has(r#","length":"#);
    line.starts_with(START) && (!line.ends_with(b"}") || (has(r#","offset":"#) && has_record()))
}

/// Whether `line` is one that `hash`, `diff` or `profile --json` writes, or a comment in a list of totals.
fn is_line_of_results(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    let digest = line.split(|&byte| byte == b' ').next().unwrap_or_default();
    let is_hex = matches!(digest.len(), 32 | 40 | 64 | 96 | 128)
        && digest.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    // A long number is a record, though it has only signs of Base64.
    let is_base64 = matches!(digest.len(), 22 | 24 | 27 | 28 | 43 | 44 | 64 | 86 | 88)
        && digest.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/-_=".contains(byte))
        && Parser::new().validate(digest).is_err();
    matches!(line, [b'#', ..] | [b'-' | b'+' | b'~', b'\t', ..])
        || ((is_hex || is_base64) && matches!(line[digest.len()..], [] | [b' ', b' ', ..]))
        || [
            r#"{"type":"profile","version":"#,
            r#"{"type":"field","path":"$"#,
            r#"{"type":"drift","path":"$"#,
        ]
        .iter()
        .any(|it| line.starts_with(it.as_bytes()))
        || [": OK", ": FAILED", ": FAILED open or read"]
            .iter()
            .any(|it| line.ends_with(it.as_bytes()))
}
