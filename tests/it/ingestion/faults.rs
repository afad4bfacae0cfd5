//! Short, interrupted and failed reads and writes, at every position of a small input.

use std::io::{self, ErrorKind, Read, Write};
use std::ops::ControlFlow;

use jtape::{Framing, Input, Job, Pipeline, RunError, RunErrorKind, Summary};

use super::{BOM, gzip, utf16le, zstd};

const OUTPUT: &str = "{\"a\":\"é🚀\"}\n1234\ntrue\n[null]\n";

/// The records of [`OUTPUT`] in every framing and wrapping.
fn inputs() -> impl Iterator<Item = (Pipeline, Vec<u8>)> {
    let records = Vec::from_iter(OUTPUT.lines());
    let inputs = [
        (Framing::Auto, format!("{BOM}{}", records.join("\r\n")).into()),
        (Framing::Stream, records.join(" ").into()),
        (Framing::Array, format!("[{}]", records.join(",")).into()),
        (Framing::Seq, format!("\x1E{}\n", records.join("\n\x1E")).into()),
        (Framing::Auto, utf16le(OUTPUT)),
        (Framing::Auto, gzip(OUTPUT.as_bytes())),
        (Framing::Auto, zstd(OUTPUT.as_bytes())),
    ];
    inputs.into_iter().flat_map(|(framing, input): (_, Vec<u8>)| {
        let pipeline = Pipeline::new().framing(framing);
        [(pipeline.clone().threads(1), input.clone()), (pipeline.threads(3).batch_size(5), input)]
    })
}

/// Passes `left` bytes, gives `error` once if there is one, and then passes all the rest.
struct Stumbling<T> {
    inner: T,
    left: usize,
    error: Option<ErrorKind>,
}

impl<T> Stumbling<T> {
    fn pass(
        &mut self,
        wanted: usize,
        transfer: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if self.left == 0 {
            self.left = usize::MAX;
            self.error.map_or(Ok(()), Err)?;
        }
        transfer(&mut self.inner, wanted.min(self.left)).inspect(|count| self.left -= count)
    }
}

impl Read for Stumbling<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pass(buffer.len(), |inner, most| inner.read(&mut buffer[..most]))
    }
}

impl Write for Stumbling<&mut Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, most| inner.write(&bytes[..most]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn run(
    pipeline: &Pipeline,
    reader: impl Read + Send,
    writer: impl Write + Send,
) -> Result<Summary, RunError> {
    let mut rejections = Vec::new();
    let result = pipeline.run(Input::new(reader), &mut Job::ingest(), writer, |rejection| {
        rejections.push(rejection);
        ControlFlow::Continue(())
    });
    assert_eq!(rejections, [], "a failure of I/O is no fault of a record");
    result
}

#[test]
fn short_and_interrupted_reads_and_writes_change_nothing() {
    for (pipeline, input) in inputs() {
        for left in 0..=input.len() {
            for error in [None, Some(ErrorKind::Interrupted)] {
                let mut output = Vec::new();
                let reader = Stumbling { inner: &input[..], left, error };
                let summary = run(&pipeline, reader, Stumbling { inner: &mut output, left, error });
                assert_eq!((&*output, summary.unwrap().records()), (OUTPUT.as_bytes(), 4));
            }
        }
    }
}

#[test]
fn a_failed_read_is_an_error_after_the_whole_records_before_it() {
    for (pipeline, input) in inputs() {
        let mut passed = 0;
        for left in 0..=input.len() {
            // A decoder could mistake this kind for the end of its input.
            let error = ErrorKind::UnexpectedEof;
            let mut output = Vec::new();
            let reader = Stumbling { inner: &input[..], left, error: Some(error) };
            let failure = run(&pipeline, reader, &mut output).unwrap_err();
            assert_eq!((failure.kind(), failure.cause().kind()), (RunErrorKind::Read, error));
            assert!(!failure.summary().is_complete());
            let records = failure.summary().records() as usize;
            assert_eq!(
                output,
                String::from_iter(OUTPUT.split_inclusive('\n').take(records)).as_bytes()
            );
            assert!(records >= passed, "b\"{}\"", input[..left].escape_ascii());
            passed = records;
        }
        assert!(passed >= 3, "b\"{}\"", input.escape_ascii());
    }
}

#[test]
fn nothing_is_written_after_a_failed_write() {
    for (pipeline, input) in inputs() {
        for left in 0..OUTPUT.len() {
            let (error, mut output) = (ErrorKind::StorageFull, Vec::new());
            let writer = Stumbling { inner: &mut output, left, error: Some(error) };
            let failure = run(&pipeline, &input[..], writer).unwrap_err();
            assert_eq!((failure.kind(), failure.cause().kind()), (RunErrorKind::Write, error));
            assert_eq!(output, OUTPUT.as_bytes()[..left]);
        }
    }
}
