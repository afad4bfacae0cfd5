//! Counting records by their [shapes](crate::shape), with no tape.
//!
//! A walk may stop inside a record, which must then leave no trace. So the walk changes nothing:
//!
//! 1. For each value it stacks the number of a counter, which says the place and the type.
//! 2. If one comparison cannot show that a number or a string is within the known extremes of its
//!    place, it lists the value as a *candidate*.
//!
//! Afterwards both lists are applied, as far as whole records go.

mod bounds;
mod counters;
mod task;

pub(super) use self::task::ShapeCounter;
