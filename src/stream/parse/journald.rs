//! Taking the message out of a line of `journalctl -o json`.

use super::opened::{EnvelopeLine, Opened};
use crate::canonical::duplicates::duplicate_key;
use crate::error::{Error, ErrorKind};
use crate::position::Position;
use crate::scan::{Backend, unescape_within};
use crate::stream::records::Record;
use crate::sync::Flow;
use crate::tape::Kind;

/// Adds the `MESSAGE` of `entry` to `opened`. `locate` takes an offset in the entry's tape, and
/// `origin` is the text offset at which the batch starts.
pub(super) fn open_entry(
    entry: Record<'_>,
    locate: &mut impl FnMut(usize) -> Position,
    (origin, backend): (u64, Backend),
    opened: &mut Opened,
) -> Result<Flow, Error> {
    let mut found = entry.value().pairs().filter(|(key, _)| key.is_string("MESSAGE"));
    let Some((_, message)) = found.next() else {
        let cause = "this is no entry of the journal with a \"MESSAGE\"";
        return Err(entry.value().error(ErrorKind::InvalidValue, cause));
    };
    if let Some((key, _)) = found.next() {
        return Err(duplicate_key(key));
    }
    let (start, span) = (opened.unescaped.len(), message.span());
    let unreadable = |cause| Err(message.error(ErrorKind::InvalidValue, cause));
    match message.kind() {
        Kind::String => {
            let text = message.index().text.as_bytes();
            unescape_within(text, span.start + 1..span.end - 1, backend, &mut opened.unescaped);
        }
        Kind::Array => {
            for element in message.elements() {
                let Ok(byte) = element.text().parse() else {
                    return unreadable("\"MESSAGE\" is an array, but not of bytes");
                };
                opened.unescaped.push(byte);
            }
        }
        Kind::Null => {
            return unreadable(
                "\"MESSAGE\" is null, which journalctl writes for a long one unless it is given --all",
            );
        }
        _ => return unreadable("\"MESSAGE\" is neither a string nor an array of bytes"),
    }
    let text = &opened.unescaped[start..];
    let text = text.strip_suffix(b"\n").unwrap_or(text);
    // The journal makes an entry of each line, and those of several writers may alternate.
    if (text.starts_with(b"  ") || text.starts_with(b"\t")) && !text.contains(&b'\n') {
        return unreadable("\"MESSAGE\" is indented, so it may be one line of a longer record");
    }
    let (offset, line) = entry.bytes();
    let at = (offset - origin) as usize;
    opened.lines.push(EnvelopeLine::Piece {
        line: at..at + line.len(),
        payload: start..start + text.len(),
        position: locate(span.start),
        is_stderr: false,
        is_last: true,
        has_line_feed: memchr::memchr(b'\n', text).is_some(),
    });
    Ok(Flow::Continue(()))
}
