//! The two inputs of a comparison.

/// One of the two inputs of a [`Diff`](crate::Diff).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The input that `-` lines come from.
    Old,
    /// The input that `+` lines come from.
    New,
}
