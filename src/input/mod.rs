//! An input becomes UTF-8 text: finding files, reading, decompressing and transcoding them.
//!
//! ```text
//! Inputs → FoundInput → Raw → Bytes (one for each layer of compression or archive) → Transcoder
//! ```

mod ahead;
mod archive;
mod bytes;
mod codec;
mod damage;
mod decompress;
mod file;
mod folder;
mod foreign;
#[cfg(feature = "glob")]
mod globs;
mod gzip;
mod inputs;
mod layout;
mod links;
mod lookup;
mod members;
mod method;
mod prefetch;
mod preview;
mod progress;
#[cfg(feature = "more-compression")]
mod rare;
mod raw;
mod signature;
mod single;
mod stray;
mod supply;
mod tar;
mod transcode;
mod unmarked;
mod unpack;
mod zip;
mod zip_directory;

pub(crate) use self::ahead::{FileBlock, HEADROOM, ReadAhead};
pub(crate) use self::archive::{Archive, NextMember};
pub(crate) use self::bytes::{Bytes, Spares};
pub(crate) use self::damage::{Damage, DamageKind};
pub(crate) use self::file::OpenFile;
pub(crate) use self::folder::FolderSelection;
pub(crate) use self::foreign::INDEX_MAGIC;
pub use self::inputs::Inputs;
pub(crate) use self::inputs::{AnyReader, Finder};
pub(crate) use self::lookup::{is_system_fault, look_up};
pub(crate) use self::prefetch::Prefetch;
pub use self::progress::Progress;
pub(crate) use self::raw::{Cancel, FoundInput, InputOrigin, Raw};
pub use self::single::Input;
pub(crate) use self::stray::Stray;
pub(crate) use self::supply::Supply;
pub use self::transcode::Encoding;
pub(crate) use self::transcode::Transcoder;
pub(crate) use self::unpack::{Expectation, Unpacked, unpack};
