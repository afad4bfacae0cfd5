//! The rules of Bencodex JSON.

use super::keys::{KeyReading, KeySorter, plain_head};
use super::scalar::{Fault, ScalarReader};
use crate::scan::{ESCAPED_STRING, Index};
use crate::{Error, Value};

const SLOT_BITS: u32 = 11;

pub(super) struct Checker {
    reader: ScalarReader,
    sorter: KeySorter,
    /// The arrays and objects whose insides are still to be checked.
    pending: Vec<u32>,
    /// For each hash of a key's first bytes, the stamp of the last object that had such a key.
    stamps: [u16; 1 << SLOT_BITS],
    stamp: u16,
    /// The earliest fault so far, and its node.
    first: Option<(usize, Fault)>,
}

impl Default for Checker {
    fn default() -> Self {
        Self {
            reader: ScalarReader::default(),
            sorter: KeySorter::default(),
            pending: Vec::new(),
            stamps: [0; _],
            stamp: 0,
            first: None,
        }
    }
}

impl Checker {
    /// Fails with the first fault in the input's order.
    pub fn check(&mut self, record: Value<'_>) -> Result<(), Error> {
        let index = &record.index().aligned();
        self.value(index, record.node());
        while let Some(outer) = self.pending.pop() {
            let outer = outer as usize;
            let (mut node, close) = (outer + 1, index.ends[outer] as usize);
            if index.kinds[outer] == b'[' {
                while node < close {
                    node = self.value(index, node);
                }
                continue;
            }
            // Keys of text that fall into different slots are distinct, which saves sorting them.
            let (stamp, mut is_in_doubt) = (self.stamp.wrapping_add(1), false);
            self.stamp = stamp;
            while node < close {
                is_in_doubt |= plain_head(index, node, KeyReading::Prefixed).is_none_or(|head| {
                    let slot =
                        (head ^ head >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS);
                    std::mem::replace(&mut self.stamps[slot as usize], stamp) == stamp
                });
                node = self.value(index, node + 1);
            }
            if is_in_doubt {
                self.keys(index, outer);
            }
        }
        self.first.take().map_or(Ok(()), |(node, fault)| Err(fault.at(record.with_node(node))))
    }

    /// Checks a value or puts it off, and returns the node after it.
    #[inline(always)]
    fn value(&mut self, index: &Index<'_>, node: usize) -> usize {
        match index.kinds[node] {
            b'"' | ESCAPED_STRING => {
                if let Err(fault) = self.reader.string(index, node) {
                    self.note(node, fault);
                }
            }
            b'[' | b'{' => {
                self.pending.push(node as u32);
                return index.ends[node] as usize + 1;
            }
            b'n' | b't' | b'f' => {}
            _ => self.note(node, Fault::BareNumber),
        }
        node + 1
    }

    #[inline(never)]
    fn keys(&mut self, index: &Index<'_>, object: usize) {
        if let Some((key, fault)) = self.sorter.sort(index, object, KeyReading::Prefixed).err() {
            self.note(key, fault);
        }
    }

    #[cold]
    fn note(&mut self, node: usize, fault: Fault) {
        if self.first.is_none_or(|(earliest, _)| node < earliest) {
            self.first = Some((node, fault));
        }
    }
}
