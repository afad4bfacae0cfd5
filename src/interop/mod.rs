//! Bridges to other crates, each behind a feature.

#[cfg(feature = "serde")]
mod deserialize;
#[cfg(any(feature = "serde", feature = "simd-json"))]
mod number;
#[cfg(feature = "serde")]
mod serialize;
#[cfg(feature = "simd-json")]
mod simd_json;
#[cfg(feature = "serde")]
mod value;

#[cfg(feature = "serde")]
pub(crate) use self::deserialize::deserialize;
#[cfg(feature = "serde")]
pub use self::serialize::to_json;
