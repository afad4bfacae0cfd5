//! The canonical bytes of consecutive records.

/// Canonical texts in a row, each followed by a line feed. Their ends are listed, so nothing has to
/// search for them.
#[derive(Clone, Copy)]
pub(crate) struct Texts<'a> {
    pub lines: &'a [u8],
    /// The offset after each text's line feed.
    pub ends: &'a [u32],
}

impl<'a> Texts<'a> {
    /// The range of each text in `lines`, without its line feed.
    #[inline(always)]
    pub fn ranges(self) -> impl Iterator<Item = std::ops::Range<usize>> + 'a {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize - 1)
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        self.ranges().map(move |range| &self.lines[range])
    }
}

#[derive(Clone, Copy)]
pub(crate) struct CanonicalRun<'a> {
    /// What the canonicalizer writes for each record: its key if there is one, or else the record.
    pub written: Texts<'a>,
    /// Each whole record. With a key, these are there only if they were asked for.
    pub wholes: Texts<'a>,
    /// The number of integer literals whose value was changed.
    pub rounded: u64,
}
