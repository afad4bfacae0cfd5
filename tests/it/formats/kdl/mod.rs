//! JSON-in-KDL. The public suites of KDL are run by the library's unit tests, which see the tree.

#[cfg(feature = "cli")]
mod commands;
mod embedded;
mod limits;
mod oracle;
mod rules;
mod syntax;
mod versions;
mod writing;

use jtape::{Format, Job, Pipeline};

use crate::support::stream::{Outcome, Setup};

fn pipeline(format: Format) -> Pipeline {
    Pipeline::new().format(format)
}

/// Converts `input` to JSON, and asserts that reading it a byte at a time changes nothing.
#[track_caller]
fn read_with(pipeline: &Pipeline, input: impl AsRef<[u8]>) -> Outcome {
    let (input, whole) = (input.as_ref(), Setup::whole());
    let run = |setup: Setup| setup.run(pipeline, Job::convert(Format::Json), input);
    let outcome = run(whole);
    let bytewise = run(Setup { read_size: 1, batch_size: 256, ..whole });
    assert_eq!(bytewise, outcome, "{}", input.escape_ascii());
    outcome
}

/// The JSON of `input`, which must be valid, with a space between records.
#[track_caller]
fn read(format: Format, input: &str) -> String {
    let outcome = read_with(&pipeline(format), input);
    assert_eq!(outcome.rejections, [], "{input:?}");
    outcome.output.trim_end_matches('\n').replace('\n', " ")
}

/// Asserts the code of the first fault in `marked`, and that it is where the `‸` stands.
#[track_caller]
fn assert_fault(format: Format, marked: &str, code: &str) -> jtape::Error {
    let outcome = read_with(&pipeline(format), marked.replace('‸', ""));
    let error = outcome.rejections.first().unwrap_or_else(|| panic!("{marked:?} passes")).error();
    let actual = (error.kind().as_str(), Some(error.offset() as usize));
    assert_eq!(actual, (code, marked.find('‸')), "{marked:?}: {error}");
    error.clone()
}

#[track_caller]
fn write(format: Format, json: &str) -> String {
    let outcome = Setup::whole().run(&Pipeline::new(), Job::convert(format), json.as_bytes());
    assert_eq!(outcome.rejections, [], "{json}");
    outcome.output
}
