//! Validates, canonicalises, hashes and converts JSON, fast, and never quietly changes a value.
//!
//! ```
//! use jtape::{Algorithm, Form};
//!
//! let record = br#"{"b": 1.0, "a": "\u00e9"}"#;
//! jtape::validate(record)?;
//! assert_eq!(jtape::canonicalize(record, Form::Olympos)?, r#"{"a":"é","b":1}"#.as_bytes());
//! assert_eq!(
//!     jtape::digest(record, Form::Olympos, Algorithm::Sha256)?,
//!     jtape::digest(r#"{"a":"é","b":1e0}"#.as_bytes(), Form::Olympos, Algorithm::Sha256)?,
//! );
//! # Ok::<(), jtape::Error>(())
//! ```
//!
//! # Where to start
//!
//! | To | Use |
//! |---|---|
//! | Check, canonicalise or hash one JSON value in memory | [`validate`], [`canonicalize`], [`digest()`] |
//! | Do that many times, reusing the buffers | [`Parser`], [`Canonicalizer`], [`Algorithm::digest`] |
//! | Look inside a value | [`Parser::parse`], which lends a [`Value`], or [`Document`], which owns one |
//! | Do just what a command does, with its options, output file and rejects file | [`Session`] with [`Options`] |
//! | Run a job from any reader to any writer | [`Pipeline::run`] with a [`Job`] |
//! | Do that to many files and folders, in one run | [`Pipeline::run_all`] with [`Inputs`] |
//! | Take the records of a stream one at a time | [`Pipeline::reader`] |
//! | Run your own code on each record of a stream | [`Pipeline::map`], [`Pipeline::map_all`], [`Pipeline::for_each`] |
//! | Parse many lines that are in memory, without a copy | [`Pipeline::for_each`] on [`Input::from_bytes`] |
//! | See what is in a data set, infer its schema, or find its drift | [`Job::profile`], which makes a [`Profile`] |
//! | Compress or replace a file as `-o` does | [`output`] |
//! | Find the records that only one of two inputs has, or what changed in each | [`Diff`] |
//!
//! A fault in the input is an [`Error`], which has its cause and its place, and a [`Hint`] if another
//! setting would get past it.
//!
//! # Streams
//!
//! A [`Pipeline`] reads an [`Input`] of any length, in bounded memory and on all cores. It unpacks
//! compressed files and archives, turns any other [`Encoding`] into UTF-8, and finds the records by a [`Framing`].
//! Results keep the input's order. Each bad record reaches you as a [`Rejection`], and you say
//! whether to go on. A run ends in a [`Summary`], or in a [`RunError`] if it could not be finished.
//!
//! # Formats
//!
//! A [`Form`] is a canonical spelling of JSON. A [`Format`] is what the records are written in:
//! JSON, I-JSON, TJSON, Bencodex, Amazon Ion or JSON-in-KDL. A pipeline reads every format, and
//! [`Job::convert`] writes them. Each has a JSON representation, which is what your code sees.
//! [`Codec`] applies a format's rules to one such value, and the modules [`tjson`] and [`bencodex`]
//! give typed access to theirs.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | The `jtape` command. The library needs none of it: set `default-features = false`. |
//! | `glob` | `Inputs::globs`, which narrows folders by patterns |
//! | `more-compression` | bzip2, xz, lz4 and framed snappy, besides gzip and zstd |
//! | `schema` | `Schema` and `Pipeline::schema`, for JSON Schema |
//! | `serde` | `from_slice`, `Value::deserialize` and `Reader::into_typed`, which fill your types; `to_json` for any `Serialize` value; `Serialize` for `Value` |
//! | `simd-json` | `TryFrom<Value>` for `simd_json::BorrowedValue`, without a second parse |

mod canonical;
mod digest;
mod document;
mod edit;
mod error;
mod files;
mod formats;
mod framing;
mod functions;
mod hint;
mod index;
mod input;
mod interop;
mod jsonpath;
mod named;
mod options;
pub mod output;
mod path;
mod pointer;
mod pool;
mod position;
mod printable;
mod profile;
mod scan;
#[cfg(feature = "schema")]
mod schema;
mod shape;
mod stream;
mod sync;
mod tape;

pub use canonical::{Canonicalizer, Form};
pub use digest::{Algorithm, Digest, DigestEncoding, UnorderedGroups};
pub use document::Document;
pub use error::{Error, ErrorKind, SettingError};
pub use files::{
    Channels, ErrorCause, Failure, FailureKind, FileId, Files, Listener, Message, Outcome, Session,
    Source, SourceCounts,
};
pub use formats::bencodex::typed as bencodex;
pub use formats::tjson::typed as tjson;
pub use formats::{Codec, Format};
pub use framing::{Framing, Rejection, Repair, Warning, WarningKind};
#[cfg(feature = "serde")]
pub use functions::from_slice;
pub use functions::{canonicalize, digest, validate};
pub use hint::{Hint, Setting};
pub use input::{Encoding, Input, Inputs, Progress};
#[cfg(feature = "serde")]
pub use interop::to_json;
pub use options::{Command, Options};
pub use printable::Printable;
pub use profile::{Change, Drift, Field, FieldNote, Profile, ValueType};
pub use scan::Backend;
#[cfg(feature = "schema")]
pub use schema::{Draft, Schema, SchemaChecker, SchemaError, SchemaOptions};
pub use stream::{
    Diff, Difference, Envelope, Event, Job, Keep, Pipeline, ReadError, Reader, Record, RunError,
    RunErrorKind, Side, Stop, Summary,
};
pub use tape::{Elements, Kind, Members, Number, Parser, Value};

// Callers will depend on these, and one private field could take them away unnoticed.
const _: () = {
    const fn is_send<T: Send>() {}
    const fn is_shared<T: Send + Sync + 'static>() {}
    is_send::<(Parser, Codec, Job, Diff, Input<std::fs::File>, tjson::Reader)>();
    is_send::<(Inputs<'static>, Reader<'static>)>();
    is_shared::<(Canonicalizer, Codec, Document, Job, Pipeline, Profile, Progress, Summary)>();
    is_shared::<(Error, SettingError, RunError, Rejection, ReadError)>();
};
