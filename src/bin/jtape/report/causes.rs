//! The commonest causes of a run's errors, counted in bounded memory.

use std::collections::HashMap;

use jtape::{Error, ErrorKind};

/// Past this many causes, a new one is counted under its code alone.
const MOST_KEPT: usize = 4096;
const LONGEST_PLACE: usize = 256;
const MOST_LISTED: usize = 10;

#[derive(Default)]
pub struct Causes {
    /// By code, and then by keyword or pointer.
    counts: HashMap<ErrorKind, HashMap<String, u64>>,
    kept: usize,
}

impl Causes {
    pub fn add(&mut self, error: &Error) {
        let counts = self.counts.entry(error.kind()).or_default();
        let place = error.keyword().unwrap_or(error.pointer());
        if let Some(count) = counts.get_mut(place) {
            *count += 1;
        } else {
            let has_room = self.kept < MOST_KEPT && place.len() <= LONGEST_PLACE;
            *counts.entry(if has_room { place.into() } else { String::new() }).or_default() += 1;
            self.kept += usize::from(has_room);
        }
    }

    /// Each with its count, code, and keyword or pointer.
    pub fn commonest(&self) -> Vec<(u64, &str, &str)> {
        let all = self.counts.iter().flat_map(|(kind, counts)| {
            counts.iter().map(|(place, &count)| (count, kind.as_str(), &**place))
        });
        let mut causes = Vec::from_iter(all);
        causes.sort_by_key(|&(count, code, place)| (std::cmp::Reverse(count), code, place));
        causes.truncate(MOST_LISTED);
        causes
    }
}
