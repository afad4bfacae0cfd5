//! Sets of subschemas, each stored once, so that a set is a small number.

use std::sync::Arc;

use hashbrown::{HashMap, HashTable};

pub(super) type SetId = u16;

pub(super) const EMPTY: SetId = 0;
/// Stands for a verdict that only the evaluator can give. Its union with any set is itself.
pub(super) const UNSURE: SetId = 1;
/// No set has this number. On a step, it says that the effect depends on the value.
pub(super) const TESTED: SetId = SetId::MAX;

const MOST_WORDS: usize = 1 << 19;
const MOST_REMEMBERED: usize = 1 << 17;

/// A set while it is put together. Its members are numbers within one context.
#[derive(Default)]
pub(super) struct BitSet(Vec<u64>);

impl BitSet {
    pub fn insert(&mut self, member: usize) {
        if self.0.len() <= member / 64 {
            self.0.resize(member / 64 + 1, 0);
        }
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub fn has(&self, member: usize) -> bool {
        self.0.get(member / 64).is_some_and(|word| word >> (member % 64) & 1 == 1)
    }
}

/// Answers that are kept, up to a bound, by a key that holds the whole question.
#[derive(Default)]
pub(super) struct Memo(HashTable<(u64, SetId)>);

impl Memo {
    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<SetId> {
        self.0.find(Self::hash(key), |it| it.0 == key).map(|it| it.1)
    }

    pub fn insert(&mut self, key: u64, set: SetId) {
        if self.0.len() == MOST_REMEMBERED {
            self.0.clear();
        }
        self.0.insert_unique(Self::hash(key), (key, set), |it| Self::hash(it.0));
    }

    #[inline(always)]
    fn hash(key: u64) -> u64 {
        let product = u128::from(key) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    }
}

pub(super) struct Sets {
    all: Vec<Arc<[u64]>>,
    ids: HashMap<Arc<[u64]>, SetId>,
    words: usize,
    unions: Memo,
}

impl Default for Sets {
    fn default() -> Self {
        let all = vec![Arc::default(); usize::from(UNSURE) + 1];
        Self { all, ids: HashMap::new(), words: 0, unions: Memo::default() }
    }
}

impl Sets {
    pub fn is_full(&self) -> bool {
        self.all.len() >= usize::from(TESTED) || self.words >= MOST_WORDS
    }

    /// The number of the set `bits`, or [`UNSURE`] if there is no room for it.
    pub fn id(&mut self, BitSet(words): BitSet) -> SetId {
        match self.ids.get(&words[..]) {
            Some(&known) => known,
            None if words.is_empty() => EMPTY,
            None if self.is_full() => UNSURE,
            None => {
                let (words, id) = (Arc::<[u64]>::from(words), self.all.len() as SetId);
                self.words += words.len();
                self.ids.insert(Arc::clone(&words), id);
                self.all.push(words);
                id
            }
        }
    }

    /// `None` for [`UNSURE`].
    pub fn bits(&self, set: SetId) -> Option<BitSet> {
        (set != UNSURE).then(|| BitSet(self.all[usize::from(set)].to_vec()))
    }

    #[inline(always)]
    pub fn union(&mut self, first: SetId, second: SetId) -> SetId {
        match (first, second) {
            (_, EMPTY) => first,
            (EMPTY, _) => second,
            _ => self.union_of_two(first, second),
        }
    }

    #[inline(never)]
    fn union_of_two(&mut self, first: SetId, second: SetId) -> SetId {
        let key = u64::from(first) << 16 | u64::from(second);
        self.unions.get(key).unwrap_or_else(|| {
            let union =
                self.bits(first).zip(self.bits(second)).map_or(UNSURE, |(mut sum, more)| {
                    sum.0.resize(sum.0.len().max(more.0.len()), 0);
                    sum.0.iter_mut().zip(more.0).for_each(|(word, added)| *word |= added);
                    self.id(sum)
                });
            self.unions.insert(key, union);
            union
        })
    }
}
