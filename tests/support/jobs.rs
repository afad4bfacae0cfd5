//! Every job in every format, for the tests of both binaries.

use std::io::Write;
use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Format, Input, Job, Pipeline, Summary};

/// One of each job that can read `format`.
pub fn every_job(format: Format) -> Vec<Job> {
    let form = Canonicalizer::default;
    let digesting = [Job::dedup, Job::hash, Job::located_hash, Job::total, Job::unordered_total];
    let targets = Format::ALL.iter().filter(|&&target| format.check_conversion(target).is_ok());
    [Job::validate(), Job::ingest(), Job::canon(form()), Job::value_stream(form())]
        .into_iter()
        .chain(digesting.map(|make| make(form(), Algorithm::Xxh128)))
        .chain(targets.map(|&target| Job::convert(target)))
        .collect()
}

/// Runs `job` on an input in which no record may be rejected.
pub fn run(pipeline: &Pipeline, job: &mut Job, input: &[u8], output: impl Write + Send) -> Summary {
    let mut rejected = None;
    let summary = pipeline.run(Input::new(input), job, output, |rejection| {
        rejected = Some(rejection.error().message().to_owned());
        ControlFlow::Break(())
    });
    assert_eq!(rejected, None, "{job:?} with {pipeline:?}");
    summary.unwrap()
}

/// The records of `json`, in `format`.
pub fn converted(json: &str, format: Format) -> Vec<u8> {
    let (pipeline, mut output) = (Pipeline::new().max_depth(usize::MAX), Vec::new());
    run(&pipeline, &mut Job::convert(format), json.as_bytes(), &mut output);
    output
}
