//! The rules of Bencodex JSON.

use super::key_reading::{KeyReading, plain_head};
use super::keys::KeySorter;
use super::scalar::{BencodexFault, ScalarReader};
use crate::error::Error;
use crate::formats::key_filter::KeyFilter;
use crate::scan::{ESCAPED_STRING, Index};
use crate::tape::Value;

#[derive(Default)]
pub(super) struct BencodexChecker {
    reader: ScalarReader,
    filter: KeyFilter,
    sorter: KeySorter,
    sorted: Vec<u32>,
    /// The arrays and objects whose insides are still to be checked.
    pending: Vec<u32>,
    /// The earliest fault so far, and its node.
    first: Option<(usize, BencodexFault)>,
}

impl BencodexChecker {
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
            self.filter.start_object();
            while node < close {
                let head = plain_head(index, node, KeyReading::Prefixed);
                self.filter.add_sample(head.map(|head| head ^ head >> 32));
                node = self.value(index, node + 1);
            }
            if std::mem::take(&mut self.filter.suspects_repeat) {
                self.keys(index, outer);
            }
        }
        self.first.take().map_or(Ok(()), |(node, fault)| Err(fault.at(record.with_node(node))))
    }

    /// Checks a scalar, or adds an array or object to `pending`. Returns the node after the value.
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
            _ => self.note(node, BencodexFault::BareNumber),
        }
        node + 1
    }

    #[inline(never)]
    fn keys(&mut self, index: &Index<'_>, object: usize) {
        self.sorted.clear();
        let verdict = self.sorter.sort_any(index, object, KeyReading::Prefixed, &mut self.sorted);
        if let Err((key, fault)) = verdict {
            self.note(key, fault);
        }
    }

    #[cold]
    fn note(&mut self, node: usize, fault: BencodexFault) {
        if self.first.is_none_or(|(earliest, _)| node < earliest) {
            self.first = Some((node, fault));
        }
    }
}
