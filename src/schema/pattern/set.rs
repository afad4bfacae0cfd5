//! Sets of code points. Unlike a set of `char`s, one can hold surrogates.

use std::sync::Arc;

const LAST_CODE_POINT: u32 = 0x10_FFFF;
pub(super) const HIGH_SURROGATES: (u32, u32) = (0xD800, 0xDBFF);
pub(super) const LOW_SURROGATES: (u32, u32) = (0xDC00, 0xDFFF);

/// Clones share the ranges, of which `\p{L}` has several hundred.
#[derive(Clone)]
pub(super) struct CodeSet {
    /// A bit for each ASCII member, which spares most text the binary search.
    ascii: [u64; 2],
    /// The first and last members of each range, in order, with a gap between any two.
    ranges: Arc<[(u32, u32)]>,
}

impl CodeSet {
    /// The ranges may overlap and come in any order.
    pub fn new(ranges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        let mut ascii = [0; 2];
        for code in ranges.iter().flat_map(|&(first, last)| first..=last.min(0x7F)) {
            ascii[code as usize / 64] |= 1 << (code % 64);
        }
        Self { ascii, ranges: ranges.into() }
    }

    pub fn single(code: u32) -> Self {
        Self::new([(code, code)])
    }

    pub fn everything() -> Self {
        Self::new([(0, LAST_CODE_POINT)])
    }

    /// `\d`
    pub fn digits() -> Self {
        Self::of_chars(&[('0', '9')])
    }

    /// `\w`
    pub fn word_characters() -> Self {
        Self::of_chars(&[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')])
    }

    /// `\s`, which has the byte order mark and lacks U+0085, unlike Unicode's `White_Space`.
    pub fn spaces() -> Self {
        let singles = [0x20, 0xA0, 0x1680, 0x202F, 0x205F, 0x3000, 0xFEFF].map(|it| (it, it));
        Self::new([(0x09, 0x0D), (0x2000, 0x200A), (0x2028, 0x2029)].into_iter().chain(singles))
    }

    /// `.`, which is anything but the end of a line.
    pub fn dot() -> Self {
        Self::of_chars(&[('\n', '\n'), ('\r', '\r'), ('\u{2028}', '\u{2029}')]).complement()
    }

    fn of_chars(ranges: &[(char, char)]) -> Self {
        Self::new(ranges.iter().map(|&(first, last)| (first.into(), last.into())))
    }

    pub fn complement(&self) -> Self {
        let starts = [0].into_iter().chain(self.ranges.iter().map(|range| range.1 + 1));
        let ends = self.ranges.iter().map(|range| range.0).chain([LAST_CODE_POINT + 1]);
        Self::new(starts.zip(ends).filter(|gap| gap.0 < gap.1).map(|gap| (gap.0, gap.1 - 1)))
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.ranges
    }

    pub fn is_ascii(&self) -> bool {
        self.ranges.last().is_none_or(|range| range.1 < 0x80)
    }

    #[inline]
    pub fn contains(&self, code: u32) -> bool {
        match self.ascii.get(code as usize / 64) {
            Some(bits) => bits >> (code % 64) & 1 == 1,
            None => self.has_any_of((code, code)),
        }
    }

    pub fn has_any_of(&self, (first, last): (u32, u32)) -> bool {
        self.range_reaching(first).is_some_and(|range| range.0 <= last)
    }

    pub fn has_all_of(&self, (first, last): (u32, u32)) -> bool {
        self.range_reaching(first).is_some_and(|range| range.0 <= first && last <= range.1)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        other.ranges.iter().any(|&range| self.has_any_of(range))
    }

    /// The first range that ends at or after `code`.
    fn range_reaching(&self, code: u32) -> Option<&(u32, u32)> {
        self.ranges.get(self.ranges.partition_point(|range| range.1 < code))
    }
}
