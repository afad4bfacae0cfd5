//! The copy kernel: appends short pieces to a vector with copies of a fixed size.

use std::ops::Range;

use crate::scan::unlikely;

/// The most that one copy writes.
const SLACK: usize = 192;

/// Appends to a vector through a cursor that can live in a register.
///
/// Invariant: `cursor` lies in the vector's allocation, every byte before it is initialised, and
/// while its address is less than `limit`, [`SLACK`] bytes of the allocation follow it. The vector's
/// length catches up in [`Self::with_vec`] and on drop. If that method's action panics the appender
/// is poisoned, and may only be dropped; it lives inside one call of a writer, which catches no panic.
pub(crate) struct Appender<'v> {
    vec: &'v mut Vec<u8>,
    cursor: *mut u8,
    limit: usize,
}

impl<'v> Appender<'v> {
    #[inline(always)]
    pub fn new(vec: &'v mut Vec<u8>) -> Self {
        let (cursor, limit) = spare(vec);
        Self { vec, cursor, limit }
    }

    /// Lends out the vector, with all that has been appended.
    #[inline(always)]
    pub fn with_vec<T>(&mut self, action: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        unlikely();
        self.set_len();
        // If `action` panics after moving the allocation, dropping `self` must leave it alone.
        self.cursor = std::ptr::null_mut();
        let result = action(self.vec);
        (self.cursor, self.limit) = spare(self.vec);
        result
    }

    /// Appends the first `len` of `bytes`. Copying them all is faster than copying just those.
    #[inline(always)]
    pub fn prefix<const N: usize>(&mut self, bytes: &[u8; N], len: usize) {
        assert!(len <= N && N <= SLACK);
        if self.cursor.addr() >= self.limit {
            self.with_vec(grow);
        }
        // SAFETY: at least `N` bytes follow `cursor`, and `bytes` cannot overlap a
        // vector that is borrowed uniquely. The cursor passes only bytes that were just written.
        unsafe {
            self.cursor.cast::<[u8; N]>().write_unaligned(*bytes);
            self.cursor = self.cursor.add(len);
        }
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.prefix(&[byte], 1);
    }

    /// Appends `text[span]`, reading up to `N` bytes at once, but never outside `text`.
    #[inline(always)]
    pub fn copy<const N: usize>(&mut self, text: &[u8], span: Range<usize>) {
        let len = span.end - span.start;
        match text.get(span.start..span.start + N).and_then(<[u8]>::first_chunk::<N>) {
            Some(bytes) if len <= N => self.prefix(bytes, len),
            _ => self.with_vec(|vec| vec.extend_from_slice(&text[span])),
        }
    }

    /// Appends the `len` bytes at `start` and a comma, if that takes only one copy and no allocation.
    #[inline(always)]
    pub fn try_copy_item<const N: usize>(&mut self, text: &[u8], start: usize, len: usize) -> bool {
        if len >= N || N > SLACK || self.cursor.addr() >= self.limit {
            return false;
        }
        let Some(bytes) = text.get(start..start + N).and_then(<[u8]>::first_chunk::<N>) else {
            return false;
        };
        // SAFETY: as in `prefix`. The comma lands inside the `N` bytes, since `len` is less.
        unsafe {
            self.cursor.cast::<[u8; N]>().write_unaligned(*bytes);
            self.cursor.add(len).write(b',');
            self.cursor = self.cursor.add(len + 1);
        }
        true
    }

    /// Takes back the last byte if `condition` holds.
    #[inline(always)]
    pub fn pop_if(&mut self, condition: bool) {
        assert!(self.len() >= usize::from(condition));
        // SAFETY: the assertion keeps the cursor inside the allocation.
        self.cursor = unsafe { self.cursor.sub(usize::from(condition)) };
    }

    /// The length of the vector, with all that has been appended.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.cursor.addr() - self.vec.as_ptr().addr()
    }

    #[inline(always)]
    fn set_len(&mut self) {
        // SAFETY: by the invariant, the bytes before `cursor` are allocated and initialised.
        unsafe { self.vec.set_len(self.len()) }
    }
}

/// The cursor and the limit. The cursor is derived from the whole allocation, so that it may move back.
#[inline(always)]
fn spare(vec: &mut Vec<u8>) -> (*mut u8, usize) {
    let base = vec.as_mut_ptr();
    (base.wrapping_add(vec.len()), base.addr() + vec.capacity().saturating_sub(SLACK))
}

#[cold]
#[inline(never)]
fn grow(vec: &mut Vec<u8>) {
    vec.reserve(SLACK + 1);
}

impl Drop for Appender<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.cursor.is_null() {
            self.set_len();
        }
    }
}
