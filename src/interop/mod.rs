//! Bridges to other crates, each behind a feature.

#[cfg(feature = "serde")]
mod deserialize;
#[cfg(feature = "serde")]
mod serialize;
#[cfg(feature = "simd-json")]
mod simd_json;

#[cfg(feature = "serde")]
pub use serialize::to_json;
