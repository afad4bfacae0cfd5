//! What lies between records and is none: byte-order marks, runs of NULs, and the rest of a bad record.

use crate::position::{BOM, Position};
use crate::stream::Rejection;
use crate::{Error, ErrorKind};

/// The bytes of a longer run of NULs are not worth keeping: its length says it all.
pub(in crate::stream) const LONGEST_KEPT_NULS: usize = 4096;

/// Fewer NULs than this inside a line are taken for a part of its record.
const SHORTEST_HOLE: usize = 8;

/// The length of the run of NUL bytes that `bytes` starts with.
pub(in crate::stream) fn nul_len(bytes: &[u8]) -> usize {
    let whole =
        32 * bytes.as_chunks::<32>().0.iter().take_while(|&&chunk| chunk == [0; 32]).count();
    whole + bytes[whole..].iter().take_while(|&&byte| byte == 0).count()
}

/// The rejection of a run of NUL bytes, which counts as one record.
pub(in crate::stream) fn nul_run(start: Position) -> Rejection {
    let message = "a run of NUL bytes, as left by a crash or by truncating a log in place";
    Rejection::new(Error::new(ErrorKind::Syntax, message, start, String::new()))
}

/// Whether `rest`, which interrupts a record, is the NULs that a crash leaves and then the next record.
pub(in crate::stream) fn is_hole_before_record(rest: &[u8]) -> bool {
    let nuls = nul_len(rest);
    nuls >= SHORTEST_HOLE && rest.get(nuls) == Some(&b'{')
}

/// Whether `rest` ends too soon to tell if it starts with a byte-order mark.
pub(super) fn may_become_mark(rest: &[u8]) -> bool {
    rest.len() < BOM.len() && BOM.starts_with(rest)
}

/// `cut`, or the start of the byte-order mark that it would split. Half a mark would take a column.
pub(super) fn outside_mark(bytes: &[u8], cut: usize) -> usize {
    (cut.saturating_sub(BOM.len() - 1)..cut).find(|&at| bytes[at..].starts_with(BOM)).unwrap_or(cut)
}

pub(super) fn opens_container(byte: u8) -> bool {
    matches!(byte, b'{' | b'[')
}

/// The start of the first line after `from` that `starts_record`, given the text from there on.
pub(super) fn next_line(
    bytes: &[u8],
    from: usize,
    starts_record: impl Fn(&[u8]) -> bool,
) -> Option<usize> {
    memchr::memchr_iter(b'\n', &bytes[from..])
        .map(|newline| from + newline + 1)
        .find(|&line| starts_record(&bytes[line..]))
}

/// Whether a line starts as a record of JSON does. A bare scalar is too likely to be part of another.
pub(super) fn starts_json_record(line: &[u8]) -> bool {
    line.strip_prefix(BOM).unwrap_or(line).first().copied().is_some_and(opens_container)
}

/// Whether a line starts as a top-level value of Ion text or a node of KDL does.
pub(super) fn starts_decoded_record(line: &[u8]) -> bool {
    line.first().is_some_and(|byte| !b" \t\r\n}])".contains(byte))
}
