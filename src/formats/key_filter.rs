//! Showing that an object's keys differ, without sorting them.

use crate::scan::{ESCAPED_STRING, Index};

const SLOT_BITS: u32 = 12;

/// A hash filter for duplicate keys. It sets `suspects_repeat` for every duplicate, and now and
/// then for keys that differ, so a suspicion needs an exact check.
pub(super) struct KeyFilter {
    /// For each hash slot, the number of the last object that had a key in that slot.
    slots: Box<[u16; 1 << SLOT_BITS]>,
    object: u16,
    pub suspects_repeat: bool,
}

impl Default for KeyFilter {
    fn default() -> Self {
        Self { slots: Box::new([0; 1 << SLOT_BITS]), object: 0, suspects_repeat: false }
    }
}

impl KeyFilter {
    /// Starts a new object, without clearing the slots. The counter wraps, so a stale slot may
    /// match, but that only causes a false positive.
    #[inline(always)]
    pub fn start_object(&mut self) {
        self.object = self.object.wrapping_add(1);
    }

    #[inline(always)]
    pub fn add(&mut self, index: &Index<'_>, key: usize) {
        let (text, span) = (index.text.as_bytes(), index.span(key));
        let head = text[span.start..].first_chunk().filter(|_| index.kinds[key] != ESCAPED_STRING);
        self.add_sample(head.map(|&eight| {
            let head = u64::from_le_bytes(eight) << (8 * 8usize.saturating_sub(span.len()));
            head.rotate_left(32) ^ u64::from(text[span.end - 2]) ^ (span.len() as u64) << 8
        }));
    }

    /// Adds a key by its `sample`: any bits that are equal for equal keys. `None` is for a key that
    /// cannot be sampled cheaply, such as one with escapes, and always raises a suspicion.
    #[inline(always)]
    pub fn add_sample(&mut self, sample: Option<u64>) {
        self.suspects_repeat |= sample.is_none_or(|sample| {
            let slot = sample.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS);
            std::mem::replace(&mut self.slots[slot as usize], self.object) == self.object
        });
    }
}
