//! A fixed table of strings. Only a schema adds to it, so no record can make its chains long.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use crate::scan::Index;
use crate::scan::escape::unescape;

pub(super) struct KeyTable<T> {
    /// Open addressing, with at least two thirds of the slots empty. Each has the number of an entry.
    slots: Vec<u32>,
    multiplier: u64,
    entries: Vec<KeyEntry<T>>,
}

const EMPTY: u32 = u32::MAX;

struct KeyEntry<T> {
    fingerprint: Fingerprint,
    value: T,
    key: Box<str>,
}

/// A string's length, its first 16 bytes padded with zeros and, past those, its last 8. A string
/// that is longer than those cover has a hash of all its bytes in place of the last 8.
#[derive(Clone, Copy)]
struct Fingerprint {
    len: usize,
    words: [u64; 3],
}

/// For each length, the bits of 16 bytes that it fills.
static MASKS: [[u64; 2]; 17] = {
    let (mut masks, mut len) = ([[0; 2]; 17], 1);
    while len <= 16 {
        let mask = u128::MAX >> (128 - 8 * len);
        masks[len] = [mask as u64, (mask >> 64) as u64];
        len += 1;
    }
    masks
};

impl Fingerprint {
    const COVERS: usize = 24;

    /// That of `text[span]`. Reading past the span saves branching on its length.
    #[inline(always)]
    fn of(text: &[u8], Range { start, end }: Range<usize>) -> Self {
        let len = end - start;
        let head = match text.get(start..start + 16) {
            Some(head) => head.as_chunks().0[0],
            None => padded(&text[start..end]),
        };
        let word = |at: usize| u64::from_le_bytes(head.as_chunks().0[at]) & MASKS[len.min(16)][at];
        let last = match len {
            0..=16 => 0,
            17..=Self::COVERS => u64::from_le_bytes(text[end - 8..end].as_chunks().0[0]),
            _ => xxh3_64(&text[start..end]),
        };
        Self { len, words: [word(0), word(1), last] }
    }

    #[inline(always)]
    fn hash(self, multiplier: u64) -> usize {
        let [first, second, last] = self.words;
        let mixed =
            (first ^ second.rotate_left(29) ^ last.rotate_left(43)).wrapping_add(self.len as u64);
        let product = u128::from(mixed) * u128::from(multiplier);
        ((product >> 64) ^ (product >> 32)) as usize
    }

    #[inline(always)]
    fn equals(self, other: &Self) -> bool {
        let differing = (0..3).fold(0, |bits, at| bits | (self.words[at] ^ other.words[at]));
        (differing == 0) & (self.len == other.len)
    }
}

#[inline(never)]
fn padded(short: &[u8]) -> [u8; 16] {
    let mut head = [0; 16];
    head[..short.len()].copy_from_slice(short);
    head
}

impl<T> KeyTable<T> {
    #[inline]
    pub fn get(&self, key: &str) -> Option<&T> {
        self.get_within(key.as_bytes(), 0..key.len())
    }

    /// Looks up the string at `node`.
    #[inline(always)]
    pub fn get_for(&self, index: &Index<'_>, node: usize) -> Option<&T> {
        let inside = index.starts[node] as usize + 1..index.ends[node] as usize - 1;
        match index.kinds[node] {
            b'"' => self.get_within(index.text.as_bytes(), inside),
            _ => self.get_escaped(&index.text[inside]),
        }
    }

    #[cold]
    fn get_escaped(&self, spelled: &str) -> Option<&T> {
        self.get(&unescape(spelled))
    }

    /// Looks up `text[span]`, which is faster if the text goes on.
    #[inline(always)]
    pub fn get_within(&self, text: &[u8], span: Range<usize>) -> Option<&T> {
        let fingerprint = Fingerprint::of(text, span.clone());
        let mut at = fingerprint.hash(self.multiplier);
        loop {
            let entry = self.entries.get(*self.slots.get(at & (self.slots.len() - 1))? as usize)?;
            if fingerprint.equals(&entry.fingerprint)
                && (fingerprint.len <= Fingerprint::COVERS
                    || *entry.key.as_bytes() == text[span.clone()])
            {
                return Some(&entry.value);
            }
            at = at.wrapping_add(1);
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        self.entries.iter().map(|entry| &*entry.key)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.entries.iter().map(|entry| (&*entry.key, &entry.value))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.entries.iter_mut().map(|entry| &mut entry.value)
    }

    /// Fills the slots by `multiplier`, and counts the steps that entries had to move on.
    fn place(&mut self, multiplier: u64) -> usize {
        let (mask, mut steps) = (self.slots.len() - 1, 0);
        self.slots.fill(EMPTY);
        self.multiplier = multiplier;
        for (entry, number) in self.entries.iter().zip(0..) {
            let mut at = entry.fingerprint.hash(multiplier) & mask;
            while self.slots[at] != EMPTY {
                (at, steps) = ((at + 1) & mask, steps + 1);
            }
            self.slots[at] = number;
        }
        steps
    }
}

impl<T> FromIterator<(String, T)> for KeyTable<T> {
    /// Each collision is a mispredicted branch in every record, so several multipliers are tried.
    fn from_iter<I: IntoIterator<Item = (String, T)>>(entries: I) -> Self {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let entries = Vec::from_iter(entries.into_iter().map(|(key, value)| KeyEntry {
            fingerprint: Fingerprint::of(key.as_bytes(), 0..key.len()),
            value,
            key: key.into(),
        }));
        let slots = vec![EMPTY; (entries.len() * 4).next_power_of_two()];
        let (mut table, mut best) = (Self { slots, multiplier: ODD, entries }, (usize::MAX, ODD));
        for multiplier in (1..12).map(|power| ODD.wrapping_pow(power)) {
            best = best.min((table.place(multiplier), multiplier));
            if best.0 == 0 {
                return table;
            }
        }
        table.place(best.1);
        table
    }
}
