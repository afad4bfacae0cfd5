//! All that the fuzz targets do, in one crate so that each of them is only a link.

pub mod common;
pub mod oracles;
pub mod reference;
