//! The kernel that reads and writes the bytes of a [`Window`](super::Window).
//!
//! Slicing tests both ends of a range. Here one test of an access's start is enough, because the
//! last [`REACH`] bytes are kept back as room for the access itself.

use std::marker::PhantomData;
use std::ops::Range;

/// The most bytes that one access of a fixed size takes.
pub(super) const REACH: usize = 128;

/// A unique borrow of some bytes. Every method panics on an offset that is out of bounds.
///
/// Invariant: `base` is valid for reading and writing `limit + REACH` initialised bytes.
pub(crate) struct Buffer<'a> {
    base: *mut u8,
    limit: usize,
    bytes: PhantomData<&'a mut [u8]>,
}

impl<'a> Buffer<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        let limit = bytes.len().checked_sub(REACH).expect("a buffer has room for one access");
        Self { base: bytes.as_mut_ptr(), limit, bytes: PhantomData }
    }

    /// A borrow to pass by value to a function that is not inlined. A reference to `self` would
    /// make the compiler keep `self` in memory.
    #[inline(always)]
    pub fn lend(&mut self) -> Buffer<'_> {
        Buffer { base: self.base, limit: self.limit, bytes: PhantomData }
    }

    #[inline(always)]
    pub fn bytes<const N: usize>(&self, at: usize) -> &[u8; N] {
        // SAFETY: `place` returns a pointer to `N` initialised bytes, and the borrow of `self`
        // keeps them from being written.
        unsafe { &*self.place::<N>(at) }
    }

    #[inline(always)]
    pub fn put<const N: usize>(&mut self, at: usize, bytes: [u8; N]) {
        // SAFETY: `place` returns a pointer to `N` writable bytes, and `self` is borrowed uniquely.
        unsafe { *self.place::<N>(at) = bytes }
    }

    /// The bytes at `from` to read, and later ones at `to` to write.
    #[inline(always)]
    pub fn pair<const N: usize>(&mut self, from: usize, to: usize) -> (&[u8; N], &mut [u8; N]) {
        let (read, written) = (self.place::<N>(from), self.place::<N>(to));
        assert!(from + N <= to);
        // SAFETY: `place` returns pointers to `N` initialised and writable bytes, the assertion
        // keeps the two apart, and `self` is borrowed uniquely.
        unsafe { (&*read, &mut *written) }
    }

    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> &[u8] {
        // SAFETY: by the invariant these bytes are initialised, and the borrow of `self` keeps them
        // from being written.
        unsafe { &std::slice::from_raw_parts(self.base, self.limit)[range] }
    }

    #[inline(always)]
    pub fn slice_mut(&mut self, range: Range<usize>) -> &mut [u8] {
        // SAFETY: by the invariant these bytes are initialised and writable, and `self` is borrowed
        // uniquely.
        unsafe { &mut std::slice::from_raw_parts_mut(self.base, self.limit)[range] }
    }

    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        self.bytes::<1>(at)[0]
    }

    #[inline(always)]
    pub fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.bytes(at))
    }

    /// Copies `len` bytes, and returns the offset after the copy. It moves whole blocks, so it
    /// overwrites up to 64 bytes from that offset on.
    #[inline(always)]
    pub fn copy(&mut self, from: usize, len: usize, to: usize) -> usize {
        self.put::<32>(to, *self.bytes(from));
        let mut done = 32;
        while done < len {
            self.put::<64>(to + done, *self.bytes(from + done));
            done += 64;
        }
        to + len
    }

    /// A pointer to `N` bytes inside the buffer.
    #[inline(always)]
    fn place<const N: usize>(&self, at: usize) -> *mut [u8; N] {
        const { assert!(N <= REACH) };
        assert!(at < self.limit);
        self.base.wrapping_add(at).cast()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::{Buffer, REACH};

    #[test]
    fn an_access_that_could_pass_the_end_panics() {
        let attempt = |access: fn(&mut Buffer<'_>)| {
            catch_unwind(|| access(&mut Buffer::new(&mut [0; 300 + REACH]))).is_ok()
        };
        assert!(attempt(|it| it.put(299, [1; REACH])));
        assert!(!attempt(|it| it.put(300, [1])));
        assert!(!attempt(|it| _ = it.byte(usize::MAX)));
        assert!(!attempt(|it| _ = it.copy(0, 200, 200)));
        assert!(!attempt(|it| _ = it.slice(0..301)));
        assert!(attempt(|it| _ = it.pair::<64>(0, 64)));
        assert!(!attempt(|it| _ = it.pair::<64>(1, 64)));
    }
}
