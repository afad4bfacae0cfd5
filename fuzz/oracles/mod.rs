//! One function for each fuzz target. It takes any bytes, and panics if jtape is wrong about them.

pub mod bencodex;
pub mod case;
mod family;
mod generate;
pub mod ion;
pub mod json;
pub mod kdl;
pub mod peers;
pub mod streaming;
pub mod tjson;
