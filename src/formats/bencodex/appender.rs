//! The copy kernel: appends short pieces to a vector with copies of a fixed size.

/// The most bytes that a method writes after one test for room.
const SLACK: usize = 192;

/// Appends to a vector's spare capacity, through a cursor that can live in a register. It never
/// allocates: a method that returns `None` has appended nothing.
///
/// Invariant: `cursor` lies in the vector's allocation, every byte before it is initialised, and
/// while its address is less than `limit`, [`SLACK`] bytes of the allocation follow it. The vector's
/// length catches up on drop.
pub(super) struct Appender<'v> {
    vec: &'v mut Vec<u8>,
    cursor: *mut u8,
    limit: usize,
}

impl<'v> Appender<'v> {
    /// Makes sure that a new appender has room for its first piece.
    #[inline(always)]
    pub fn make_room(vec: &mut Vec<u8>) {
        vec.reserve(SLACK + 1);
    }

    #[inline(always)]
    pub fn new(vec: &'v mut Vec<u8>) -> Self {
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
