//! Building the parts of a run from its options.

use std::num::NonZero;
use std::path::PathBuf;
use std::thread;

use super::rules::Command;
use super::values::{GivenSchema, Options};
use crate::canonical::Canonicalizer;
use crate::error::SettingError;
use crate::framing::{Framing, Repair, Warning};
use crate::hint::{Hint, Setting};
use crate::input::Inputs;
use crate::printable::Printable;
use crate::profile::Profile;
use crate::stream::{Envelope, Job, Pipeline};

/// What a run needs to know of its schema, beside the rules.
#[derive(Default)]
pub(crate) struct SchemaFacts {
    /// The files that it was read from, which no output may replace.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<(PathBuf, Warning)>,
}

impl Options {
    /// A pipeline that reads as the options say. This compiles the schema, if there is one.
    pub fn pipeline(&self) -> Result<Pipeline, SettingError> {
        self.pipeline_and_warnings().map(|(pipeline, _)| pipeline)
    }

    /// The same [`pipeline`](Self::pipeline), and the warnings about its schema, each with its
    /// file. A [`Session`](crate::Session) has them in its [outcome](crate::Outcome::warnings).
    pub fn pipeline_and_warnings(
        &self,
    ) -> Result<(Pipeline, Vec<(PathBuf, Warning)>), SettingError> {
        self.pipeline_and_schema_facts(&self.canonicalizer()?)
            .map(|(pipeline, facts)| (pipeline, facts.warnings))
    }

    /// The canonicalizer with the options' form, rules of equality and key.
    pub fn canonicalizer(&self) -> Result<Canonicalizer, SettingError> {
        let whole =
            Canonicalizer::new(self.form).reject_rounding(self.has(Setting::RejectRounding));
        let rest = self
            .only
            .iter()
            .try_fold(whole.drop_nulls(self.has(Setting::DropNulls)), |it, path| it.only(path))?;
        let rest = self.sorted_arrays.iter().try_fold(rest, |it, path| it.sort_array(path))?;
        let rest = self.exclusions.iter().try_fold(rest, |it, pointer| it.exclude(pointer))?;
        self.key.iter().try_fold(rest, |it, pointer| it.key(pointer))
    }

    /// `inputs`, narrowed by the options' patterns.
    pub fn select<'a>(&self, inputs: Inputs<'a>) -> Result<Inputs<'a>, SettingError> {
        #[cfg(feature = "glob")]
        return inputs.globs(&self.globs);
        #[cfg(not(feature = "glob"))]
        self.globs.is_empty().then_some(inputs).ok_or_else(|| lacking("glob"))
    }

    /// The job of `command`, which is any but [`Command::Diff`].
    pub(crate) fn job(&self, command: Command, with: Canonicalizer) -> Result<Job, SettingError> {
        let algorithm = self.algorithm;
        let job = match command {
            // An index is built by the session, which only needs to know that it has not run yet.
            Command::Validate | Command::Index => Job::validate(),
            Command::Ingest if self.has(Setting::Dedup) || self.has_filter() => {
                Job::dedup_keeping(with, algorithm, self.keep.unwrap_or_default())
                    .keep_keyless(self.has(Setting::KeepKeyless))
            }
            Command::Ingest if self.has(Setting::Attach) => Job::hash(with, algorithm),
            Command::Ingest => Job::ingest(),
            Command::Canon if self.has(Setting::Stream) => Job::value_stream(with),
            Command::Canon => Job::canon(with),
            Command::Hash if self.has(Setting::Unordered) => Job::unordered_total(with, algorithm),
            Command::Hash if self.has(Setting::Total) => Job::total(with, algorithm),
            Command::Hash if self.has(Setting::Locate) => Job::located_hash(with, algorithm),
            Command::Hash => Job::hash(with, algorithm),
            Command::Convert => {
                let hint = Hint::new("{} names it", Setting::Convert);
                let lacking = || SettingError::new("there is no format to write").with_hint(hint);
                Job::convert(self.target.ok_or_else(lacking)?)
                    .reject_rounding(self.has(Setting::RejectRounding))
            }
            Command::Profile | Command::Infer => Job::profile(self.empty_profile()),
            Command::Diff => return Err(SettingError::new("a comparison takes two sides")),
        };
        self.attach
            .iter()
            .try_fold(job.digest_encoding(self.digest_encoding), |job, pointer| job.attach(pointer))
    }

    pub(crate) fn empty_profile(&self) -> Profile {
        self.max_keys.map_or_else(Profile::new, Profile::with_max_keys)
    }

    /// Threads that share a core only get in each other's way.
    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            1 => 1,
            threads => {
                let limits = [NonZero::new(threads), thread::available_parallelism().ok()];
                limits.into_iter().flatten().min().map_or(1, NonZero::get)
            }
        }
    }

    /// `canonicalizer` is the options' own, in which the caller may look for paths that matched nothing.
    pub(crate) fn pipeline_and_schema_facts(
        &self,
        canonicalizer: &Canonicalizer,
    ) -> Result<(Pipeline, SchemaFacts), SettingError> {
        let conflict = |cause, advice, setting| {
            Err(SettingError::new(cause).with_hint(Hint::new(advice, setting)))
        };
        let inner = self.envelopes.iter().filter(|&&it| it == Envelope::InnerPrefix).count();
        if inner > 0 && self.unwrapped.is_empty() {
            let advice = "give {} a JSON Pointer too, such as /message";
            return conflict("inner-prefix has no string to work on", advice, Setting::Envelope);
        } else if inner > 1 || self.envelopes.len() - inner > 1 || self.unwrapped.len() > 1 {
            let advice = "{} takes at most one envelope and one pointer, and then inner-prefix";
            return conflict("there is too much to unwrap", advice, Setting::Envelope);
        } else if self.repairs.contains(&Repair::FirstKey)
            && self.repairs.contains(&Repair::LastKey)
        {
            let advice = "{} takes first-key or last-key, but not both";
            return conflict("two repairs contradict each other", advice, Setting::Repair);
        }
        let mut pipeline = Pipeline::new().framing(self.framing).threads(self.thread_count());
        if let Some(pointer) = &self.each {
            pipeline = match self.framing {
                Framing::Auto | Framing::Array | Framing::Document => pipeline.each(pointer),
                framing => pipeline.each_of(framing, pointer),
            }?;
        }
        pipeline = self.unwrapped.iter().try_fold(pipeline, |it, pointer| it.unwrap(pointer))?;
        pipeline = self.node.iter().try_fold(pipeline, |it, path| it.node(path))?;
        pipeline = self.envelopes.iter().copied().fold(pipeline, Pipeline::envelope);
        pipeline = self.repairs.iter().copied().fold(pipeline, Pipeline::repair);
        pipeline = self.format.into_iter().fold(pipeline, Pipeline::format);
        pipeline = self.encoding.into_iter().fold(pipeline, Pipeline::encoding);
        pipeline = self.max_depth.into_iter().fold(pipeline, Pipeline::max_depth);
        pipeline = self.max_record_size.into_iter().fold(pipeline, Pipeline::max_record_size);
        pipeline = self.memory.into_iter().fold(pipeline, Pipeline::memory);
        pipeline = self.dropped.iter().try_fold(pipeline, |it, path| it.drop(path))?;
        pipeline = self.masked.iter().try_fold(pipeline, |it, path| it.mask(path))?;
        if let Some(path) = &self.mask_key {
            let name = Printable::new(path.as_os_str().as_encoded_bytes());
            let unreadable =
                |cause| SettingError::new(format!("cannot read the key {name}: {cause}"));
            pipeline = pipeline.mask_key(&std::fs::read(path).map_err(unreadable)?)?;
        }
        if let Some(pointer) = &self.verify {
            pipeline = pipeline.verify(
                pointer,
                canonicalizer.clone(),
                self.algorithm,
                self.digest_encoding,
            )?;
        }
        pipeline = pipeline.replay(self.has(Setting::Replay));
        match &self.schema {
            Some(source) => self.add_schema(pipeline, source),
            None => Ok((pipeline, SchemaFacts::default())),
        }
    }

    #[cfg(feature = "schema")]
    fn add_schema(
        &self,
        pipeline: Pipeline,
        source: &GivenSchema,
    ) -> Result<(Pipeline, SchemaFacts), SettingError> {
        use crate::framing::WarningKind;
        use crate::schema::{SchemaError, SchemaOptions};

        let options = SchemaOptions::new()
            .all_errors(self.has(Setting::AllErrors))
            .assert_formats(self.has(Setting::AssertFormats));
        let options = self.schema_draft.into_iter().fold(options, SchemaOptions::draft);
        let options =
            self.schema_roots.iter().fold(options, |it, (uri, folder)| it.root(uri, folder));
        let schema = match source {
            GivenSchema::File(path) => options.open(path),
            GivenSchema::Text(text) => options.compile(text),
        };
        let schema = schema.map_err(SchemaError::into_setting_error)?;
        let ignored = schema.ignored_keyword().map(|(file, first)| {
            (file.into(), Warning::at(WarningKind::IgnoredKeyword, first.clone()))
        });
        let facts = SchemaFacts { files: schema.files().into(), warnings: Vec::from_iter(ignored) };
        Ok((pipeline.schema(schema), facts))
    }

    #[cfg(not(feature = "schema"))]
    fn add_schema(
        &self,
        _: Pipeline,
        _: &GivenSchema,
    ) -> Result<(Pipeline, SchemaFacts), SettingError> {
        Err(lacking("schema"))
    }
}

#[cfg(not(all(feature = "glob", feature = "schema")))]
fn lacking(feature: &str) -> SettingError {
    SettingError::new(format!("this option needs jtape's feature `{feature}`"))
}
