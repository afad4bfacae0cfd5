//! Writing files as `jtape -o` does: compressed by their names, and replaced all at once.

mod access;
mod compress;
mod replacement;
mod writer;

pub use compress::Compressor;
pub use replacement::Replacement;
pub use writer::CompressedWriter;
