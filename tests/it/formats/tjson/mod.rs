//! TJSON, in both drafts.

#[cfg(feature = "cli")]
mod commands;
mod convert;
mod normal;
mod properties;
mod rules;
mod suites;
mod typed;

use jtape::{Canonicalizer, Codec, Error, Format, Job, Parser, Pipeline};

use crate::support::stream::Setup;

fn check(format: Format, text: &str) -> Result<(), Error> {
    Codec::new(format, Canonicalizer::default()).check(Parser::new().parse(text.as_bytes())?)
}

fn normal_with(form: Canonicalizer, text: &str) -> Result<String, Error> {
    let (mut parser, mut out) = (Parser::new().max_depth(usize::MAX), Vec::new());
    Codec::new(Format::Tjson, form).canonicalize(parser.parse(text.as_bytes())?, &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}

#[track_caller]
fn normal(text: &str) -> String {
    normal_with(Canonicalizer::default(), text).unwrap()
}

/// One record in another format, without its line end.
fn convert(from: Format, to: Format, text: &str) -> Result<String, Error> {
    let pipeline = Pipeline::new().format(from).max_depth(usize::MAX);
    let outcome = Setup::whole().run(&pipeline, Job::convert(to), text.as_bytes());
    match outcome.rejections.first() {
        Some(rejection) => Err(rejection.error().clone()),
        None => Ok(outcome.output.strip_suffix('\n').unwrap().into()),
    }
}

#[track_caller]
fn fault<T: std::fmt::Debug>(result: Result<T, Error>) -> (&'static str, String) {
    let error = result.unwrap_err();
    (error.kind().as_str(), error.pointer().into())
}
