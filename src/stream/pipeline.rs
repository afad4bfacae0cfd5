//! The settings of a run.

use std::num::NonZero;
use std::sync::{Arc, Mutex};

use super::own_digest::Verification;
use super::rewrite::Envelope;
use super::summary::Summary;
use crate::canonical::Canonicalizer;
use crate::digest::{Algorithm, DigestEncoding};
use crate::edit::{Edit, Edits};
use crate::error::SettingError;
use crate::formats::Format;
use crate::framing::{Framing, Repair, Repairs};
use crate::input::Encoding;
use crate::pointer;
use crate::printable::quoted;
use crate::scan::{Backend, DEFAULT_MAX_DEPTH, LONGEST_INDEXED};

/// Small enough that a batch and its results stay in the second-level cache.
const DEFAULT_BATCH_SIZE: usize = 256 * 1024;
const LARGEST_BATCH_SIZE: usize = 1 << 28;
const DEFAULT_MEMORY: usize = 512 << 20;
const MOST_THREADS: usize = 1024;

/// Reads streams of records of any length, in bounded memory and on all cores.
///
/// Results and rejections always arrive in the input's order, and never depend on the number of
/// threads, the back end or the size of reads.
///
/// ```
/// use std::ops::ControlFlow;
/// use jtape::{Canonicalizer, Form, Input, Job, Pipeline};
///
/// let log = "{\"b\": 2, \"a\": 1}\n{\"loss\": NaN}\n[1.0]\n";
/// let (mut out, mut bad_lines) = (Vec::new(), Vec::new());
/// let summary = Pipeline::new().run(
///     Input::new(log.as_bytes()),
///     &mut Job::canon(Canonicalizer::new(Form::Jcs)),
///     &mut out,
///     |rejection| {
///         bad_lines.push(rejection.error().line());
///         ControlFlow::Continue(())
///     },
/// )?;
/// assert_eq!(out, b"{\"a\":1,\"b\":2}\n[1]\n");
/// assert_eq!((summary.records(), bad_lines), (3, vec![2]));
/// # Ok::<(), jtape::RunError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pipeline {
    pub(super) format: Option<Format>,
    pub(super) framing: Framing,
    pub(super) each: Option<Vec<String>>,
    pub(super) envelope: Option<Envelope>,
    pub(super) has_inner_prefix: bool,
    pub(super) unwrap: Option<Vec<String>>,
    pub(super) repairs: Repairs,
    #[cfg(feature = "schema")]
    pub(super) schema: Option<crate::Schema>,
    pub(super) verification: Option<Arc<Verification>>,
    pub(crate) edits: Edits,
    pub(super) replays: bool,
    /// Where a run keeps its counts so far, if another thread wants to see them.
    pub(crate) running: Option<Arc<Mutex<Summary>>>,
    pub(super) node: Vec<String>,
    pub(super) encoding: Option<Encoding>,
    pub(super) threads: usize,
    pub(super) backend: Backend,
    pub(super) memory: usize,
    pub(super) max_depth: usize,
    pub(super) max_record_size: Option<usize>,
    pub(super) keeps_rejected: bool,
    pub(super) batch_size: usize,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self::new()
    }
}

impl Pipeline {
    /// A pipeline with `auto` framing, on all cores.
    pub fn new() -> Self {
        Self {
            format: None,
            framing: Framing::Auto,
            each: None,
            envelope: None,
            has_inner_prefix: false,
            unwrap: None,
            repairs: Repairs::default(),
            #[cfg(feature = "schema")]
            schema: None,
            verification: None,
            edits: Edits::default(),
            replays: false,
            running: None,
            node: Vec::new(),
            encoding: None,
            threads: 0,
            backend: Backend::default(),
            memory: DEFAULT_MEMORY,
            max_depth: DEFAULT_MAX_DEPTH,
            max_record_size: None,
            keeps_rejected: false,
            batch_size: DEFAULT_BATCH_SIZE,
        }
    }

    /// Sets the inputs' format. Otherwise each one's extension or first bytes decide, or else it is
    /// JSON. Records of a format that is not written in JSON appear as its JSON representation.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets how the input is divided into records. This replaces [`each`](Self::each).
    #[must_use]
    pub fn framing(self, framing: Framing) -> Self {
        Self { framing, each: None, ..self }
    }

    /// Takes the elements of the array at a JSON Pointer, in a single document, as the records.
    pub fn each(self, pointer: &str) -> Result<Self, SettingError> {
        self.each_of(Framing::Array, pointer)
    }

    /// Divides the input into documents by `framing`, and takes the elements of the array at a JSON
    /// Pointer in every one as the records. Each document must fit the size limit.
    ///
    /// ```
    /// use jtape::{Framing, Input, Pipeline};
    ///
    /// let export = br#"{"logEvents":[{"message":"{\"n\":1}"}]}{"logEvents":[{"message":"[2]"}]}"#;
    /// let pipeline = Pipeline::new().each_of(Framing::Stream, "/logEvents")?.unwrap("/message")?;
    /// let mut reader = pipeline.reader(Input::from_bytes(export));
    /// assert_eq!(reader.next_record()?.map(|it| it.value().text()), Some(r#"{"n":1}"#));
    /// assert_eq!(reader.next_record()?.map(|it| it.value().text()), Some("[2]"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn each_of(self, framing: Framing, pointer: &str) -> Result<Self, SettingError> {
        Ok(Self { framing, each: Some(pointer::parse(pointer)?), ..self })
    }

    /// Takes each line's record out of an envelope, before anything else is done to it. This
    /// replaces an earlier envelope, except that [`Envelope::InnerPrefix`] goes with any other.
    #[must_use]
    pub fn envelope(self, envelope: Envelope) -> Self {
        match envelope {
            Envelope::InnerPrefix => Self { has_inner_prefix: true, ..self },
            _ => Self { envelope: Some(envelope), ..self },
        }
    }

    /// Replaces each record with the value at a JSON Pointer in it or, if that is a string of a
    /// format that is written in JSON, with the JSON in the string.
    pub fn unwrap(self, pointer: &str) -> Result<Self, SettingError> {
        Ok(Self { unwrap: Some(pointer::parse(pointer)?), ..self })
    }

    /// Allows one more kind of repair. The [`Summary`](crate::Summary) counts those that were made.
    #[must_use]
    pub fn repair(self, repair: Repair) -> Self {
        Self { repairs: self.repairs.with(repair), ..self }
    }

    /// Removes from each record the members and elements that `path` leads to, each with one comma.
    /// The path is as for [`Canonicalizer::exclude`](crate::Canonicalizer::exclude). This comes after
    /// the schema and before the job, and is only for JSON.
    ///
    /// No [`Rejection::error`](crate::Rejection::error) or excerpt then shows any text of a record,
    /// not even a key in a pointer. The bytes of [kept](Self::keep_rejected) records are as they were.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{Input, Job, Pipeline};
    ///
    /// let pipeline = Pipeline::new().drop("$..token")?.mask("/user/email")?;
    /// let (log, mut out) = (br#"{"token": 1, "user": {"email": "a@b"}, "n": 1.50}"#, Vec::new());
    /// pipeline.run(Input::from_bytes(log), &mut Job::ingest(), &mut out, |_| ControlFlow::Break(()))?;
    /// assert_eq!(out, b"{\"user\": {\"email\": \"***\"}, \"n\": 1.50}\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn drop(mut self, path: &str) -> Result<Self, SettingError> {
        self.edits.add(path, Edit::Drop).map(|()| self)
    }

    /// Like [`drop`](Self::drop), but replaces the values with `"***"`.
    pub fn mask(mut self, path: &str) -> Result<Self, SettingError> {
        self.edits.add(path, Edit::Mask).map(|()| self)
    }

    /// Makes [`mask`](Self::mask) replace a value with the hex HMAC-SHA-256 of its
    /// [`Olympos`](crate::Form::Olympos) bytes, so that equal values can still be matched. An empty
    /// `key` is refused.
    pub fn mask_key(mut self, key: &[u8]) -> Result<Self, SettingError> {
        self.edits.set_key(key).map(|()| self)
    }

    /// Rejects each record that lacks its own digest at the JSON Pointer `pointer`, as
    /// [`Job::attach`](crate::Job::attach) puts it there. This comes before dropping and masking.
    pub fn verify(
        self,
        pointer: &str,
        canonicalizer: Canonicalizer,
        algorithm: Algorithm,
        encoding: DigestEncoding,
    ) -> Result<Self, SettingError> {
        let verification = Verification::new(pointer, canonicalizer, algorithm, encoding)?;
        Ok(Self { verification: Some(verification.into()), ..self })
    }

    /// Sets whether the inputs are rejects files, as a [`Session`](crate::Session) writes them. Each
    /// record that they have kept is then read as a file of its own, under its first name and line.
    #[must_use]
    pub fn replay(self, replays: bool) -> Self {
        Self { replays, ..self }
    }

    pub(crate) fn memory_limit(&self) -> usize {
        self.memory
    }

    /// How many threads a run uses.
    pub(super) fn thread_count(&self) -> usize {
        let threads =
            NonZero::new(self.threads).or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZero::get)
    }

    /// Rejects the records that break `schema` or repeat a key.
    #[cfg(feature = "schema")]
    #[must_use]
    pub fn schema(self, schema: crate::Schema) -> Self {
        Self { schema: Some(schema), ..self }
    }

    /// Takes the KDL nodes at a path of names, such as `request/body`, as the records. Within a
    /// name, `~1` stands for `/` and `~0` for `~`. The path `/` takes the whole document as the children
    /// of one node.
    ///
    /// An input with no such node gets a rejection, and one in another format fails the run.
    pub fn node(self, path: &str) -> Result<Self, SettingError> {
        match pointer::parse(&format!("/{path}")) {
            _ if path == "/" => Ok(Self { node: vec![String::new()], ..self }),
            Ok(node) if !node.iter().any(String::is_empty) => Ok(Self { node, ..self }),
            _ => Err(SettingError::new(format!(
                "{} is not a path of nodes: write a / between their names, as in request/body, \
                 and inside a name ~0 for ~ and ~1 for /",
                quoted(path)
            ))),
        }
    }

    /// Sets the encoding of inputs that do not start as UTF-16, UTF-32 or a UTF-8 byte-order mark.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Sets how many threads process records, up to 1024. Zero, the default, means one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.min(MOST_THREADS), ..self }
    }

    /// Sets the instruction set to use.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets how many arrays and objects may be open at once in a record. The default is 1024.
    #[must_use]
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// Sets the size in bytes past which a record is rejected; it cannot be raised past 4 GiB.
    ///
    /// If it is not set, the limit is 1 GiB, but [`Job::validate`](crate::Job::validate) takes JSON records of any size in
    /// every framing but `lines`.
    #[must_use]
    pub fn max_record_size(self, size: usize) -> Self {
        // The two bytes leave room for a CRLF after the record.
        Self { max_record_size: Some(size.min(LONGEST_INDEXED - 2)), ..self }
    }

    /// Sets how many bytes of digests are held in memory. The default is 512 MiB. Past it, totals,
    /// [`Job::dedup`](crate::Job::dedup) and [`Diff`](crate::Diff) use temporary files.
    #[must_use]
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Sets whether each [`Rejection`](crate::Rejection) carries its record's bytes.
    #[must_use]
    pub fn keep_rejected(self, keeps_rejected: bool) -> Self {
        Self { keeps_rejected, ..self }
    }

    /// Sets how many bytes a thread reads at a time. It changes speed and memory, never results.
    #[must_use]
    pub fn batch_size(self, size: usize) -> Self {
        Self { batch_size: size.clamp(1, LARGEST_BATCH_SIZE), ..self }
    }
}
