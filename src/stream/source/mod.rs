//! An input becomes UTF-8 text: finding files, reading, decompressing and transcoding them.
//!
//! ```text
//! Inputs → Found → Raw → Bytes (one for each layer of compression) → Transcoder
//! ```

mod ahead;
mod bytes;
mod codec;
mod decompress;
mod file;
mod folder;
mod gzip;
mod input;
mod inputs;
mod raw;
mod signature;
mod transcode;

use std::io::Read;

pub(super) use self::ahead::{Block, HEADROOM, ReadAhead};
pub(super) use self::bytes::{Spares, unpack};
pub(super) use self::decompress::{Damage, DamageKind};
pub(super) use self::file::OpenFile;
pub use self::input::{Input, Progress};
pub use self::inputs::Inputs;
pub(super) use self::inputs::{AnyReader, Finder, Found};
pub(super) use self::raw::{Cancel, Origin, Raw};
pub use self::transcode::Encoding;
pub(super) use self::transcode::Transcoder;

/// Where a splitter's text comes from.
pub(super) enum Supply<'a> {
    /// A reader that may block, so that whatever one read completes is passed on at once.
    Live(&'a mut dyn Read),
    /// A reader of a regular file, which is read until a batch is full or the file has ended.
    Stored(&'a mut dyn Read),
    Blocks(&'a ReadAhead),
}
