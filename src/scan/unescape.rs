//! Decoding a string that holds JSON, and so has an escaped quote every few bytes.

use std::ops::Range;

use super::backend::{Backend, Kernel};
use super::bits::{before_lowest, escape_starters};
use super::column::Column;
use super::escape;
use super::simd::Simd;

/// Appends the decoded text of `text[raw]`, the contents of a valid JSON string without its quotes.
/// The bytes of `text` after those may be loaded, but have no effect.
pub(crate) fn unescape_within(text: &[u8], raw: Range<usize>, backend: Backend, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + raw.len() + 64, 0);
    let len =
        backend.run(Unescape { text: &text[raw.start..], len: raw.len(), out: &mut out[start..] });
    out.truncate(start + len);
}

struct Unescape<'a> {
    text: &'a [u8],
    len: usize,
    out: &'a mut [u8],
}

impl Kernel for Unescape<'_> {
    type Output = usize;

    /// `\"` and `\\` stand for their second byte, so one compression takes out their backslashes.
    /// A block is cut short at any other escape, and at one that starts in its last byte.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { text, len, out } = self;
        let (mut read, mut written, mut padded) = (0, 0, [0; 64]);
        while read < len {
            let block = text[read..].first_chunk().unwrap_or_else(|| {
                padded[..len - read].copy_from_slice(&text[read..len]);
                &padded
            });
            let bytes = simd.load(block);
            let backslashes = simd.equal(bytes, b'\\');
            let starters = escape_starters(backslashes);
            let others = starters & !((backslashes | simd.equal(bytes, b'"')) >> 1);
            let present = !u64::MAX.unbounded_shl((len - read).min(64) as u32);
            let taken = before_lowest(others) & present;
            let mut column = Column::over(out, written);
            column.push_bytes(simd, block, taken & !starters);
            (read, written) = (read + taken.count_ones() as usize, column.len());
            if taken != present {
                let (character, escape_len) = escape::decode(&text[read..]).unwrap_or(('\\', 1));
                written += character.encode_utf8(&mut out[written..]).len();
                read += escape_len;
            }
        }
        written
    }
}

#[cfg(test)]
mod tests {
    use crate::Backend;

    #[test]
    fn unescaping_by_blocks_gives_what_the_plain_way_does() {
        let long = &"twenty-nine bytes of a string".repeat(2)[1..];
        let parts = ["a", long, "é🚀", r#"\""#, r"\\", r"\n", r"\u00e9", r"\ud83d\ude80", r"\\u"];
        for number in 0..parts.len().pow(5) {
            let raw = String::from_iter(
                (0..5).map(|place| parts[number / parts.len().pow(place) % parts.len()]),
            );
            let text = format!("\"{raw}\"{}", r"\x".repeat(number % 2 * 40));
            for backend in Backend::available() {
                let mut out = vec![b'x'];
                super::unescape_within(text.as_bytes(), 1..1 + raw.len(), backend, &mut out);
                assert_eq!(&out[1..], super::escape::unescape(&raw).as_bytes(), "{raw}");
            }
        }
    }
}
