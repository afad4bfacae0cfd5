//! The copy kernel: appends short pieces to a vector with copies of a fixed size.

/// The most bytes that a method writes after one test for room.
const SLACK: usize = 192;

/// Appends to a vector's spare capacity, through a cursor that can live in a register. It never
/// allocates: a method that returns `None` has appended nothing.
///
/// Invariant: `cursor` lies in the vector's allocation, every byte before it is initialised, and
/// while its address is less than `limit`, [`SLACK`] bytes of the allocation follow it. The vector's
/// length catches up on drop.
pub(crate) struct Appender<'v> {
    vec: &'v mut Vec<u8>,
    cursor: *mut u8,
    limit: usize,
}

impl<'v> Appender<'v> {
    /// Makes sure that a new appender has room for its first piece.
    #[inline(always)]
    pub fn make_room(vec: &mut Vec<u8>) {
        Self::make_room_for(vec, 0);
    }

    /// Makes sure that a new appender has room for `len` bytes and one more piece.
    #[inline(always)]
    pub fn make_room_for(vec: &mut Vec<u8>, len: usize) {
        vec.reserve(len + SLACK + 1);
    }

    #[inline(always)]
    pub fn new(vec: &'v mut Vec<u8>) -> Self {
        // The cursor is derived from the whole allocation, so that it may move back.
        let base = vec.as_mut_ptr();
        let limit = base.addr() + vec.capacity().saturating_sub(SLACK);
        Self { cursor: base.wrapping_add(vec.len()), limit, vec }
    }

    /// Appends `bytes[..len]` for each piece `(bytes, len)`. Each `bytes` should have a size known
    /// at compile time: it is copied whole, which is faster than a copy of variable length, and the
    /// cursor then advances by `len`.
    #[inline(always)]
    pub fn prefixes<const COUNT: usize>(&mut self, pieces: [(&[u8], usize); COUNT]) -> Option<()> {
        self.check_room()?;
        let mut room = SLACK;
        for (bytes, len) in pieces {
            assert!(len <= bytes.len() && bytes.len() <= room);
            room -= bytes.len();
            // SAFETY: `check_room` found `SLACK` bytes after the cursor, and the assertion keeps
            // all the pieces within them. `bytes` cannot overlap a vector that is borrowed
            // uniquely. The cursor passes only bytes that were just written.
            unsafe {
                self.cursor.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                self.cursor = self.cursor.add(len);
            }
        }
        Some(())
    }

    #[inline(always)]
    pub fn push<const N: usize>(&mut self, bytes: [u8; N]) -> Option<()> {
        self.prefixes([(&bytes, N)])
    }

    /// Appends `bytes`. If `replaces` is set, they start on top of the last byte, such as a comma.
    #[inline(always)]
    pub fn push_over<const N: usize>(&mut self, bytes: [u8; N], replaces: bool) -> Option<()> {
        // Testing for room before stepping back means that `push` cannot fail and lose the last
        // byte.
        self.check_room()?;
        assert!(self.len() > 0);
        // SAFETY: the assertion keeps the cursor inside the allocation.
        self.cursor = unsafe { self.cursor.sub(usize::from(replaces)) };
        self.push(bytes)
    }

    /// Appends the `len` bytes at `start` and then `separator`, if `len` is less than `N` and `text`
    /// has `N` bytes from there.
    #[inline(always)]
    pub fn item<const N: usize>(
        &mut self,
        text: &[u8],
        start: usize,
        len: usize,
        separator: u8,
    ) -> Option<()> {
        const { assert!(N <= SLACK) };
        if len >= N || self.check_room().is_none() {
            return None;
        }
        let bytes = text.get(start..start + N)?.first_chunk::<N>()?;
        // SAFETY: as in `prefixes`. The separator lands inside the `N` bytes, since `len` is less.
        unsafe {
            self.cursor.cast::<[u8; N]>().write_unaligned(*bytes);
            self.cursor.add(len).write(separator);
            self.cursor = self.cursor.add(len + 1);
        }
        Some(())
    }

    /// Like [`Self::item`], but for any `len`: it copies 128 bytes at a time.
    #[inline(always)]
    pub fn long_item(
        &mut self,
        text: &[u8],
        start: usize,
        len: usize,
        separator: u8,
    ) -> Option<()> {
        let (before, mut done) = (self.cursor, 0);
        while len - done >= 128
            && let Some(bytes) = text[start + done..].first_chunk::<128>()
            && self.push(*bytes).is_some()
        {
            done += 128;
        }
        let result = self.item::<128>(text, start + done, len - done, separator);
        if result.is_none() {
            self.cursor = before;
        }
        result
    }

    /// The length of the vector, with all that has been appended.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.cursor.addr() - self.vec.as_ptr().addr()
    }

    #[inline(always)]
    fn check_room(&self) -> Option<()> {
        (self.cursor.addr() < self.limit).then_some(())
    }
}

impl Drop for Appender<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: by the invariant, the bytes before `cursor` are allocated and initialised.
        unsafe { self.vec.set_len(self.len()) }
    }
}
