//! Merging sorted runs.
//!
//! Which run holds the next digest is pure chance, so a heap would mispredict a branch at every
//! level. A tournament tree always plays the same number of matches, each a conditional move.

use std::fs::File;
use std::hint::select_unpredictable;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::{VisitEntry, prefix};

const LARGEST_RUN_BUFFER: usize = 256 * 1024;
const VISITED_AT_ONCE: usize = 256;

/// A run that is being read.
struct RunReader<const WIDTH: usize> {
    unread: Range<u64>,
    buffer: Vec<[u8; WIDTH]>,
    used: usize,
}

impl<const WIDTH: usize> RunReader<WIDTH> {
    /// The least entry that is left.
    #[inline]
    fn head(&self) -> Option<&[u8; WIDTH]> {
        self.buffer.get(self.used)
    }

    #[cold]
    fn refill(&mut self, mut file: &File, buffered: usize) -> io::Result<()> {
        let count = ((self.unread.end - self.unread.start) / WIDTH as u64).min(buffered as u64);
        self.buffer.resize(count as usize, [0; WIDTH]);
        file.seek(SeekFrom::Start(self.unread.start))?;
        self.unread.start += count * WIDTH as u64;
        self.used = 0;
        file.read_exact(self.buffer.as_flattened_mut())
    }
}

/// A run in the tournament, with the prefix of its head.
#[derive(Clone, Copy)]
struct Player {
    prefix: u64,
    run: usize,
}

impl Player {
    #[inline]
    fn new<const WIDTH: usize>(readers: &[RunReader<WIDTH>], run: usize) -> Self {
        Self { prefix: readers[run].head().map_or(u64::MAX, prefix), run }
    }

    /// The winner and the loser. A run that has ended loses to any that has not.
    #[inline(always)]
    fn play<const WIDTH: usize>(self, other: Self, readers: &[RunReader<WIDTH>]) -> (Self, Self) {
        if self.prefix == other.prefix {
            let (ours, theirs) = (readers[self.run].head(), readers[other.run].head());
            let wins = (ours.is_none(), ours) < (theirs.is_none(), theirs);
            return if wins { (self, other) } else { (other, self) };
        }
        let wins = self.prefix < other.prefix;
        let pick = |a: Self, b: Self| Self {
            prefix: select_unpredictable(wins, a.prefix, b.prefix),
            run: select_unpredictable(wins, a.run, b.run),
        };
        (pick(self, other), pick(other, self))
    }
}

/// Visits the entries of the runs at `spans` in order, holding about `capacity` of them at a time.
pub(super) fn merge<const WIDTH: usize>(
    file: &File,
    spans: &[Range<u64>],
    capacity: usize,
    visit: VisitEntry<'_>,
) -> io::Result<()> {
    let buffered = (capacity / spans.len()).clamp(1, LARGEST_RUN_BUFFER / WIDTH);
    // Empty runs make all paths through the tree equally long.
    let count = spans.len().next_power_of_two();
    let mut readers = Vec::new();
    for unread in spans.iter().cloned().chain(std::iter::repeat(0..0)).take(count) {
        let mut reader = RunReader::<WIDTH> { unread, buffer: Vec::new(), used: 0 };
        reader.refill(file, buffered)?;
        readers.push(reader);
    }

    // Node n has the children 2n and 2n + 1, and the runs are the nodes from `count` on.
    let mut losers = Vec::from_iter((0..count).map(|run| Player::new(&readers, run)));
    let mut winners = losers.repeat(2);
    for node in (1..count).rev() {
        (winners[node], losers[node]) = winners[2 * node].play(winners[2 * node + 1], &readers);
    }

    let (mut run, mut merged) = (winners[1].run, Vec::with_capacity(VISITED_AT_ONCE));
    while let Some(&entry) = readers[run].head() {
        merged.push(entry);
        if merged.len() == VISITED_AT_ONCE {
            visit(merged.as_flattened())?;
            merged.clear();
        }
        let reader = &mut readers[run];
        reader.used += 1;
        if reader.head().is_none() {
            reader.refill(file, buffered)?;
        }
        let (mut winner, mut node) = (Player::new(&readers, run), count + run);
        while node > 1 {
            node /= 2;
            (winner, losers[node]) = winner.play(losers[node], &readers);
        }
        run = winner.run;
    }
    visit(merged.as_flattened())
}
