//! Which elements of two arrays are the same: Myers' O(ND) difference algorithm, with a bound on
//! its work.

use std::ops::Range;

/// The largest edit distance (insertions plus deletions) that is searched for. The trace's memory
/// grows with the square of the distance.
const MOST_EDITS: usize = 1024;

/// A range of old elements, and the range of new ones that replaces it. Either may be empty.
pub(super) type Gap = (Range<usize>, Range<usize>);

/// Returns the ranges in which `old` and `new` differ, in order. For `[a, b, c]` and `[a, x, y, c]`
/// the one gap is `(1..2, 1..3)`. Each comparison is deducted from `budget`. If the budget runs
/// out, everything between the common prefix and the common suffix is one gap.
pub(super) fn gaps(old: &[&str], new: &[&str], budget: &mut usize) -> Vec<Gap> {
    let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let (old, new) = (&old[start..], &new[start..]);
    let end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
    let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
    let whole = || vec![(0..old.len(), 0..new.len())];
    let gaps = match old.is_empty() || new.is_empty() {
        true => whole(),
        false => search(old, new, budget)
            .map_or_else(whole, |trace| retrace(&trace, old.len(), new.len())),
    };
    let moved = |range: Range<usize>| start + range.start..start + range.end;
    gaps.into_iter().map(|(old, new)| (moved(old), moved(new))).collect()
}

/// Runs the forward pass and returns its trace, or `None` if it exceeds `budget` or [`MOST_EDITS`].
/// `trace[edits][deletions]` is how many old elements the furthest path passes with that many
/// edits, of which `deletions` are deletions and the rest are insertions.
fn search(old: &[&str], new: &[&str], budget: &mut usize) -> Option<Vec<Vec<usize>>> {
    let mut trace: Vec<Vec<usize>> = Vec::new();
    for edits in 0..=MOST_EDITS {
        let (mut row, mut is_done) = (Vec::with_capacity(edits + 1), false);
        for deletions in 0..=edits {
            let mut x = trace.last().map_or(0, |before| last_edit(before, deletions).1);
            let mut y = x + edits - 2 * deletions;
            *budget = budget.checked_sub(1)?;
            while let Some((old, new)) = old.get(x).zip(new.get(y)) {
                *budget = budget.checked_sub(1 + old.len().min(new.len()) / 32)?;
                if old != new {
                    break;
                }
                (x, y) = (x + 1, y + 1);
            }
            row.push(x);
            is_done |= (x, y) == (old.len(), new.len());
        }
        trace.push(row);
        if is_done {
            return Some(trace);
        }
    }
    None
}

/// Extends the furthest path by one edit, given the trace's previous row `before` and the new total
/// of `deletions`. Returns whether that edit is a deletion, and how many old elements have been
/// passed just after it.
fn last_edit(before: &[usize], deletions: usize) -> (bool, usize) {
    let by_deleting = deletions.checked_sub(1).map(|fewer| before[fewer] + 1);
    match (by_deleting, before.get(deletions)) {
        (Some(x), Some(&by_inserting)) if x <= by_inserting => (false, by_inserting),
        (Some(x), _) => (true, x),
        (None, _) => (false, before[0]),
    }
}

/// Follows the path back from the ends of both arrays, and joins neighbouring edits into gaps.
fn retrace(trace: &[Vec<usize>], old_len: usize, new_len: usize) -> Vec<Gap> {
    let mut deletions = (trace.len() - 1 + old_len - new_len) / 2;
    let mut gaps: Vec<Gap> = Vec::new();
    for edits in (1..trace.len()).rev() {
        let (is_deletion, x) = last_edit(&trace[edits - 1], deletions);
        let y = x + edits - 2 * deletions;
        let (old, new) = (x - usize::from(is_deletion)..x, y - usize::from(!is_deletion)..y);
        deletions -= usize::from(is_deletion);
        match gaps.last_mut() {
            Some(later) if (later.0.start, later.1.start) == (x, y) => {
                (later.0.start, later.1.start) = (old.start, new.start);
            }
            _ => gaps.push((old, new)),
        }
    }
    gaps.reverse();
    gaps
}

#[cfg(test)]
mod tests {
    use super::*;

    fn longest_common(old: &[&str], new: &[&str]) -> usize {
        match (old.split_first(), new.split_first()) {
            (Some((a, old)), Some((b, new))) if a == b => 1 + longest_common(old, new),
            (Some((_, olds)), Some((_, news))) => {
                longest_common(olds, new).max(longest_common(old, news))
            }
            _ => 0,
        }
    }

    #[test]
    fn the_gaps_leave_a_longest_common_subsequence() {
        let spell = |mut number: usize| {
            Vec::from_iter(std::iter::from_fn(|| {
                number = number.checked_sub(1)?;
                let letter = ["a", "b", "c"][number % 3];
                number /= 3;
                Some(letter)
            }))
        };
        for (old, new) in (0..121).flat_map(|old| (0..364).map(move |new| (spell(old), spell(new))))
        {
            let (mut common_old, mut common_new) = (old.clone(), new.clone());
            for (gone, come) in gaps(&old, &new, &mut { usize::MAX }).into_iter().rev() {
                common_old.drain(gone);
                common_new.drain(come);
            }
            assert_eq!(common_old, common_new, "{old:?} {new:?}");
            assert_eq!(common_old.len(), longest_common(&old, &new), "{old:?} {new:?}");
        }
    }
}
