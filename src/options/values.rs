//! The options' values, and how each is read from text.

use std::ffi::OsStr;
use std::num::NonZero;
use std::path::PathBuf;

use super::budget::{Budget, Tolerance};
use super::size::size;
use crate::canonical::Form;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::SettingError;
use crate::formats::Format;
use crate::framing::{Framing, Repair};
use crate::hint::Setting;
use crate::input::Encoding;
use crate::printable::quoted;
use crate::stream::{Envelope, Keep};

/// The options of a run, set by name and from text, just as the command takes them. A
/// [`Session`](crate::Session) runs with them, or they can build a [`Pipeline`](crate::Pipeline)
/// and a [`Job`](crate::Job).
///
/// ```
/// use jtape::{Command, Options, Setting};
///
/// let mut options = Options::new();
/// options.set(Setting::Key, "/id")?.set(Setting::MaxRecordSize, "64KiB")?;
/// assert!(options.check(Command::Ingest).unwrap_err().is_idle());
/// options.set(Setting::Dedup, "true")?.check(Command::Ingest)?;
/// # Ok::<(), jtape::SettingError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// A bit for each setting that has a value, and for each flag that is on.
    given: u64,
    pub(super) format: Option<Format>,
    pub(super) framing: Framing,
    pub(super) each: Option<String>,
    pub(super) envelopes: Vec<Envelope>,
    pub(super) unwrapped: Vec<String>,
    pub(super) repairs: Vec<Repair>,
    pub(super) node: Option<String>,
    pub(super) encoding: Option<Encoding>,
    pub(super) globs: Vec<String>,
    pub(super) schema: Option<GivenSchema>,
    #[cfg(feature = "schema")]
    pub(super) schema_draft: Option<crate::schema::Draft>,
    pub(super) schema_roots: Vec<(String, String)>,
    pub(super) threads: usize,
    pub(super) max_depth: Option<usize>,
    pub(super) max_record_size: Option<usize>,
    pub(super) memory: Option<usize>,
    pub(super) form: Form,
    pub(super) exclusions: Vec<String>,
    pub(super) key: Vec<String>,
    pub(super) algorithm: Algorithm,
    pub(crate) keep: Option<Keep>,
    pub(crate) target: Option<Format>,
    pub(crate) output: Option<PathBuf>,
    pub(crate) level: Option<u32>,
    pub(crate) rejects: Option<PathBuf>,
    pub(crate) max_errors: Option<NonZero<u64>>,
    pub(super) max_keys: Option<usize>,
    pub(crate) since: Option<PathBuf>,
    pub(crate) budget: Budget,
    pub(super) dropped: Vec<String>,
    pub(super) masked: Vec<String>,
    pub(crate) mask_key: Option<PathBuf>,
    pub(crate) only: Vec<String>,
    pub(super) sorted_arrays: Vec<String>,
    pub(super) digest_encoding: DigestEncoding,
    pub(super) attach: Option<String>,
    pub(super) verify: Option<String>,
    pub(crate) duplicates: Option<PathBuf>,
    pub(crate) wanted: Vec<PathBuf>,
    pub(crate) unwanted: Vec<PathBuf>,
}

const _: () = assert!(Setting::ALL.len() <= u64::BITS as usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum GivenSchema {
    Text(Vec<u8>),
    File(PathBuf),
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an option to `value`, which for a flag is `true` or `false`. An option that the command
    /// lets you repeat gains one more value.
    pub fn set(
        &mut self,
        setting: Setting,
        value: impl AsRef<OsStr>,
    ) -> Result<&mut Self, SettingError> {
        let is_given = self.read(setting, value.as_ref())?;
        self.given = self.given & !(1 << setting as u32) | u64::from(is_given) << setting as u32;
        Ok(self)
    }

    /// Sets the schema to `text`, whatever that starts with.
    pub fn set_schema_text(&mut self, text: impl Into<Vec<u8>>) -> &mut Self {
        self.schema = Some(GivenSchema::Text(text.into()));
        self.given |= 1 << Setting::Schema as u32;
        self
    }

    /// Whether `setting` has been given a value or, if it is a flag, is on.
    #[inline]
    pub fn has(&self, setting: Setting) -> bool {
        self.given >> setting as u32 & 1 == 1
    }

    /// The format that has been named for the inputs.
    #[inline]
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// How the inputs are divided into records.
    #[inline]
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// The encoding that has been named for the inputs.
    #[inline]
    pub fn encoding(&self) -> Option<Encoding> {
        self.encoding
    }

    /// The limit that has been set on a record's depth.
    #[inline]
    pub fn max_depth(&self) -> Option<usize> {
        self.max_depth
    }

    /// The limit that has been set on a record's size.
    #[inline]
    pub fn max_record_size(&self) -> Option<usize> {
        self.max_record_size
    }

    /// The number of rejected records that stops a run which keeps going.
    pub fn max_errors(&self) -> Option<u64> {
        self.max_errors.map(u64::from)
    }

    /// The algorithm of digests.
    #[inline]
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// How the digests of records are spelled.
    #[inline]
    pub fn digest_encoding(&self) -> DigestEncoding {
        self.digest_encoding
    }

    /// The paths that a run writes to.
    pub(crate) fn destinations(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.output, &self.rejects, &self.duplicates].into_iter().flatten()
    }

    /// The paths of the data sets that records are filtered by.
    pub(crate) fn compared_paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.wanted.iter().chain(&self.unwanted)
    }

    /// Stores `value`, and returns whether the setting now counts as given.
    fn read(&mut self, setting: Setting, value: &OsStr) -> Result<bool, SettingError> {
        let text = || value.to_str().ok_or_else(|| wrong(value, "text in UTF-8"));
        match setting {
            Setting::Format => self.format = Some(text()?.parse()?),
            Setting::Framing => self.framing = text()?.parse()?,
            Setting::Each => self.each = Some(text()?.into()),
            Setting::Envelope => match text()? {
                pointer if pointer.is_empty() || pointer.starts_with('/') => {
                    self.unwrapped.push(pointer.into());
                }
                name => self.envelopes.push(name.parse().map_err(|error| {
                    SettingError::new(format!("{error}, or give a JSON Pointer such as /message"))
                })?),
            },
            Setting::Repair => {
                for kind in text()?.split(',') {
                    self.repairs.push(kind.parse()?);
                }
            }
            Setting::Node => self.node = Some(text()?.into()),
            Setting::Encoding => self.encoding = Some(text()?.parse()?),
            Setting::Glob => self.globs.push(text()?.into()),
            Setting::Schema => {
                self.schema = Some(match value.as_encoded_bytes() {
                    text @ [b'{', ..] => GivenSchema::Text(text.into()),
                    _ => GivenSchema::File(value.into()),
                });
            }
            #[cfg(feature = "schema")]
            Setting::SchemaDraft => self.schema_draft = Some(text()?.parse()?),
            #[cfg(not(feature = "schema"))]
            Setting::SchemaDraft => {}
            Setting::SchemaRoot => {
                let (uri, folder) =
                    text()?.split_once('=').ok_or_else(|| wrong(value, "URI=FOLDER"))?;
                self.schema_roots.push((uri.into(), folder.into()));
            }
            Setting::Threads => self.threads = number(value, "a number of threads")?,
            Setting::MaxDepth => self.max_depth = Some(number(value, "a depth")?),
            Setting::MaxRecordSize => self.max_record_size = Some(size(text()?)?),
            Setting::Memory => self.memory = Some(size(text()?)?),
            Setting::Form => self.form = text()?.parse()?,
            Setting::Exclude => self.exclusions.push(text()?.into()),
            Setting::Key => self.key.push(text()?.into()),
            Setting::Algorithm => self.algorithm = text()?.parse()?,
            Setting::Keep => self.keep = Some(text()?.parse()?),
            Setting::Convert => self.target = Some(text()?.parse()?),
            Setting::Output => self.output = Some(value.into()),
            Setting::Level => self.level = Some(number(value, "a level")?),
            Setting::Rejects => self.rejects = Some(value.into()),
            Setting::MaxErrors => self.max_errors = Some(number(value, "a number from 1 up")?),
            Setting::MaxKeys => self.max_keys = Some(number(value, "a number of keys")?),
            Setting::Since => self.since = Some(value.into()),
            Setting::Tolerate => {
                let expected =
                    || wrong(value, "a number of records, or a share of them from 0% to 100%");
                self.budget.tolerance = Some(Tolerance::parse(text()?).ok_or_else(expected)?);
            }
            Setting::MinRecords => self.budget.min_records = number(value, "a number of records")?,
            Setting::Drop => self.dropped.push(text()?.into()),
            Setting::Mask => self.masked.push(text()?.into()),
            Setting::MaskKey => self.mask_key = Some(value.into()),
            Setting::Only => self.only.push(text()?.into()),
            Setting::SortArray => self.sorted_arrays.push(text()?.into()),
            Setting::DigestEncoding => self.digest_encoding = text()?.parse()?,
            Setting::Attach => self.attach = Some(text()?.into()),
            Setting::Verify => self.verify = Some(text()?.into()),
            Setting::Duplicates => self.duplicates = Some(value.into()),
            Setting::In => self.wanted.push(value.into()),
            Setting::NotIn => self.unwanted.push(value.into()),
            flag => {
                debug_assert!(flag.is_flag(), "{flag:?} has a value that nothing stores");
                return number(value, "true or false");
            }
        }
        Ok(true)
    }
}

fn number<T: std::str::FromStr>(value: &OsStr, expected: &str) -> Result<T, SettingError> {
    value.to_str().and_then(|text| text.parse().ok()).ok_or_else(|| wrong(value, expected))
}

fn wrong(value: &OsStr, expected: &str) -> SettingError {
    SettingError::new(format!("{} is not {expected}", quoted(value.as_encoded_bytes())))
}
