//! The public face of the built-in operations.

use std::fmt;
use std::io::Write;

use super::canon::{Canon, ValueStream};
use super::convert::Convert;
use super::dedup::{Dedup, DigestFilter, Keep};
use super::hash::{Hash, RawHash};
use super::ingest::Ingest;
use super::profile::Profiling;
use super::total::Totals;
use super::validate::Validate;
use crate::canonical::Canonicalizer;
use crate::digest::{Algorithm, DigestEncoding};
use crate::error::SettingError;
use crate::formats::Format;
use crate::profile::Profile;
use crate::stream::own_digest::DigestPlace;
use crate::stream::run::Work;

/// What [`Pipeline::run`](crate::Pipeline::run) does with each valid record.
///
/// Run one job over several inputs in turn to write them as one output.
pub struct Job {
    pub(in crate::stream) work: Box<dyn Work>,
    pub(in crate::stream) canonicalizer: Canonicalizer,
}

impl Job {
    fn new(work: impl Work + 'static, canonicalizer: Canonicalizer) -> Self {
        Self { work: Box::new(work), canonicalizer }
    }

    /// Writes nothing.
    pub fn validate() -> Self {
        Self::new(Validate, Canonicalizer::default())
    }

    /// Writes each record on a line, unchanged. One that spans lines loses its white space.
    pub fn ingest() -> Self {
        Self::new(Ingest, Canonicalizer::default())
    }

    /// Like [`ingest`](Self::ingest), but writes only the first record with each digest or
    /// [key](Canonicalizer::key), over all the job's runs. Past the pipeline's
    /// [memory](crate::Pipeline::memory) it goes on through temporary files.
    pub fn dedup(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::dedup_keeping(canonicalizer, algorithm, Keep::First)
    }

    /// Like [`dedup`](Self::dedup), but `keep` chooses which of the duplicates is written. The
    /// records that are written keep their input order. With [`Keep::Last`] nothing is written
    /// before a run ends, and records are not compared with those of earlier runs.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{Algorithm, Canonicalizer, Input, Job, Keep, Pipeline};
    ///
    /// let by_id = Canonicalizer::default().key("/0")?;
    /// let mut job = Job::dedup_keeping(by_id, Algorithm::Sha256, Keep::Last);
    /// let (log, mut out) = (Input::from_bytes(b"[1,\"new\"]\n[2,\"new\"]\n[1.0,\"paid\"]\n"), Vec::new());
    /// Pipeline::new().run(log, &mut job, &mut out, |_| ControlFlow::Break(()))?;
    /// assert_eq!(out, b"[2,\"new\"]\n[1.0,\"paid\"]\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dedup_keeping(canonicalizer: Canonicalizer, algorithm: Algorithm, keep: Keep) -> Self {
        Self::new(Dedup::new(algorithm, keep), canonicalizer)
    }

    /// Writes each record's canonical bytes on a line.
    pub fn canon(canonicalizer: Canonicalizer) -> Self {
        Self::new(Canon, canonicalizer)
    }

    /// Writes a canonical value stream: nothing between records, but for a space between two
    /// numbers or literals.
    pub fn value_stream(canonicalizer: Canonicalizer) -> Self {
        Self::new(ValueStream::default(), canonicalizer)
    }

    /// Writes each record's digest on a line, in hex. It covers the canonical bytes, except that
    /// Bencodex hashes its binary encoding and Ion has Ion Hash.
    pub fn hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Hash { algorithm, locates: false, output: Default::default() }, canonicalizer)
    }

    /// Like [`hash`](Self::hash), but writes the digests as raw bytes, with nothing between them.
    pub fn raw_hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(RawHash { algorithm, is_unordered: false }, canonicalizer)
    }

    /// Like [`hash`](Self::hash), with two spaces and `NAME:LINE` after each digest.
    pub fn located_hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Hash { algorithm, locates: true, output: Default::default() }, canonicalizer)
    }

    /// Writes nothing, and gives each data set a [`Summary::total`](crate::Summary::total): the digest of
    /// its records' raw digests, joined in order.
    pub fn total(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Totals { algorithm, is_ordered: true }, canonicalizer)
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
        Self::new(Totals { algorithm, is_ordered: false }, canonicalizer)
    }

    /// Writes each record in the `target` format, if the input's format
    /// [converts](Format::check_conversion) to it.
    pub fn convert(target: Format) -> Self {
        Self::new(Convert::new(target), Canonicalizer::default())
    }

    /// Writes nothing, and adds the records to `profile`, which [`into_profile`](Self::into_profile)
    /// gives back. A run fails if the paths outgrow the pipeline's [memory](crate::Pipeline::memory).
    /// After a run that failed or was stopped, the profile may have records from beyond that point.
    pub fn profile(profile: Profile) -> Self {
        Self::new(Profiling(profile), Canonicalizer::default())
    }

    /// The profile of all the job's runs, if it is a [`profile`](Self::profile) job.
    pub fn into_profile(mut self) -> Option<Profile> {
        self.work.take_profile()
    }

    /// Sets how the digests of records are spelled. Totals and raw digests stay as they are.
    #[must_use]
    pub fn digest_encoding(mut self, encoding: DigestEncoding) -> Self {
        self.work.digest_output().into_iter().for_each(|output| output.encoding = encoding);
        self
    }

    /// Makes a [`hash`](Self::hash) or [`dedup`](Self::dedup) job write each record with its digest at
    /// the JSON Pointer `pointer`. The digest is that of the record without any value there, which it
    /// replaces. No other byte changes.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use jtape::{Algorithm, Canonicalizer, Input, Job, Pipeline};
    ///
    /// let mut job = Job::hash(Canonicalizer::default(), Algorithm::Md5).attach("/_id")?;
    /// let mut out = Vec::new();
    /// Pipeline::new().run(Input::from_bytes(b"{}"), &mut job, &mut out, |_| ControlFlow::Break(()))?;
    /// assert_eq!(out, b"{\"_id\":\"99914b932bd37a50b983c5e7c90ae93b\"}\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attach(mut self, pointer: &str) -> Result<Self, SettingError> {
        let output = self.work.digest_output().filter(|output| output.place.is_none());
        let output =
            output.ok_or_else(|| SettingError::new("this job has no digest left to attach"))?;
        output.place = Some(DigestPlace::new(pointer, &mut self.canonicalizer)?);
        Ok(self)
    }

    /// Makes a [`dedup`](Self::dedup) job write the records that it drops to `writer`.
    #[must_use]
    pub fn duplicates_to(mut self, writer: impl Write + Send + Sync + 'static) -> Self {
        if let Some(rules) = self.work.dedup_rules() {
            rules.duplicates = Some(Box::new(writer));
        }
        self
    }

    /// Sets whether a [`dedup`](Self::dedup) job passes every record whose
    /// [key](Canonicalizer::key) has a missing or `null` value.
    #[must_use]
    pub fn keep_keyless(mut self, keep: bool) -> Self {
        self.work.dedup_rules().into_iter().for_each(|rules| rules.keeps_keyless = keep);
        self
    }

    /// Makes a [`dedup`](Self::dedup) job pass only what `filter` does. With `keeps_repeats`, that is
    /// all that it drops.
    pub(crate) fn set_filter(&mut self, filter: DigestFilter, keeps_repeats: bool) {
        if let Some(rules) = self.work.dedup_rules() {
            (rules.filter, rules.keeps_repeats) = (Some(filter.into()), keeps_repeats);
        }
    }

    pub(crate) fn canonicalizer(&self) -> &Canonicalizer {
        &self.canonicalizer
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
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Job").field(&self.work).field(&self.canonicalizer).finish()
    }
}
