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
        match self {
            Self::Ordered(hasher) => Ok(hasher.finish()),
            Self::Unordered(algorithm, store) => {
                let mut groups = UnorderedGroups::new(algorithm);
                store.drain(&mut |digests| {
                    groups.add_sorted(digests);
                    Ok(())
                })?;
                Ok(UnorderedGroups::total(algorithm, groups.finish()))
            }
        }
    }
}

/// The definition of an unordered total, in steps that can run on separate machines: sort the
/// digests, group them by first byte, hash each group, and hash the groups' hashes in order.
///
/// ```
/// use jtape::{Algorithm, UnorderedGroups};
///
/// let sha256 = Algorithm::Sha256;
/// let digests = ["1", "2"].map(|record| sha256.digest(record.as_bytes()));
/// let mut shares = digests.map(|it| (UnorderedGroups::number(&it), it.as_bytes().to_vec()));
/// shares.sort();
/// let hashes = shares.iter().flat_map(|(_, share)| UnorderedGroups::hash(sha256, share));
/// let together = UnorderedGroups::hash(sha256, &digests.map(|it| it.as_bytes().to_vec()).concat());
/// assert_eq!(UnorderedGroups::total(sha256, hashes), UnorderedGroups::total(sha256, together));
/// ```
pub struct UnorderedGroups {
    algorithm: Algorithm,
    ended: Vec<Digest>,
    current: Option<(u8, Hasher)>,
}

impl UnorderedGroups {
    /// The number of the group that a raw digest belongs to.
    pub fn number(digest: impl AsRef<[u8]>) -> u8 {
        digest.as_ref().first().copied().unwrap_or_default()
    }

    /// The hashes of the groups that these raw `digests`, joined in any order, make up. They must
    /// be all the members of those groups.
    pub fn hash(algorithm: Algorithm, digests: &[u8]) -> Vec<Digest> {
        let mut sorted = Vec::from_iter(digests.chunks_exact(algorithm.len()));
        sorted.sort_unstable();
        let mut groups = Self::new(algorithm);
        groups.add_sorted(&sorted.concat());
        groups.finish()
    }

    /// The total of the `hashes` of all the groups, in the order of their numbers.
    pub fn total(algorithm: Algorithm, hashes: impl IntoIterator<Item: AsRef<[u8]>>) -> Digest {
        let mut total = Hasher::new(algorithm);
        hashes.into_iter().for_each(|hash| total.update(hash.as_ref()));
        total.finish()
    }

    fn new(algorithm: Algorithm) -> Self {
        Self { algorithm, ended: Vec::new(), current: None }
    }

    fn add_sorted(&mut self, mut digests: &[u8]) {
        let Self { algorithm, ended, current } = self;
        while !digests.is_empty() {
            let number = Self::number(digests);
            ended.extend(current.take_if(|(it, _)| *it != number).map(|(_, group)| group.finish()));
            let members =
                digests.chunks(algorithm.len()).take_while(|it| Self::number(it) == number);
            let taken;
            (taken, digests) = digests.split_at(members.count() * algorithm.len());
            current.get_or_insert_with(|| (number, Hasher::new(*algorithm))).1.update(taken);
        }
    }

    fn finish(mut self) -> Vec<Digest> {
        self.ended.extend(self.current.map(|(_, group)| group.finish()));
        self.ended
    }
}

impl std::fmt::Debug for UnorderedGroups {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("UnorderedGroups").finish_non_exhaustive()
    }
}
