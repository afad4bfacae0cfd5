//! An array that the kernels append to, many items at a time. This is the only code that relies on
//! the safety contract of [`Simd`], which says which slots its methods initialise.

use std::mem::MaybeUninit;

use super::simd::{Fours, Simd, Slots};

/// Lets a kernel write the column's next 64 slots. AddressSanitizer sees no edges inside an arena, so
/// a fuzzing build gives the kernel a copy on the stack. This is a macro because a closure would not
/// be compiled with the kernel's CPU features.
macro_rules! fill {
    ($column:ident, |$slots:ident| $write:expr) => {
        if cfg!(fuzzing) {
            let $slots = &mut $column.free().clone();
            $write;
            *$column.free() = *$slots;
        } else {
            let $slots = $column.free();
            $write;
        }
    };
}

/// Invariant: `slots[..len]` is initialised. Appending panics unless 64 slots are free.
pub(super) struct Column<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<'a, T: Copy> Column<'a, T> {
    #[inline(always)]
    pub fn new(slots: &'a mut [MaybeUninit<T>]) -> Self {
        Self { slots, len: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Makes room for `more` items. If too few slots are free, the column moves to a larger slice,
    /// which it gets from `allocate`.
    #[inline(always)]
    pub fn reserve(
        &mut self,
        more: usize,
        allocate: impl FnOnce(usize) -> &'a mut [MaybeUninit<T>],
    ) {
        if self.slots.len() - self.len < more {
            let larger = allocate(2 * (self.len + more));
            larger[..self.len].copy_from_slice(&self.slots[..self.len]);
            self.slots = larger;
        }
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Appends `item` 64 times.
    #[inline(always)]
    pub fn pad(&mut self, item: T) {
        self.free().fill(MaybeUninit::new(item));
        self.len += 64;
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        Column { slots: self.slots, len: self.len }.into_slice()
    }

    #[inline(always)]
    pub fn into_slice(self) -> &'a mut [T] {
        let filled: *mut [MaybeUninit<T>] = &mut self.slots[..self.len];
        // SAFETY: these slots are initialised, by the invariant, and `self` gives up its borrow.
        unsafe { &mut *(filled as *mut [T]) }
    }

    #[inline(always)]
    fn free(&mut self) -> &mut Slots<T> {
        &mut self.slots[self.len..self.len + 64].as_chunks_mut().0[0]
    }
}

impl<'a> Column<'a, u8> {
    /// A column that uses `bytes` as its slots and starts with the first `len` of them as its
    /// items. Every byte of `bytes` stays initialised.
    #[inline(always)]
    pub fn over(bytes: &'a mut [u8], len: usize) -> Self {
        assert!(len <= bytes.len());
        // SAFETY: `u8` and `MaybeUninit<u8>` have the same layout. `bytes` stays initialised,
        // because neither a column nor a `Simd` makes a slot uninitialised, and nothing else gets
        // the slots.
        Self { slots: unsafe { &mut *(bytes as *mut [u8] as *mut [MaybeUninit<u8>]) }, len }
    }

    /// Appends the bytes that `keep` marks.
    #[inline(always)]
    pub fn push_bytes<S: Simd>(&mut self, simd: S, bytes: &[u8; 64], keep: u64) {
        fill!(self, |slots| simd.compress(bytes, keep, slots));
        self.len += keep.count_ones() as usize;
    }
}

impl Column<'_, u32> {
    /// Appends `base` plus the place of each bit of `mask`.
    #[inline(always)]
    pub fn push_offsets<S: Simd>(&mut self, simd: S, mask: u64, base: u32) {
        fill!(self, |slots| simd.write_offsets(mask, base, slots));
        self.len += mask.count_ones() as usize;
    }

    /// Like [`Self::push_offsets`], but tuned for masks that often have more than eight set bits.
    #[inline(always)]
    pub fn push_many_offsets<S: Simd>(&mut self, simd: S, mask: u64, base: u32) {
        fill!(self, |slots| simd.write_many_offsets(mask, base, slots));
        self.len += mask.count_ones() as usize;
    }

    /// Does [`Self::push_offsets`] for blocks that follow one another from the offset `base`. If
    /// `bytes` has the blocks and a column, their marked bytes are appended to that column. Each
    /// column needs 64 free slots for every mask.
    #[inline(always)]
    pub fn push_fours<S: Simd>(
        &mut self,
        simd: S,
        masks: &[[u64; 4]],
        base: u32,
        bytes: Option<(Fours<'_>, &mut Column<'_, u8>)>,
    ) {
        let offsets = &mut self.slots[self.len..];
        self.len += match bytes {
            Some((blocks, column)) => {
                let bytes = Some((blocks, &mut column.slots[column.len..]));
                let count = simd.write_fours(masks, base, offsets, bytes);
                column.len += count;
                count
            }
            None => simd.write_fours(masks, base, offsets, None),
        };
    }
}
