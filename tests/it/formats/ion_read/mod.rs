//! Reading Ion text and Ion binary.

mod binary;
mod hash_suites;
mod limits;
mod oracle;
mod suites;
mod tables;
mod text;

use std::ops::ControlFlow;

use jtape::{Algorithm, Canonicalizer, Format, Input, Job, Pipeline};

use crate::support::corpus;
use crate::support::stream::{Outcome, Setup, canon, canon_everywhere};

const MARKER: &[u8] = b"\xE0\x01\x00\xEA";

fn ion() -> Pipeline {
    Pipeline::new().format(Format::Ion)
}

fn hash() -> Job {
    Job::hash(Canonicalizer::default(), Algorithm::Sha256)
}

fn run(job: Job, input: impl AsRef<[u8]>) -> Outcome {
    Setup::whole().run(&ion(), job, input.as_ref())
}

/// What the decoder yields, having checked that the size of reads does not show.
#[track_caller]
fn read(input: impl AsRef<[u8]>) -> Outcome {
    let outcome = run(Job::ingest(), &input);
    let bytewise = Setup { read_size: 1, ..Setup::whole() };
    assert_eq!(bytewise.run(&ion(), Job::ingest(), input.as_ref()), outcome);
    outcome
}

/// Asserts that `input` gives the records of `json`, in which a space separates records and `'`
/// stands for `"`.
#[track_caller]
fn assert_reads(input: impl AsRef<[u8]>, json: &str) {
    let (outcome, shown) = (read(&input), input.as_ref().escape_ascii());
    assert_eq!(outcome.rejections, [], "{shown}");
    assert_eq!(outcome.output.trim_end().replace('\n', " "), json.replace('\'', "\""), "{shown}");
}

/// Asserts that both inputs are valid and give the same Ion JSON.
#[track_caller]
fn assert_same(input: impl AsRef<[u8]>, plainly: &str) {
    let (outcome, expected, shown) = (read(&input), read(plainly), input.as_ref().escape_ascii());
    assert_eq!((outcome.rejections, expected.rejections), (vec![], vec![]), "{shown}");
    assert_eq!(outcome.output, expected.output, "{shown}");
}

/// Asserts the code and offset of the first rejection, and a part of its message.
#[track_caller]
fn assert_refused(input: impl AsRef<[u8]>, code: &str, offset: u64, words: &str) {
    let (outcome, shown) = (read(&input), input.as_ref().escape_ascii());
    let error = outcome.rejections.first().unwrap_or_else(|| panic!("{shown} passes")).error();
    assert_eq!((error.kind().as_str(), error.offset()), (code, offset), "{shown}: {error}");
    assert!(error.message().contains(words), "{shown}: {error}");
}

/// A binary stream of these bytes.
fn stream(hex: &str) -> Vec<u8> {
    [MARKER, &hex_simd::decode_to_vec(hex.replace(' ', "")).unwrap()].concat()
}

/// A binary value whose length follows its descriptor.
fn long_value(code: u8, content: &[u8]) -> Vec<u8> {
    [&long_header(code, content.len())[..], content].concat()
}

fn long_header(code: u8, len: usize) -> [u8; 6] {
    let septet = |place: u32| (len >> (7 * place)) as u8 & 0x7F;
    [code << 4 | 14, septet(4), septet(3), septet(2), septet(1), septet(0) | 0x80]
}

/// The bytes of a conversion that rejects nothing.
fn convert(input: &[u8], from: Format, to: Format) -> Option<Vec<u8>> {
    let (mut out, mut job) = (Vec::new(), Job::convert(to));
    let pipeline = Pipeline::new().format(from).threads(1);
    let summary = pipeline.run(Input::new(input), &mut job, &mut out, |_| ControlFlow::Break(()));
    (summary.unwrap().rejected() == 0).then_some(out)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(corpus("ion").join(name)).unwrap()
}

#[test]
fn the_samples_hold_the_same_values_under_every_setup() {
    let [text, binary] =
        ["tour.ion", "tour.10n"].map(|name| canon_everywhere(&ion(), &sample(name)));
    assert_eq!((text.output.lines().count(), text.faults()), (7, vec![]));
    assert_eq!(text.output, binary.output);
    let damaged = canon_everywhere(&ion(), &sample("damaged.ion"));
    assert_eq!(
        damaged.faults(),
        [(3, "syntax"), (6, "syntax"), (9, "syntax"), (10, "lone-surrogate")]
    );
    assert_eq!(damaged.output.lines().count(), 3);
}

#[test]
fn input_that_is_cut_off_or_changed_anywhere_gets_a_verdict() {
    for whole in ["tour.ion", "tour.10n"].map(sample) {
        let mut refused = 0;
        for at in 0..whole.len() {
            let cut = run(canon(), &whole[..at]);
            assert!(cut.rejections.len() <= 1, "cut at {at}: {:?}", cut.rejections);
            for byte in [0, b'"', b'\'', b'(', b'9', 0x8E, 0xD1, 0xE4, whole[at] ^ 1] {
                let mut changed = whole.clone();
                changed[at] = byte;
                let outcome = run(hash(), &changed);
                if at % 9 == usize::from(byte) % 9 {
                    let short = Setup { read_size: 3, ..Setup::whole() };
                    assert_eq!(short.run(&ion(), hash(), &changed), outcome, "{byte} at {at}");
                }
                refused += usize::from(!outcome.rejections.is_empty());
            }
        }
        assert!(refused > whole.len());
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_container_is_a_record_as_soon_as_it_closes() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    let sandbox = crate::support::cli::Sandbox::new();
    let text: [&[u8]; 3] = [b"{name:[]}", b"[true]", b" /* */ \"a\""];
    for records in [text, [b"\xE0\x01\x00\xEA\xD2\x84\xB0", b"\xB1\x11", b"\x00\x81a"]] {
        let mut command = sandbox.command("canon -q -f ion");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
        for (record, json) in records.iter().zip([r#"{"name":[]}"#, "[true]", r#""a""#]) {
            child.stdin.as_mut().unwrap().write_all(record).unwrap();
            assert_eq!(results.next().unwrap().unwrap(), json);
        }
        assert!(child.wait().unwrap().success());
    }
}
