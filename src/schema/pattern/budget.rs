//! The limits on the work and the memory of patterns that backtrack.

const STEPS_PER_RECORD: usize = 500_000;
const STEPS_PER_BYTE: usize = 32;

/// The most entries on the backtracking stack. Each takes 32 bytes.
pub(super) const MOST_SAVED_STATES: usize = 1_000_000;

/// The steps that one record's strings may still cost. They share it, so that a record cannot buy
/// more work by having many short strings.
pub(in crate::schema) struct PatternBudget {
    steps: usize,
}

impl PatternBudget {
    pub fn for_record(bytes: usize) -> Self {
        Self { steps: bytes.saturating_mul(STEPS_PER_BYTE).saturating_add(STEPS_PER_RECORD) }
    }

    /// `None` if fewer steps are left.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.steps.checked_sub(steps);
        self.steps = left.unwrap_or(0);
        left.map(drop)
    }
}

pub(super) fn limits() -> String {
    format!(
        "{STEPS_PER_RECORD} steps for a record and {STEPS_PER_BYTE} more for each of its bytes, \
         and {MOST_SAVED_STATES} saved states"
    )
}
