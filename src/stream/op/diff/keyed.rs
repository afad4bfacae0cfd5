//! Pairing the records of the two sides by key.

use std::io;

use super::shelf::{ORIGIN, PLACE};
use super::side::Side;
use crate::digest::store::{Store, store};
use crate::stream::op::dedup::Keep;

/// What pairing has found. Each store sorts its records back into their inputs' order.
pub(super) struct KeyedDifferences {
    /// The places of the records that have no partner.
    pub surplus: Box<dyn Store>,
    /// The new place and then the old place of each pair that differs.
    pub changed: Box<dyn Store>,
    /// The place and the origin of each record that repeats an earlier key of its side. It is
    /// filled only if the caller has not chosen a [`Keep`].
    pub reused: Box<dyn Store>,
    /// How many records were dropped because [`Keep`] chose another one with the same key.
    pub duplicates: u64,
}

impl KeyedDifferences {
    pub fn new(memory: usize) -> Self {
        Self {
            surplus: store::<PLACE>(memory / 3),
            changed: store::<{ 2 * PLACE }>(memory / 3),
            reused: store::<{ PLACE + ORIGIN }>(memory / 3),
            duplicates: 0,
        }
    }

    /// Sorts `entries` by key, and compares the old and the new record of each key.
    ///
    /// Each entry is the digest of a key, a place, an origin and the digest of the whole record.
    /// Among equal keys the old side's entries come first, and each side's are in input order.
    pub fn pair_by_key(
        &mut self,
        entries: Box<dyn Store>,
        digest_len: usize,
        keep: Option<Keep>,
    ) -> io::Result<()> {
        // `chosen` holds each side's entry for the current key, without the key's digest. A side
        // with no such record has an empty one.
        let (mut key, mut chosen) = (Vec::new(), [Vec::new(), Vec::new()]);
        entries.drain(&mut |entries| {
            for entry in entries.chunks_exact(2 * digest_len + PLACE + ORIGIN) {
                let (next_key, rest) = entry.split_at(digest_len);
                if next_key != key {
                    self.compare(&mut chosen)?;
                    next_key.clone_into(&mut key);
                }
                let chosen = &mut chosen[usize::from(rest[0] != Side::Old as u8)];
                self.duplicates += u64::from(!chosen.is_empty() && keep.is_some());
                match keep {
                    None if !chosen.is_empty() => self.reused.extend(&rest[..PLACE + ORIGIN])?,
                    Some(Keep::First) if !chosen.is_empty() => {}
                    _ => rest.clone_into(chosen),
                }
            }
            Ok(())
        })?;
        self.compare(&mut chosen)
    }

    /// Files the two `chosen` records of one key as unpaired or changed, unless they are equal, and
    /// clears `chosen`.
    fn compare(&mut self, chosen: &mut [Vec<u8>; 2]) -> io::Result<()> {
        const DIGEST: usize = PLACE + ORIGIN;
        match chosen.each_ref().map(Vec::as_slice) {
            [[], []] => {}
            [only, []] | [[], only] => self.surplus.extend(&only[..PLACE])?,
            [old, new] if old[DIGEST..] == new[DIGEST..] => {}
            [old, new] => self.changed.extend(&[&new[..PLACE], &old[..PLACE]].concat())?,
        }
        chosen.iter_mut().for_each(Vec::clear);
        Ok(())
    }
}
