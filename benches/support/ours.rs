//! jtape's jobs, on one value and on a log.

use std::hint::black_box;
use std::io::{self, Read};
use std::ops::ControlFlow;

use jtape::{
    Algorithm, Backend, Canonicalizer, Codec, Form, Format, Framing, Input, Job, Parser, Pipeline,
};

use crate::handler::{Handler, Outcome};

#[derive(Clone, Copy)]
pub enum Work {
    Validate,
    Parse,
    Canon(Form),
    Hash,
}

pub const WORKS: [(&str, Work); 5] = [
    ("validate", Work::Validate),
    ("parse", Work::Parse),
    ("canon", Work::Canon(Form::Olympos)),
    ("jcs", Work::Canon(Form::Jcs)),
    ("hash", Work::Hash),
];

impl Work {
    /// The job on one value at a time, with a reused parser.
    pub fn handler(self, backend: Backend) -> Handler {
        let mut parser = Parser::new().backend(backend);
        let mut codec = Codec::new(Format::Json, self.canonicalizer(backend));
        Box::new(move |record, out| {
            match self {
                Self::Validate => parser.validate(record.text())?,
                Self::Parse => _ = black_box(parser.parse(record.text())?),
                Self::Canon(_) => codec.canonicalize_text(&mut parser, record.text(), out)?,
                Self::Hash => {
                    black_box(codec.digest_text(&mut parser, record.text(), Algorithm::Sha256)?);
                }
            }
            Ok(())
        })
    }

    /// Does the job on every line of `input`. A rejected record is a failure, so that a run which
    /// stopped early cannot pass for a fast one.
    pub fn on_log(
        self,
        input: Input<impl Read + Send>,
        backend: Backend,
        threads: usize,
    ) -> Outcome {
        let pipeline = Pipeline::new().framing(Framing::Lines).backend(backend).threads(threads);
        let canonicalizer = self.canonicalizer(backend);
        let job = match self {
            Self::Validate => Some(Job::validate()),
            Self::Parse => None,
            Self::Canon(_) => Some(Job::canon(canonicalizer)),
            Self::Hash => Some(Job::hash(canonicalizer, Algorithm::Sha256)),
        };
        let mut failure = None;
        let mut stop = |rejection: jtape::Rejection| {
            failure = Some(rejection.error().to_string());
            ControlFlow::Break(())
        };
        match job {
            Some(mut job) => pipeline.run(input, &mut job, io::sink(), stop)?,
            None if threads == 1 => pipeline.for_each(input, |found| match found {
                Ok(record) => ControlFlow::Continue(_ = black_box(record.value())),
                Err(rejection) => stop(rejection),
            })?,
            None => pipeline.map(
                input,
                |record| {
                    black_box(record.value());
                    Ok(())
                },
                |result| result.map_or_else(&mut stop, ControlFlow::Continue),
            )?,
        };
        failure.map_or(Ok(()), |message| Err(message.into()))
    }

    fn canonicalizer(self, backend: Backend) -> Canonicalizer {
        let form = if let Self::Canon(form) = self { form } else { Form::default() };
        Canonicalizer::new(form).backend(backend)
    }
}
