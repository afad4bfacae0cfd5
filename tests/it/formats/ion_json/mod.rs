//! Ion JSON, and all that is written from it.

mod binary;
mod conversion;
mod normal_form;
mod oracle;
mod rules;

use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Format, Input, Job, Pipeline};

use crate::support::corpus;
use crate::support::stream::{Setup, ShortReads, canon};

/// The output, or the code and the pointer of the first rejection.
type Verdict<T> = Result<T, (&'static str, String)>;

fn run_with(setup: Setup, format: Format, mut job: Job, input: &[u8]) -> Verdict<Vec<u8>> {
    let (mut output, mut fault) = (Vec::new(), None);
    let pipeline = setup.apply(&Pipeline::new().format(format).max_depth(usize::MAX));
    let input = Input::new(ShortReads::new(input, setup.read_size));
    let summary = pipeline.run(input, &mut job, &mut output, |rejection| {
        fault = Some((rejection.error().kind().as_str(), rejection.error().pointer().into()));
        ControlFlow::Break(())
    });
    summary.unwrap();
    fault.map_or(Ok(output), Err)
}

/// The output of a job that writes text, without its last line end.
fn run(format: Format, job: Job, input: impl AsRef<[u8]>) -> Verdict<String> {
    let output = run_with(Setup::whole(), format, job, input.as_ref())?;
    Ok(String::from_utf8(output).unwrap().trim_end().into())
}

fn convert(from: Format, to: Format, input: impl AsRef<[u8]>) -> Verdict<String> {
    run(from, Job::convert(to), input)
}

fn to_binary(from: Format, input: impl AsRef<[u8]>) -> Verdict<Vec<u8>> {
    run_with(Setup::whole(), from, Job::convert(Format::IonBinary), input.as_ref())
}

fn hash() -> Job {
    Job::hash(Canonicalizer::default(), Algorithm::Sha256)
}

fn typed(name: &str, value: &str) -> String {
    format!(r#"{{"__ion":"{name}","value":"{value}"}}"#)
}

fn decimal(coefficient: &str, exponent: &str) -> String {
    format!(r#"{{"__ion":"decimal","coef":"{coefficient}","exp":"{exponent}"}}"#)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(corpus("ion-json").join(name)).unwrap()
}

fn every_job() -> impl Iterator<Item = Job> {
    let targets = [Format::Json, Format::IonJson, Format::Ion, Format::IonBinary];
    let conversions = targets.map(Job::convert);
    [Job::validate(), Job::ingest(), canon(), hash()].into_iter().chain(conversions)
}

#[test]
fn no_setup_changes_what_a_job_writes() {
    let input = sample("types.ndjson").repeat(30);
    for setup in Setup::several() {
        for (job, same_job) in every_job().zip(every_job()) {
            let expected = run_with(Setup::whole(), Format::IonJson, job, &input).unwrap();
            assert_eq!(run_with(setup, Format::IonJson, same_job, &input), Ok(expected));
        }
    }
}

#[test]
fn every_job_applies_the_rules() {
    let input = sample("faults.ndjson");
    let outcome = Setup::whole().run(&Pipeline::new().format(Format::IonJson), hash(), &input);
    let invalid = (2..6).map(|line| (line, "invalid-value"));
    assert_eq!(outcome.faults(), Vec::from_iter(invalid.chain([(6, "duplicate-key")])));
    for job in every_job() {
        let verdict = run_with(Setup::whole(), Format::IonJson, job, &input);
        assert_eq!(verdict, Err(("invalid-value", "/id/value".into())));
    }
}

#[test]
fn a_byte_changed_anywhere_gets_one_verdict_from_every_job() {
    let mut refused = 0;
    for record in sample("types.ndjson").split(|&byte| byte == b'\n') {
        for (at, byte) in (0..record.len()).flat_map(|at| [(at, b'_'), (at, b'9'), (at, b'\n')]) {
            let changed = [&record[..at], &[byte], &record[at + 1..]].concat();
            let run = |job| run_with(Setup::whole(), Format::IonJson, job, &changed).err();
            let fault = run(Job::validate());
            assert!(every_job().all(|job| run(job) == fault), "{}", changed.escape_ascii());
            refused += usize::from(fault.is_some());
        }
    }
    assert!(refused > 1000);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_knows_the_formats() {
    use crate::support::cli::Sandbox;

    let sandbox = Sandbox::new().with_file("a.ion", "{b:1,a:x,a:2.0}");
    sandbox.run("convert -q --to ion-binary a.ion -o b.10n", "").gives(0, "");
    sandbox.run("convert -q --to ion b.10n", "").gives(0, "{b:1,a:x,a:2.0}\n");
    sandbox.run("diff -q a.ion b.10n", "").gives(0, "");
    let binary = std::fs::read(sandbox.path("b.10n")).unwrap();
    sandbox.run("convert -q --to json", binary).gives(0, "{\"b\":1,\"a\":\"x\",\"a\":2.0}\n");
    sandbox
        .run("convert --to ion", "9007199254740993")
        .gives(0, "9007199254740992e0\n")
        .says("rounds");
    sandbox.run("convert --to ion --reject-rounding", "9007199254740993").gives(1, "");
    sandbox.run("convert -f ion --to i-json", "1").gives(2, "").says("--to json");
}
