//! The bridges to other crates.

#[cfg(feature = "serde")]
mod with_serde;
#[cfg(feature = "simd-json")]
mod with_simd_json;
