//! The bytes between records: byte-order marks, runs of NULs, and the rest of a bad record.

use super::rejection::{NUL_RUN, Rejection};
use crate::error::{Error, ErrorKind};
use crate::position::{BOM, Position};
use crate::scan::is_space;

/// The bytes of a longer run of NULs are not worth keeping: its length says it all.
pub(crate) const LONGEST_KEPT_NULS: usize = 4096;

/// Fewer NULs than this inside a line are taken for a part of its record.
const SHORTEST_HOLE: usize = 8;

/// The length of the run of NUL bytes that `bytes` starts with.
pub(crate) fn nul_len(bytes: &[u8]) -> usize {
    let whole =
        32 * bytes.as_chunks::<32>().0.iter().take_while(|&&chunk| chunk == [0; 32]).count();
    whole + bytes[whole..].iter().take_while(|&&byte| byte == 0).count()
}

/// The rejection of a run of NUL bytes, which counts as one record.
pub(crate) fn nul_run(start: Position) -> Rejection {
    Rejection::new(Error::new(ErrorKind::Syntax, NUL_RUN, start, String::new()))
}

/// Whether `rest`, the text from a record's fault on, is a run of NULs left by a crash and then the
/// `{` of the next record.
pub(crate) fn is_hole_before_record(rest: &[u8]) -> bool {
    let nuls = nul_len(rest);
    nuls >= SHORTEST_HOLE && rest.get(nuls) == Some(&b'{')
}

/// Whether `rest` ends too soon to tell if it starts with a byte-order mark.
pub(super) fn may_become_mark(rest: &[u8]) -> bool {
    rest.len() < BOM.len() && BOM.starts_with(rest)
}

/// Moves `cut` back to the start of a byte-order mark that it would split. Half a mark would be
/// counted as a column in later positions.
pub(super) fn outside_mark(bytes: &[u8], cut: usize) -> usize {
    (cut.saturating_sub(BOM.len() - 1)..cut).find(|&at| bytes[at..].starts_with(BOM)).unwrap_or(cut)
}

pub(super) fn opens_container(byte: u8) -> bool {
    matches!(byte, b'{' | b'[')
}

/// How many bytes before a splitter's current offset, and before its open record, always stay in
/// the window. The functions below look back over them.
pub(super) const CONTEXT: usize = 256;

/// The error message for text that follows damaged compressed data and does not start as a record
/// does.
pub(super) const ADRIFT: &str = "this may be the end of a record that began in the damaged data";

/// The white space that `before` ends in, as far as it is sure to be in the window.
fn trailing_space(before: &[u8]) -> &[u8] {
    &before[before.len()
        - before
            .iter()
            .rev()
            .take(CONTEXT - 2 * BOM.len())
            .take_while(|&&byte| is_space(byte))
            .count()..]
}

/// The indentation of the place that `before` leads up to, if only white space precedes it on its
/// line.
pub(super) fn indent(before: &[u8]) -> Option<usize> {
    let space = trailing_space(before);
    let earlier = &before[..before.len() - space.len()];
    let is_first_line = earlier.is_empty() || earlier.ends_with(BOM);
    space
        .iter()
        .rev()
        .position(|byte| matches!(byte, b'\n' | b'\r'))
        .or(is_first_line.then_some(space.len()))
}

/// The last byte of `before` that is not white space, unless about [`CONTEXT`] bytes of white space
/// or more follow it.
pub(super) fn last_content(before: &[u8]) -> Option<u8> {
    before[..before.len() - trailing_space(before).len()]
        .last()
        .copied()
        .filter(|&byte| !is_space(byte))
}

/// The length of the white space, and perhaps then a byte-order mark, that `before` ends in.
pub(super) fn trailing_gap_len(before: &[u8]) -> usize {
    let unmarked = before.strip_suffix(BOM).unwrap_or(before);
    before.len() - unmarked.len() + trailing_space(unmarked).len()
}

/// How many line feeds the white space that `before` ends in has.
pub(super) fn trailing_line_ends(before: &[u8]) -> u64 {
    bytecount::count(trailing_space(before), b'\n') as u64
}

/// The start of the first line after `from` that starts as a top-level value of a text format does.
pub(super) fn next_unindented_line(bytes: &[u8], from: usize) -> Option<usize> {
    let starts_record =
        |&line: &usize| bytes.get(line).is_some_and(|byte| !b" \t\r\n}])".contains(byte));
    memchr::memchr_iter(b'\n', &bytes[from..]).map(|newline| from + newline + 1).find(starts_record)
}

/// `line` without its LF or CRLF.
pub(crate) fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
