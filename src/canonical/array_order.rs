//! Putting the elements of chosen arrays in the order of their canonical bytes, once those have
//! been written. Inner arrays close first, so an outer one compares them sorted.

use std::ops::Range;

#[derive(Clone, Default)]
pub(super) struct ArraySorter {
    /// The offsets of the chosen arrays in the input's text, in order. Unlike a node's number, an
    /// offset stays the same when other values are left out.
    pub chosen: Vec<u32>,
    /// Where each element of the open arrays starts in the output.
    starts: Vec<usize>,
    /// For each open array, where its elements are in `starts`.
    firsts: Vec<usize>,
    elements: Vec<Range<usize>>,
}

impl ArraySorter {
    #[inline(always)]
    pub fn begin_value(&mut self) {
        self.starts.clear();
        self.firsts.clear();
    }

    /// Opens the array at `offset` if it is a chosen one, and returns whether it is.
    #[inline(always)]
    pub fn open(&mut self, offset: u32) -> bool {
        let is_chosen = !self.chosen.is_empty() && self.chosen.binary_search(&offset).is_ok();
        if is_chosen {
            self.firsts.push(self.starts.len());
        }
        is_chosen
    }

    pub fn begin_element(&mut self, start: usize) {
        self.starts.push(start);
    }

    /// Sorts the elements of the innermost open array. They are the end of `out`, and a separator of
    /// `gap` bytes follows each.
    pub fn close(&mut self, gap: usize, out: &mut [u8], scratch: &mut Vec<u8>) {
        let Self { starts, firsts, elements, .. } = self;
        let first = firsts.pop().unwrap_or_default();
        starts.push(out.len());
        elements.clear();
        elements.extend(starts[first..].windows(2).map(|pair| pair[0]..pair[1]));
        let (start, text) = (starts[first], |it: &Range<usize>| &out[it.start..it.end - gap]);
        starts.truncate(first);
        if !elements.is_sorted_by_key(text) {
            elements.sort_unstable_by_key(text);
            scratch.clear();
            elements.iter().for_each(|it| scratch.extend_from_slice(&out[it.clone()]));
            out[start..].copy_from_slice(scratch);
        }
    }
}
