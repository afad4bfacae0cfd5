//! One operation with its settings, ready to be run on one record after another.

use std::ops::ControlFlow;

use jtape::{
    Canonicalizer, Codec, Error, ErrorKind, Framing, Input, Job, Parser, Pipeline, RunErrorKind,
    Setting,
};
use pyo3::PyResult;

use crate::fault::{Fault, advised};
use crate::schema_warnings::SchemaWarnings;
use crate::settings::{Operation, Settings, bad_setting, unsuited};

/// A pipeline clears buffers of its batch size for each run, which a small record would feel.
const BATCH_SIZES: (usize, usize) = (1 << 10, 1 << 18);

/// At the very start of an input, NULs can pass for UTF-16 or UTF-32.
const BLANK_LINES: &[u8] = b"\n\n\n\n";

/// What there is to say about a record, beside its result.
#[derive(Default)]
pub struct Remarks {
    pub error: Option<Box<Fault>>,
    /// The first integer whose value was changed.
    pub rounding: Option<Box<Fault>>,
}

pub struct Engine {
    pub settings: Settings,
    pub warnings: SchemaWarnings,
    canonicalizer: Canonicalizer,
    pipeline: Pipeline,
    direct: Option<Direct>,
}

/// The quick way, for the formats that are written in JSON, in UTF-8.
struct Direct {
    parser: Parser,
    codecs: Codecs,
}

struct Codecs {
    /// Tried first: its refusal is what tells that the other one rounds, and where.
    exact: Codec,
    rounding: Option<Codec>,
}

impl Engine {
    pub fn new(settings: Settings) -> PyResult<Self> {
        settings.check_none_is_idle()?;
        let (format, mut options) = (settings.format(), settings.options.clone());
        options.set(Setting::Threads, "1").map_err(unsuited)?;
        // `convert` looks for the array of `each` in one document, whatever the framing.
        let framing =
            if options.has(Setting::Each) { Framing::Document } else { settings.framing() };
        options.set(Setting::Framing, framing.name()).map_err(unsuited)?;
        let canonicalizer = options.canonicalizer().map_err(unsuited)?;
        let (pipeline, warnings) = SchemaWarnings::with_pipeline(&options)?;
        let pipeline = pipeline.format(format);
        let parser = options.max_depth().into_iter().fold(Parser::new(), Parser::max_depth);
        let needs_pipeline = [Setting::Node, Setting::Encoding, Setting::Schema, Setting::Verify];
        let mut is_direct = format.is_json() && !needs_pipeline.iter().any(|&it| options.has(it));
        if let Operation::Convert(target) = settings.operation {
            format.check_conversion(target).map_err(unsuited)?;
            is_direct = false;
        }
        let direct = is_direct.then(|| Direct {
            parser,
            codecs: Codecs {
                exact: Codec::new(format, canonicalizer.clone().reject_rounding(true)),
                rounding: (!options.has(Setting::RejectRounding))
                    .then(|| Codec::new(format, canonicalizer.clone())),
            },
        });
        Ok(Self { settings, warnings, canonicalizer, pipeline, direct })
    }

    /// The paths that have led to nothing in any record so far.
    pub fn unmatched_paths(&self) -> Vec<UnmatchedPath> {
        // To verify, the pipeline has a canonicalizer of its own, so this one sees no record.
        if self.settings.operation == Operation::Validate {
            return Vec::new();
        }
        unmatched_paths(&self.canonicalizer)
    }

    /// Replaces `out` with the result, which means nothing if there is an error among the remarks.
    /// Fails only for a setting that does not suit the format.
    #[inline]
    pub fn run(&mut self, input: &[u8], out: &mut Vec<u8>) -> PyResult<Remarks> {
        out.clear();
        // The pipeline has the words for a record that is too large.
        let fits = self.settings.options.max_record_size().is_none_or(|limit| input.len() <= limit);
        let remarks = match &mut self.direct {
            Some(direct) if fits => direct.run(&self.settings, input, out),
            _ => self.stream(self.pipeline.clone(), input, out, ControlFlow::Break(()))?,
        };
        self.encode_digest(out);
        Ok(remarks)
    }

    #[inline]
    fn encode_digest(&self, out: &mut Vec<u8>) {
        if self.settings.encodes_digests() {
            *out = self.settings.options.digest_encoding().encode(out).into_bytes();
        }
    }

    /// Replaces `out` with the result for the record, if any, that the command finds after the
    /// NULs that a crash has left in a bad `line`.
    #[cold]
    pub fn salvage(&self, line: &[u8], out: &mut Vec<u8>) -> PyResult<Remarks> {
        let padded = [BLANK_LINES, line].concat();
        out.clear();
        let pipeline = self.pipeline.clone().framing(Framing::Lines);
        let remarks = self.stream(pipeline, &padded, out, ControlFlow::Continue(()))?;
        self.encode_digest(out);
        Ok(remarks)
    }

    fn stream(
        &self,
        pipeline: Pipeline,
        input: &[u8],
        out: &mut Vec<u8>,
        after_error: ControlFlow<()>,
    ) -> PyResult<Remarks> {
        let Self { settings, canonicalizer, .. } = self;
        let mut job = match settings.operation {
            Operation::Validate => Job::validate(),
            Operation::Canonicalize => Job::canon(canonicalizer.clone()),
            Operation::Digest => Job::raw_hash(canonicalizer.clone(), settings.options.algorithm()),
            Operation::Convert(target) => {
                Job::convert(target).reject_rounding(settings.options.has(Setting::RejectRounding))
            }
        };
        let mut remarks = Remarks::default();
        let pipeline = pipeline.batch_size((2 * input.len()).clamp(BATCH_SIZES.0, BATCH_SIZES.1));
        let outcome = pipeline.run(Input::new(input), &mut job, &mut *out, |rejection| {
            remarks.error.get_or_insert_with(|| Fault::new(rejection.error()));
            after_error
        });
        match outcome {
            Ok(summary) => remarks.rounding = summary.first_rounding().map(Fault::rounding),
            Err(error) if error.kind() == RunErrorKind::Setting => {
                return Err(bad_setting(advised(&error.cause().to_string(), error.hint())));
            }
            Err(error) => remarks.error = Some(Fault::unreadable(&error)),
        }
        let has_lines = !settings.writes_binary() && settings.operation != Operation::Digest;
        if settings.reads_one_record() && has_lines {
            out.pop_if(|last| *last == b'\n');
        }
        Ok(remarks)
    }
}

impl Remarks {
    #[cold]
    fn error(error: Error) -> Self {
        Self { error: Some(Fault::new(&error)), rounding: None }
    }
}

impl Direct {
    #[inline]
    fn run(&mut self, settings: &Settings, input: &[u8], out: &mut Vec<u8>) -> Remarks {
        let Self { parser, codecs } = self;
        let mut apply = |codec: &mut Codec| match settings.operation {
            Operation::Canonicalize => codec.canonicalize_text(parser, input, out),
            Operation::Digest => codec
                .digest_text(parser, input, settings.options.algorithm())
                .map(|digest| out.extend_from_slice(digest.as_bytes())),
            _ if settings.only_validates_json() => parser.validate(input),
            _ => codec.check(parser.parse(input)?),
        };
        let rounding = match (apply(&mut codecs.exact), &mut codecs.rounding) {
            (Err(refusal), Some(codec)) if refusal.kind() == ErrorKind::Unrepresentable => {
                apply(codec).map(|()| Some(Fault::rounding(&refusal)))
            }
            (outcome, _) => outcome.map(|()| None),
        };
        rounding.map_or_else(Remarks::error, |rounding| Remarks { error: None, rounding })
    }
}

/// A keyword, and its path.
pub type UnmatchedPath = (&'static str, String);

pub fn unmatched_paths(canonicalizer: &Canonicalizer) -> Vec<UnmatchedPath> {
    canonicalizer
        .unmatched_paths()
        .map(|(setting, path)| (setting.keyword(), path.into()))
        .collect()
}
