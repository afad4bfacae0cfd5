//! The built-in jobs.

mod sink;
mod task;

use std::fmt;

pub(super) use self::sink::JobSink;
pub(super) use self::task::JobTask;
use super::rules::Needs;
use crate::digest::Seen;
use crate::formats::Joiner;
use crate::{Algorithm, Backend, Canonicalizer, Format};

/// What [`Pipeline::run`](crate::Pipeline::run) does with each valid record.
///
/// Run one job over several inputs in turn to write them as one output.
pub struct Job {
    work: Work,
    canonicalizer: Canonicalizer,
    /// The last byte written, which decides how a value stream goes on.
    last_byte: u8,
    seen: Seen,
    joiner: Option<Box<dyn Joiner>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Work {
    Validate,
    Ingest,
    Dedup(Algorithm),
    Canon,
    ValueStream,
    Hash(Algorithm),
    LocatedHash(Algorithm),
    Total(Algorithm),
    UnorderedTotal(Algorithm),
    Convert(Format),
}

impl Job {
    fn new(work: Work, canonicalizer: Canonicalizer) -> Self {
        Self { work, canonicalizer, last_byte: 0, seen: Seen::default(), joiner: None }
    }

    /// Writes nothing.
    pub fn validate() -> Self {
        Self::new(Work::Validate, Canonicalizer::default())
    }

    /// Writes each record on a line, unchanged. One that spans lines loses its white space.
    pub fn ingest() -> Self {
        Self::new(Work::Ingest, Canonicalizer::default())
    }

    /// Like [`ingest`](Self::ingest), but writes only the first record with each digest, over all
    /// the job's runs. The digests must fit in the pipeline's [memory](crate::Pipeline::memory).
    pub fn dedup(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::Dedup(algorithm), canonicalizer)
    }

    /// Writes each record's canonical bytes on a line.
    pub fn canon(canonicalizer: Canonicalizer) -> Self {
        Self::new(Work::Canon, canonicalizer)
    }

    /// Writes a canonical value stream: nothing between records, but for a space between two
    /// numbers or literals.
    pub fn value_stream(canonicalizer: Canonicalizer) -> Self {
        Self::new(Work::ValueStream, canonicalizer)
    }

    /// Writes each record's digest on a line, in hex. It covers the canonical bytes, except that
    /// Bencodex hashes its binary encoding and Ion has Ion Hash.
    pub fn hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::Hash(algorithm), canonicalizer)
    }

    /// Like [`hash`](Self::hash), with two spaces and `NAME:LINE` after each digest.
    pub fn located_hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::LocatedHash(algorithm), canonicalizer)
    }

    /// Writes nothing, and gives each run a [`Summary::total`](crate::Summary::total): the digest of
    /// its records' raw digests, joined in order.
    pub fn total(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::Total(algorithm), canonicalizer)
    }

    /// Like [`total`](Self::total), but the same for any order of the records. Repeats count.
    ///
    /// ```
    /// use std::{io, ops::ControlFlow};
    /// use jtape::{Algorithm, Canonicalizer, Input, Job, Pipeline};
    ///
    /// let mut job = Job::unordered_total(Canonicalizer::default(), Algorithm::Sha256);
    /// let mut total = |log: &str| {
    ///     let input = Input::new(log.as_bytes());
    ///     Pipeline::new().run(input, &mut job, io::sink(), |_| ControlFlow::Break(())).unwrap().total()
    /// };
    /// assert_eq!(total("1\n{\"a\":2}\n"), total("{ \"a\": 2.0 }\n1\n"));
    /// assert_ne!(total("1\n"), total("1\n1\n"));
    /// assert_eq!(total("1\nbad\n"), None);
    /// ```
    pub fn unordered_total(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::UnorderedTotal(algorithm), canonicalizer)
    }

    /// Writes each record in the `target` format, if the input's format [converts](Format::check_conversion)
    /// to it.
    pub fn convert(target: Format) -> Self {
        let joiner = target.definition().joiner.map(|make| make());
        Self { joiner, ..Self::new(Work::Convert(target), Canonicalizer::default()) }
    }

    /// Sets whether a record is rejected when the job would change an integer's value in it, as a
    /// conversion to doubles can. This overrides [`Canonicalizer::reject_rounding`].
    ///
    /// ```
    /// use std::{io, ops::ControlFlow};
    /// use jtape::{Format, Input, Job, Pipeline};
    ///
    /// let mut job = Job::convert(Format::Ion).reject_rounding(true);
    /// let input = Input::new(&b"1\n9007199254740993\n"[..]);
    /// let summary = Pipeline::new().run(input, &mut job, io::sink(), |_| ControlFlow::Continue(()))?;
    /// assert_eq!((summary.records(), summary.rejected()), (2, 1));
    /// # Ok::<(), jtape::RunError>(())
    /// ```
    #[must_use]
    pub fn reject_rounding(self, reject: bool) -> Self {
        Self { canonicalizer: self.canonicalizer.reject_rounding(reject), ..self }
    }

    /// What a task is made from.
    pub(super) fn template(&self, backend: Backend) -> (Work, Canonicalizer) {
        (self.work, self.canonicalizer.clone().backend(backend))
    }

    pub(super) fn needs(&self) -> Needs {
        match self.work {
            Work::Validate => Needs::Count,
            Work::Ingest => Needs::Text,
            Work::Convert(target) => Needs::TextIn(target),
            Work::LocatedHash(_) => Needs::Line,
            _ => Needs::Tape,
        }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Job").field(&self.work).field(&self.canonicalizer).finish()
    }
}
