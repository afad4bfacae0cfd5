//! One digest for all the records of an input.

use std::io;

use super::algorithm::Hasher;
use super::store::{Store, store_of};
use super::{Algorithm, Digest};

pub(crate) enum Total {
    /// The hash of the digests, joined in order.
    Ordered(Box<Hasher>),
    /// The digests are sorted and grouped by first byte. The total is the hash of the groups' hashes.
    Unordered(Algorithm, Box<dyn Store>),
}

impl Total {
    pub fn ordered(algorithm: Algorithm) -> Self {
        Self::Ordered(Hasher::new(algorithm).into())
    }

    pub fn unordered(algorithm: Algorithm, memory: usize) -> Self {
        Self::Unordered(algorithm, store_of!(algorithm, 1, 0, memory))
    }

    /// Adds raw digests, joined.
    pub fn extend(&mut self, digests: &[u8]) -> io::Result<()> {
        match self {
            Self::Ordered(hasher) => hasher.update(digests),
            Self::Unordered(_, store) => store.extend(digests)?,
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<Digest> {
        let (algorithm, store) = match self {
            Self::Ordered(hasher) => return Ok(hasher.finish()),
            Self::Unordered(algorithm, store) => (algorithm, store),
        };
        let mut total = Hasher::new(algorithm);
        let mut group: Option<(u8, Hasher)> = None;
        store.drain(&mut |mut digests| {
            while let Some(&first) = digests.first() {
                if let Some((_, ended)) = group.take_if(|(byte, _)| *byte != first) {
                    total.update(ended.finish().as_bytes());
                }
                let count =
                    digests.iter().step_by(algorithm.len()).take_while(|&&it| it == first).count();
                let members;
                (members, digests) = digests.split_at(count * algorithm.len());
                group.get_or_insert_with(|| (first, Hasher::new(algorithm))).1.update(members);
            }
            Ok(())
        })?;
        if let Some((_, last)) = group {
            total.update(last.finish().as_bytes());
        }
        Ok(total.finish())
    }
}
