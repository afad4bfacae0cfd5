//! A fixed table of strings. Only a schema adds to it, so no record can make its chains long.

pub(super) struct KeyTable<T> {
    /// Open addressing, with at least half of the slots empty.
    slots: Vec<Option<(Fingerprint, u32)>>,
    entries: Vec<(String, T)>,
}

/// A string's length and its first and last bytes, which are all of a short one.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fingerprint(usize, u64, u64);

impl Fingerprint {
    const COVERS: usize = 16;

    #[inline(always)]
    fn of(key: &[u8]) -> Self {
        let (head, tail) = if let (Some(&head), Some(&tail)) = (key.first_chunk(), key.last_chunk())
        {
            (u64::from_le_bytes(head), u64::from_le_bytes(tail))
        } else if let (Some(&head), Some(&tail)) = (key.first_chunk(), key.last_chunk()) {
            (u32::from_le_bytes(head).into(), u32::from_le_bytes(tail).into())
        } else {
            (key.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0)
        };
        Self(key.len(), head, tail)
    }

    #[inline(always)]
    fn hash(self) -> usize {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let product = u128::from(self.1 ^ ODD)
            * u128::from(self.2.wrapping_add(self.0 as u64) ^ ODD.rotate_left(29));
        (product >> 64 ^ product >> 20) as usize
    }
}

impl<T> KeyTable<T> {
    #[inline(always)]
    pub fn get(&self, key: &str) -> Option<&T> {
        let fingerprint = Fingerprint::of(key.as_bytes());
        let mut at = fingerprint.hash();
        loop {
            let (known, entry) = self.slots[at & (self.slots.len() - 1)]?;
            if known == fingerprint {
                let (whole, value) = &self.entries[entry as usize];
                if key.len() <= Fingerprint::COVERS || whole == key {
                    return Some(value);
                }
            }
            at = at.wrapping_add(1);
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|(key, _)| &**key)
    }
}

impl<T> FromIterator<(String, T)> for KeyTable<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(entries: I) -> Self {
        let entries = Vec::from_iter(entries);
        let mut slots = vec![None; (entries.len() * 3).next_power_of_two()];
        let mask = slots.len() - 1;
        for ((key, _), entry) in entries.iter().zip(0..) {
            let fingerprint = Fingerprint::of(key.as_bytes());
            let mut at = fingerprint.hash() & mask;
            while slots[at].is_some() {
                at = (at + 1) & mask;
            }
            slots[at] = Some((fingerprint, entry));
        }
        Self { slots, entries }
    }
}
