//! Digests of canonical bytes, and what is built from many of them.

mod algorithm;
mod seen;
mod spilled;
pub(crate) mod store;
mod total;

pub use algorithm::{Algorithm, Digest};
pub(crate) use seen::{Full, Seen};
pub(crate) use spilled::{RunWriter, Spilled};
pub(crate) use total::Total;
