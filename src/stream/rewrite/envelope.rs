//! The envelopes that programs put around each line of a log.

use std::ops::Range;

use crate::named::named;
use crate::scan::escape;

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
}

named!(Envelope, "envelope", { Cri => "cri", Docker => "docker", Prefix => "prefix" });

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

/// Unescapes `raw`, the contents of a valid JSON string without its quotes, and appends the result.
/// JSON inside a string has an escaped quote every few bytes, so this finds all the backslashes of
/// a 64-byte block at once, and copies the text between them in fixed-size moves.
pub(in crate::stream) fn unescape(raw: &str, out: &mut Vec<u8>) {
    const MOVE: usize = 32;
    let (bytes, start) = (raw.as_bytes(), out.len());
    out.resize(start + bytes.len(), 0);
    let (room, mut read, mut written) = (&mut out[start..], 0, 0);
    // The next escape cannot start before this offset.
    let mut resume = 0;
    for (block_start, block) in (0..).step_by(64).zip(bytes.chunks(64)) {
        let mut mask = backslashes(block);
        while mask != 0 {
            let at = block_start + mask.trailing_zeros() as usize;
            mask &= mask - 1;
            if at < resume {
                continue;
            }
            match bytes[read..].first_chunk::<MOVE>().filter(|_| at - read <= MOVE) {
                Some(run) => room[written..written + MOVE].copy_from_slice(run),
                None => room[written..written + at - read].copy_from_slice(&bytes[read..at]),
            }
            written += at - read;
            if let Some(b'"' | b'\\') = bytes.get(at + 1) {
                // `\"` and `\\` stand for their second byte, so it is copied with the text after
                // it.
                (read, resume) = (at + 1, at + 2);
            } else {
                let (character, len) = escape::decode(&bytes[at..]).unwrap_or(('\\', 1));
                written += character.encode_utf8(&mut room[written..]).len();
                (read, resume) = (at + len, at + len);
            }
        }
    }
    out.truncate(start + written);
    out.extend_from_slice(&bytes[read..]);
}

/// A bit for each backslash in a block of up to 64 bytes.
#[inline]
fn backslashes(block: &[u8]) -> u64 {
    // Multiplying by this gathers the lowest bits of a word's bytes in its highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; 64];
    flags.iter_mut().zip(block).for_each(|(flag, &byte)| *flag = u8::from(byte == b'\\'));
    let words = flags.as_chunks().0.iter().rev();
    words.fold(0, |mask, &word| mask << 8 | u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56)
}

#[cfg(test)]
mod tests {
    #[test]
    fn unescaping_by_blocks_gives_what_the_plain_way_does() {
        let parts = [
            "a",
            &"twenty-nine bytes of a string".repeat(2)[1..],
            "é🚀",
            r#"\""#,
            r"\\",
            r"\n",
            r"\u00e9",
            r"\ud83d\ude80",
            r"\\u",
        ];
        for number in 0..parts.len().pow(5) {
            let raw = String::from_iter(
                (0..5).map(|place| parts[number / parts.len().pow(place) % parts.len()]),
            );
            let mut text = vec![b'x'];
            super::unescape(&raw, &mut text);
            assert_eq!(&text[1..], super::escape::unescape(&raw).as_bytes(), "{raw}");
        }
    }
}
