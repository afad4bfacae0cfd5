//! Digests of canonical bytes.

mod algorithm;

pub use algorithm::{Algorithm, Digest};
