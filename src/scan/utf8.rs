//! Checking UTF-8 a piece at a time, so that each piece is still in the cache when it is lexed.

use crate::printable::is_continuation;

/// The part of an input known to be UTF-8. Invariant: `input[..len]` is valid UTF-8.
pub(super) struct Utf8Prefix<'a> {
    input: &'a [u8],
    len: usize,
}

impl<'a> Utf8Prefix<'a> {
    #[inline(always)]
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, len: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Extends the prefix to `end`, or past it to finish a character, but stops at invalid UTF-8.
    /// Returns whether the prefix has reached `end`.
    #[inline(always)]
    pub fn extend_to(&mut self, end: usize) -> bool {
        let straddling = self.input[end..].iter().take(3).take_while(|&&b| is_continuation(b));
        let fresh = &self.input[self.len..end + straddling.count()];
        if is_short_ascii(fresh) {
            self.len += fresh.len();
            return true;
        }
        self.len += match simdutf8::basic::from_utf8(fresh) {
            Ok(text) => text.len(),
            Err(_) => std::str::from_utf8(fresh).map_or_else(|error| error.valid_up_to(), str::len),
        };
        self.len >= end
    }

    #[inline(always)]
    pub fn as_str(&self) -> &'a str {
        // SAFETY: `len` only ever grows by the length of a validated piece that starts at `len`,
        // and pieces of UTF-8 joined are UTF-8.
        unsafe { std::str::from_utf8_unchecked(&self.input[..self.len]) }
    }
}

/// Whether `bytes` has 32 to 512 bytes, all ASCII. On so few, `simdutf8` spends most of its time on
/// the call and on copying its last block. Here the last 32 bytes overlap the others instead.
#[inline(always)]
fn is_short_ascii(bytes: &[u8]) -> bool {
    let (Some(&last), ..=512) = (bytes.last_chunk::<32>(), bytes.len()) else { return false };
    let mut seen = last;
    for piece in bytes.as_chunks::<32>().0 {
        for (seen, byte) in seen.iter_mut().zip(piece) {
            *seen |= byte;
        }
    }
    seen.iter().fold(0, |all, byte| all | byte).is_ascii()
}
