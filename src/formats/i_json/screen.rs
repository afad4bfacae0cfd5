//! A quick first pass that proves most records valid, so that only the rest need the exact checks.

use super::hazards::{in_number, may_hold_noncharacter};
use crate::formats::key_filter::KeyFilter;
use crate::scan::Index;
use crate::tape::{Number, Value, opens};

/// The length of the shortest number that can be a hazard, such as `2e308`, which overflows a
/// double.
const SHORTEST_HAZARD: usize = 5;

#[derive(Default)]
pub(super) struct Screen {
    keys: KeyFilter,
    /// The arrays and objects whose insides are still to be seen.
    pending: Vec<u32>,
    has_hazard: bool,
}

/// Which exact checks a record still needs: for duplicate keys, and for hazardous strings or
/// numbers.
pub(super) struct Doubts {
    pub about_keys: bool,
    pub about_values: bool,
}

impl Screen {
    #[inline]
    pub fn doubts(&mut self, record: Value<'_>) -> Doubts {
        let index = &record.index().aligned();
        self.value(index, record.node());
        while let Some(outer) = self.pending.pop() {
            let outer = outer as usize;
            let (mut node, close) = (outer + 1, index.ends[outer] as usize);
            let is_object = index.kinds[outer] == b'{';
            self.keys.start_object();
            while node < close {
                if is_object {
                    self.keys.add(index, node);
                }
                node = self.value(index, node + usize::from(is_object));
            }
        }
        Doubts {
            about_keys: std::mem::take(&mut self.keys.suspects_repeat),
            about_values: std::mem::take(&mut self.has_hazard)
                || may_hold_noncharacter(record.text()),
        }
    }

    /// Screens a scalar, or adds an array or object to `pending`. Returns the node after the value.
    #[inline(always)]
    fn value(&mut self, index: &Index<'_>, node: usize) -> usize {
        let (kind, span) = (index.kinds[node], index.span(node));
        if opens(kind) {
            self.pending.push(node as u32);
            return span.end + 1;
        }
        if matches!(kind, b'-'..=b'9') & (span.end - span.start >= SHORTEST_HAZARD) {
            self.has_hazard |= in_number(Number::new(&index.text[span])).is_some();
        }
        node + 1
    }
}
