//! Memory between pages that may not be touched, so that an access outside it ends the process.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ptr;

/// A whole number of pages, whatever their size.
pub const SPAN: usize = 64 << 10;

/// Usable memory between two spans that are not.
pub struct Guarded {
    start: *mut u8,
    len: usize,
}

impl Guarded {
    /// Maps `len` bytes, rounded up to whole spans.
    pub fn new(len: usize) -> Self {
        let (len, flags) = (len.next_multiple_of(SPAN), libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: the mapping is new, and only its own middle is changed.
        unsafe {
            let base = libc::mmap(ptr::null_mut(), len + 2 * SPAN, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(base, libc::MAP_FAILED);
            let start = base.byte_add(SPAN);
            assert_eq!(libc::mprotect(start, len, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self { start: start.cast(), len }
        }
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: these bytes are writable and zeroed by the system, and `self` alone has them.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.len) }
    }

    /// Gives up the mapping for its last `count` slots, which touch the upper guard.
    pub fn leak<T>(self, count: usize) -> &'static mut [MaybeUninit<T>] {
        let first = self.start.wrapping_add(self.len - size_of::<T>() * count);
        std::mem::forget(self);
        // SAFETY: the slots lie in the mapping, which now lasts for ever. They end at the end of a
        // page, so they are aligned.
        unsafe { std::slice::from_raw_parts_mut(first.cast(), count) }
    }

    /// # Safety
    /// `first` must start `len` bytes that came from [`Self::leak`] and are no longer used.
    pub unsafe fn reclaim(first: *mut u8, len: usize) -> Self {
        let mapped = len.next_multiple_of(SPAN);
        Self { start: first.wrapping_sub(mapped - len), len: mapped }
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and nothing borrows it any more.
        unsafe { libc::munmap(self.start.sub(SPAN).cast(), self.len + 2 * SPAN) };
    }
}
