//! A padded copy of some text, with a bit for each byte at which reading a string must stop.
//!
//! The copy lets the walk load whole vectors anywhere without reading outside its input. It also
//! puts a value that is already canonical and one that was rewritten in one buffer, so that either
//! is an offset and a length:
//!
//! ```text
//! │ stops │ text, then NULs │ stack │ first scratch area │ second scratch area │
//! ```
//!
//! The *stops* are the quotes that are not escaped, the control characters, and the backslashes of
//! the escapes that need a closer look. The bit of the byte at offset `n` is bit `n` of the buffer.
//!
//! ```text
//! text    "a\"b\n","\u00e9"
//! stops   1......1.11.....1
//! ```
//!
//! Whether a backslash starts an escape depends only on the backslashes just before it. So a faulty
//! line cannot spoil the stops of the next, and a walk can start at any record.

use super::buffer::{Buffer, REACH};
use crate::scan::{Backend, ByteSet, Kernel, Simd, escape_starters, simple_unicode_escapes};

/// The most text that a window holds. A longer record goes to the tape.
pub(crate) const LARGEST_WINDOW: usize = 1 << 20;

/// The NULs after the text: more than the walk reads ahead.
const PADDING: usize = 256;

/// Canonical bytes are at most this many times as long as their text, as when `1e20` is written
/// out. That bounds what a scratch area has to hold.
const GROWTH: usize = 6;

/// A task may stack this many bytes for each byte of text: 24 for a member such as `"":0,`.
const STACK_GROWTH: usize = 5;

/// The letters of the escapes that are canonical as they are, except for `r` and the rare `b`.
/// Those two have the same low four bits as `"`, which a [`ByteSet`] does not allow.
const CANONICAL_ESCAPES: ByteSet<5> = ByteSet::new(*b"\"\\fnt");

#[derive(Default)]
pub(crate) struct Window {
    storage: Vec<u8>,
    /// The most text that the storage has room for, with its padding.
    capacity: usize,
    pub(super) areas: Areas,
    /// Whether the text ends where the caller's does. Otherwise its last value may be cut off.
    pub(super) is_whole: bool,
}

/// Offsets in a window's buffer.
#[derive(Clone, Copy, Default)]
pub(super) struct Areas {
    pub text: usize,
    pub text_end: usize,
    pub stack: usize,
    pub scratch: [usize; 2],
}

impl Window {
    /// Loads `text`, at most [`LARGEST_WINDOW`] bytes, and returns the part that was loaded. That part ends
    /// before the first byte that is not valid UTF-8.
    ///
    /// If `is_written` is false, the window only serves to validate, and has no stop at most valid
    /// escapes. It still has one at `\u0000`.
    pub fn load<'t>(&mut self, text: &'t [u8], is_written: bool, backend: Backend) -> &'t str {
        assert!(text.len() <= LARGEST_WINDOW);
        let valid = simdutf8::compat::from_utf8(text)
            .or_else(|error| simdutf8::compat::from_utf8(&text[..error.valid_up_to()]))
            .unwrap_or_default();
        if self.capacity < valid.len() + PADDING {
            self.grow(valid.len());
        }
        self.areas.text_end = self.areas.text + valid.len();
        self.is_whole = valid.len() == text.len();
        let (areas, text) = (self.areas, valid.as_bytes());
        backend.run(FindStops { buffer: self.buffer(), areas, text, is_written });
        valid
    }

    /// The offset of the text in the buffer that a task sees.
    pub fn origin(&self) -> usize {
        self.areas.text
    }

    /// The offset in that buffer at which a task may stack [`STACK_GROWTH`] bytes for each of the text.
    pub fn stack(&self) -> usize {
        self.areas.stack
    }

    /// The length of the text.
    pub fn len(&self) -> usize {
        self.areas.text_end - self.areas.text
    }

    #[inline(always)]
    pub(super) fn buffer(&mut self) -> Buffer<'_> {
        let misalignment = self.storage.as_ptr().addr().wrapping_neg() % 64;
        Buffer::new(&mut self.storage[misalignment..])
    }

    /// The bytes at these offsets of the buffer.
    pub fn slice(&self, range: std::ops::Range<usize>) -> &[u8] {
        &self.storage[self.storage.as_ptr().addr().wrapping_neg() % 64..][range]
    }

    /// Makes room for `len` bytes of text. Most of the room is never written, and costs no memory.
    #[cold]
    fn grow(&mut self, len: usize) {
        self.capacity = len.max(1024).next_power_of_two() + PADDING;
        // The stops of the text, at an eighth of its offsets, must end before the text starts.
        let text = (self.capacity / 7 + 64).next_multiple_of(64);
        let stack = text + self.capacity;
        let first = stack + STACK_GROWTH * self.capacity;
        let second = first + GROWTH * self.capacity;
        self.areas = Areas { text, text_end: text, stack, scratch: [first, second] };
        self.storage = vec![0; second + GROWTH * self.capacity + REACH + 64];
    }
}

/// The offset of the first stop at or after `at`, which is in the text or within 64 bytes of it. There
/// always is one, because the padding is all stops.
#[inline(always)]
pub(super) fn next_stop(buffer: &Buffer<'_>, at: usize) -> usize {
    let near = buffer.word(at / 8) >> (at % 8);
    if near != 0 {
        return at + near.trailing_zeros() as usize;
    }
    let mut byte = at / 8 + 8;
    loop {
        match buffer.word(byte) {
            0 => byte += 8,
            far => return 8 * byte + far.trailing_zeros() as usize,
        }
    }
}

struct FindStops<'a> {
    buffer: Buffer<'a>,
    areas: Areas,
    text: &'a [u8],
    is_written: bool,
}

impl Kernel for FindStops<'_> {
    type Output = ();

    /// The first pass lists the blocks that have backslashes on the stack, and the second visits
    /// only those. In one pass, the branch on that would be mispredicted all the time in prose.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { mut buffer, areas, text, is_written } = self;
        let (blocks, rest) = text.as_chunks::<64>();
        let (mut at, mut listed) = (areas.text, areas.stack);
        for block in blocks {
            listed = copy_block(simd, &mut buffer, block, at, listed);
            at += 64;
        }
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        listed = copy_block(simd, &mut buffer, &last, at, listed);
        buffer.put(at + 64, [0; 128]);
        buffer.put((at + 64) / 8, [0xFF; 16]);

        // The offset of the byte after the latest backslash that ended a block.
        let mut carried = 0;
        for entry in (areas.stack..listed).step_by(16) {
            let at = buffer.word(entry + 8) as usize;
            let starters = escape_starters(buffer.word(entry) & !u64::from(carried == at));
            let letters = simd.load(buffer.bytes(at + 1));
            let mut unusual =
                starters & !(simd.among(letters, CANONICAL_ESCAPES) | simd.equal(letters, b'r'));
            if !is_written && unusual != 0 {
                let zeros = simd.equal(letters, b'0') >> 1;
                let nuls = zeros & zeros >> 1 & (zeros & zeros >> 1) >> 2;
                unusual &=
                    !(simple_unicode_escapes(simd, letters) & !nuls | simd.equal(letters, b'/'));
            }
            let stops = buffer.word(at / 8) & !(starters << 1) | unusual;
            buffer.put(at / 8, stops.to_le_bytes());
            let next_stops = buffer.word(at / 8 + 8) & !(starters >> 63);
            buffer.put(at / 8 + 8, next_stops.to_le_bytes());
            carried = (starters >> 63) as usize * (at + 64);
        }
    }
}

/// Copies `block` to the offset `at`, with a stop for each of its quotes and control characters. If
/// it has backslashes, their mask and `at` are added to the list that ends at `listed`. Returns the
/// list's new end.
#[inline(always)]
fn copy_block<S: Simd>(
    simd: S,
    buffer: &mut Buffer<'_>,
    block: &[u8; 64],
    at: usize,
    listed: usize,
) -> usize {
    let bytes = simd.load(block);
    let stops = simd.equal(bytes, b'"') | simd.below(bytes, b' ');
    let backslashes = simd.equal(bytes, b'\\');
    buffer.put(at, *block);
    buffer.put(at / 8, stops.to_le_bytes());
    buffer.put(listed, (u128::from(backslashes) | (at as u128) << 64).to_le_bytes());
    listed + 16 * usize::from(backslashes != 0)
}
