//! An input becomes UTF-8 text: finding files, reading, decompressing and transcoding them.
//!
//! ```text
//! Inputs → Found → Raw → Bytes (one for each layer of compression or archive) → Transcoder
//! ```

mod ahead;
mod archive;
mod bytes;
mod codec;
mod decompress;
mod file;
mod folder;
mod gzip;
mod input;
mod inputs;
mod members;
#[cfg(feature = "more-compression")]
mod rare;
mod raw;
mod signature;
mod tar;
mod transcode;
mod unpack;
mod zip;

use std::io::Read;

pub(super) use self::ahead::{Block, HEADROOM, ReadAhead};
pub(super) use self::archive::{Archive, Member};
pub(super) use self::bytes::{Bytes, Spares};
pub(super) use self::decompress::{Damage, DamageKind};
pub(super) use self::file::OpenFile;
pub(super) use self::folder::Selection;
pub use self::input::{Input, Progress};
pub use self::inputs::Inputs;
pub(super) use self::inputs::{AnyReader, Finder, Found};
pub(super) use self::raw::{Cancel, Origin, Raw};
pub use self::transcode::Encoding;
pub(super) use self::transcode::Transcoder;
pub(super) use self::unpack::{Unpacked, unpack};

/// Reading or decompressing ahead in a file, which any thread can do without holding the file's
/// feed.
pub(super) trait Prefetch: Send + Sync {
    /// Prepares one more block, unless enough blocks are waiting. It may take `spare` for its
    /// buffer.
    fn contribute(&self, spare: &mut Vec<u8>);
}

/// Where a splitter's text comes from.
pub(super) enum Supply<'a> {
    /// A reader that may block, so that whatever one read completes is passed on at once.
    Live(&'a mut dyn Read),
    /// A reader of a regular file, which is read until a batch is full or the file has ended.
    Stored(&'a mut dyn Read),
    Blocks(&'a ReadAhead),
}
