//! The envelopes that programs put around each line of a log.

use std::ops::Range;

use crate::named::named;

/// What each line of an input wraps its record in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Envelope {
    /// A line of containerd or CRI-O, `TIME STREAM TAG payload`. Pieces tagged `P` are joined,
    /// separately for stdout and stderr.
    Cri,
    /// A line of Docker's json-file driver. The texts of `log` are joined up to one that ends in a
    /// line feed, separately for stdout and stderr.
    Docker,
    /// Any text before the line's first `{`, and terminal escape sequences after the value.
    Prefix,
    /// A line of `journalctl -o json`. The record is in `MESSAGE`, which is a string or an array of
    /// bytes.
    Journald,
    /// As `Prefix`, but in the string that [`Pipeline::unwrap`](crate::Pipeline::unwrap) gave. It
    /// needs that pointer, and can go with any one of the other envelopes.
    InnerPrefix,
}

named!(Envelope, "envelope", {
    Cri => "cri",
    Docker => "docker",
    Prefix => "prefix",
    Journald => "journald",
    InnerPrefix => "inner-prefix",
});

impl Envelope {
    /// Whether a record may take several entries.
    pub(in crate::stream) fn joins_entries(self) -> bool {
        matches!(self, Self::Cri | Self::Docker)
    }
}

pub(in crate::stream) const NO_BRACE: &str = "this line has no `{` for a record to start at";

/// Whether `text`, which starts with `{`, is an object with no members.
pub(in crate::stream) fn is_empty_object(text: &[u8]) -> bool {
    text[1..].trim_ascii() == b"}"
}

pub(in crate::stream) struct CriLine {
    pub is_stderr: bool,
    pub is_partial: bool,
    /// The length of the header, which is everything before the payload and is always ASCII.
    pub header_len: usize,
}

/// Reads a line's header as the kubelet does, in which only the first of the tags counts.
#[inline]
pub(in crate::stream) fn cri_line(line: &[u8]) -> Option<CriLine> {
    const SHORTEST_TIME: usize = "2006-01-02T15:04:05Z".len();
    let time_len = SHORTEST_TIME + memchr::memchr(b' ', line.get(SHORTEST_TIME..)?)?;
    let is_stderr = match line[time_len..].first_chunk()? {
        b" stdout " => false,
        b" stderr " => true,
        _ => return None,
    };
    let tags = &line[time_len + 8..];
    let tags_len = tags.iter().position(|&byte| byte == b' ').unwrap_or(tags.len());
    let ([tag @ (b'P' | b'F')] | [tag @ (b'P' | b'F'), b':', ..]) = tags[..tags_len] else {
        return None;
    };
    let header_len = line.len().min(time_len + 8 + tags_len + 1);
    let has_time = line[0].is_ascii_digit() && (line[4], line[10], line[13]) == (b'-', b'T', b':');
    (has_time && line[..header_len].is_ascii()).then_some(CriLine {
        is_stderr,
        is_partial: tag == b'P',
        header_len,
    })
}

/// The part of `line` from its first `{`, less any terminal escape sequences at its end.
pub(in crate::stream) fn prefixed(line: &[u8]) -> Option<Range<usize>> {
    const ESCAPE: u8 = 0x1B;
    let (start, mut end) = (memchr::memchr(b'{', line)?, line.len());
    loop {
        let content = line[..end].trim_ascii_end();
        // A sequence is an escape, perhaps a `[`, any parameters, and a final byte.
        let Some((b'@'..=b'~', before)) = content.split_last() else { break };
        let parameters =
            before.iter().rev().take_while(|byte| (b' '..=b'?').contains(byte)).count();
        match before[..before.len() - parameters] {
            [.., ESCAPE, b'['] => end = before.len() - parameters - 2,
            [.., ESCAPE] => end = before.len() - parameters - 1,
            _ => break,
        }
        if end <= start {
            return Some(start..line.len());
        }
    }
    Some(start..end)
}
