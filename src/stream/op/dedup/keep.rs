//! The choice among records that are equal.

use crate::named::named;

/// Which record is kept when several have the same key or digest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Keep {
    /// The earliest in the input.
    #[default]
    First,
    /// The latest in the input.
    Last,
}

named!(Keep, "choice of the record to keep", { First => "first", Last => "last" });
