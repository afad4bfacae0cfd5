//! One operation with its settings, ready to be run on one record after another.

use std::ops::ControlFlow;

use jtape::{
    Canonicalizer, Codec, Error, ErrorKind, Format, Framing, Input, Job, Parser, Pipeline,
    RunErrorKind, Value,
};
use pyo3::PyResult;

use crate::fault::{Fault, advised};
use crate::joined::BLANK_LINES;
use crate::settings::{Operation, Settings, bad_setting, unsuited};

/// A pipeline clears buffers of its batch size for each run, which a small record would feel.
const BATCH_SIZES: (usize, usize) = (1 << 10, 1 << 18);

/// What there is to say about a record, beside its result.
#[derive(Default)]
pub struct Remarks {
    pub error: Option<Box<Fault>>,
    /// The first integer whose value was changed.
    pub rounding: Option<Box<Fault>>,
}

pub struct Engine {
    pub settings: Settings,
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
        let (format, canonicalizer) = (settings.format, settings.canonicalizer()?);
        let mut pipeline = settings.pipeline()?.format(format).threads(1);
        if let Some(pointer) = &settings.each {
            // `convert` looks for the array in one document, whatever the framing.
            pipeline = pipeline.each(pointer).map_err(unsuited)?;
        }
        let parser = settings.max_depth.into_iter().fold(Parser::new(), Parser::max_depth);
        let mut is_direct = format.is_json()
            && settings.node.is_none()
            && settings.encoding.is_none()
            && settings.schema.is_none();
        if let Operation::Convert(target) = settings.operation {
            format.check_conversion(target).map_err(unsuited)?;
            is_direct = false;
        }
        let direct = is_direct.then(|| Direct {
            parser,
            codecs: Codecs {
                exact: Codec::new(format, canonicalizer.clone().reject_rounding(true)),
                rounding: (!settings.rejects_rounding)
                    .then(|| Codec::new(format, canonicalizer.clone())),
            },
        });
        Ok(Self { settings, canonicalizer, pipeline, direct })
    }

    /// The excluded pointers that have led to nothing in any record so far.
    pub fn unmatched_exclusions(&self) -> Vec<String> {
        self.canonicalizer.unmatched_exclusions().map(String::from).collect()
    }

    /// Replaces `out` with the result, which means nothing if there is an error among the remarks.
    /// Fails only for a setting that does not suit the format.
    #[inline]
    pub fn run(&mut self, input: &[u8], out: &mut Vec<u8>) -> PyResult<Remarks> {
        out.clear();
        // The pipeline has the words for a record that is too large.
        let fits = self.settings.max_record_size.is_none_or(|limit| input.len() <= limit);
        match &mut self.direct {
            Some(direct) if fits => Ok(direct.run(&self.settings, input, out)),
            _ => self.stream(self.pipeline.clone(), input, out, ControlFlow::Break(())),
        }
    }

    /// A pipeline that parses lines for [`Self::run_parsed`], if the operation needs a tape of JSON.
    pub fn line_parser(&self) -> Option<Pipeline> {
        let is_useful = self.direct.is_some() && !self.settings.only_validates_json();
        is_useful.then(|| self.pipeline.clone().format(Format::Json).framing(Framing::Lines))
    }

    /// Like [`Self::run`], for an `input` that starts with `value` and is one line of a log.
    #[inline]
    pub fn run_parsed(
        &mut self,
        input: &[u8],
        value: Option<Value<'_>>,
        out: &mut Vec<u8>,
    ) -> PyResult<Remarks> {
        let (Some(value), Some(direct)) = (value, &mut self.direct) else {
            return self.run(input, out);
        };
        out.clear();
        let mut remarks = direct.codecs.apply(&self.settings, value, out);
        for fault in [&mut remarks.error, &mut remarks.rounding].into_iter().flatten() {
            (fault.line, fault.offset) = (1, fault.offset - value.offset());
        }
        Ok(remarks)
    }

    /// Replaces `out` with the result for the record, if any, that the command finds after the
    /// NULs that a crash has left in a bad `line`.
    #[cold]
    pub fn salvage(&self, line: &[u8], out: &mut Vec<u8>) -> PyResult<Remarks> {
        let padded = [BLANK_LINES, line].concat();
        out.clear();
        let pipeline = self.pipeline.clone().framing(Framing::Lines);
        self.stream(pipeline, &padded, out, ControlFlow::Continue(()))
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
            Operation::Digest => Job::raw_hash(canonicalizer.clone(), settings.algorithm),
            Operation::Convert(target) => {
                Job::convert(target).reject_rounding(settings.rejects_rounding)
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
        if settings.reads_one_record() && !settings.writes_binary() {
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
        let outcome = match settings.only_validates_json() {
            true => self.parser.validate(input).map(|()| Remarks::default()),
            false => self.parser.parse(input).map(|value| self.codecs.apply(settings, value, out)),
        };
        outcome.unwrap_or_else(Remarks::error)
    }
}

impl Codecs {
    #[inline]
    fn apply(&mut self, settings: &Settings, value: Value<'_>, out: &mut Vec<u8>) -> Remarks {
        let mut apply = |codec: &mut Codec| match settings.operation {
            Operation::Canonicalize => codec.canonicalize(value, out),
            Operation::Digest => codec
                .digest(value, settings.algorithm)
                .map(|digest| out.extend_from_slice(digest.as_bytes())),
            _ => codec.check(value),
        };
        let rounding = match (apply(&mut self.exact), &mut self.rounding) {
            (Err(refusal), Some(codec)) if refusal.kind() == ErrorKind::Unrepresentable => {
                apply(codec).map(|()| Some(Fault::rounding(&refusal)))
            }
            (outcome, _) => outcome.map(|()| None),
        };
        rounding.map_or_else(Remarks::error, |rounding| Remarks { error: None, rounding })
    }
}
