//! Digests of canonical bytes, and what is built from many of them.

mod algorithm;
mod encoding;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod lanes;
mod seen;
pub(crate) mod sorted_run;
mod spilled;
pub(crate) mod store;
mod total;

pub use algorithm::{Algorithm, Digest};
pub use encoding::DigestEncoding;
pub(crate) use seen::{Full, Seen};
pub(crate) use spilled::Spilled;
pub(crate) use total::Total;
pub use total::UnorderedGroups;
