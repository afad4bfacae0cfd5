//! Bencodex and its JSON representation.

#[cfg(feature = "cli")]
mod commands;
mod properties;
mod rules;
mod streams;
mod suites;

use std::ops::ControlFlow;

use jtape::{Error, Format, Input, Job, Pipeline};

/// The output of `job`, or the first rejection.
fn run(format: Format, mut job: Job, input: impl AsRef<[u8]>) -> Result<Vec<u8>, Error> {
    let (mut output, mut first) = (Vec::new(), None);
    let pipeline = Pipeline::new().format(format).threads(1).max_depth(usize::MAX);
    let stop = |rejection: jtape::Rejection| {
        first = Some(rejection.error().clone());
        ControlFlow::Break(())
    };
    pipeline.run(Input::new(input.as_ref()), &mut job, &mut output, stop).unwrap();
    first.map_or(Ok(output), Err)
}

fn convert(from: Format, to: Format, input: impl AsRef<[u8]>) -> Result<Vec<u8>, Error> {
    run(from, Job::convert(to), input)
}

/// The Bencodex of Bencodex JSON.
#[track_caller]
fn encode(json: impl AsRef<[u8]>) -> Vec<u8> {
    convert(Format::BencodexJson, Format::Bencodex, json).unwrap()
}

/// The Bencodex JSON of Bencodex, without the last line feed.
#[track_caller]
fn decode(binary: impl AsRef<[u8]>) -> String {
    text(convert(Format::Bencodex, Format::BencodexJson, binary))
}

#[track_caller]
fn text(output: Result<Vec<u8>, Error>) -> String {
    String::from_utf8(output.unwrap()).unwrap().strip_suffix('\n').unwrap().into()
}
