//! The jobs that turn records into bytes.

use std::io::Write;

use super::record::without_line_end;
use super::rules::Needs;
use super::task::{Outbox, Sink, Task};
use super::{Flow, Record, Rejection, RunError};
use crate::canonical::needs_space;
use crate::{Algorithm, Backend, Canonicalizer, Error};

/// What [`Pipeline::run`](crate::Pipeline::run) writes for each valid record.
///
/// Run one job over several inputs in turn to write them as one output.
#[derive(Debug)]
pub struct Job {
    work: Work,
    canonicalizer: Canonicalizer,
    /// The last byte written, which decides how a value stream goes on.
    last_byte: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Work {
    Validate,
    Ingest,
    Canon,
    ValueStream,
    Hash(Algorithm),
    LocatedHash(Algorithm),
}

impl Job {
    fn new(work: Work, canonicalizer: Canonicalizer) -> Self {
        Self { work, canonicalizer, last_byte: 0 }
    }

    /// Writes nothing.
    pub fn validate() -> Self {
        Self::new(Work::Validate, Canonicalizer::default())
    }

    /// Writes each record on a line, unchanged. One that spans lines loses its white space.
    pub fn ingest() -> Self {
        Self::new(Work::Ingest, Canonicalizer::default())
    }

    /// Writes each record's canonical bytes on a line.
    pub fn canon(canonicalizer: Canonicalizer) -> Self {
        Self::new(Work::Canon, canonicalizer)
    }

    /// Writes a canonical value stream: nothing between records, but for a space between two
    /// numbers or literals.
    pub fn value_stream(canonicalizer: Canonicalizer) -> Self {
        Self::new(Work::ValueStream, canonicalizer)
    }

    /// Writes the hex digest of each record's canonical bytes on a line.
    pub fn hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::Hash(algorithm), canonicalizer)
    }

    /// Like [`hash`](Self::hash), with two spaces and `NAME:LINE` after each digest.
    pub fn located_hash(canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        Self::new(Work::LocatedHash(algorithm), canonicalizer)
    }

    pub(super) fn needs(&self) -> Needs {
        match self.work {
            Work::Validate => Needs::Count,
            Work::Ingest => Needs::Text,
            Work::Canon | Work::ValueStream | Work::Hash(_) => Needs::Tape,
            Work::LocatedHash(_) => Needs::Line,
        }
    }

    /// The job's two halves, for the input called `name`.
    pub(super) fn split<'a, F>(
        &'a mut self,
        name: &'a str,
        backend: Backend,
        output: &'a mut (dyn Write + Send),
        on_reject: F,
    ) -> (JobTask<'a>, JobSink<'a, F>) {
        let canonicalizer = self.canonicalizer.clone().backend(backend);
        let task = JobTask { work: self.work, canonicalizer, canonical: Vec::new(), name };
        (task, JobSink { job: self, output, on_reject })
    }
}

#[derive(Clone)]
pub(super) struct JobTask<'a> {
    work: Work,
    canonicalizer: Canonicalizer,
    canonical: Vec<u8>,
    name: &'a str,
}

impl Task for JobTask<'_> {
    type Item = u8;

    fn lines(&mut self, lines: &[u8], records: u64, out: &mut Vec<u8>) {
        if self.work != Work::Ingest {
            return;
        }
        let has_no_blanks =
            lines.ends_with(b"\n") && bytecount::count(lines, b'\n') as u64 == records;
        if has_no_blanks && memchr::memchr(b'\r', lines).is_none() {
            return out.extend_from_slice(lines);
        }
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines).chain([lines.len()]) {
            let line = without_line_end(&lines[start..end]);
            if !line.trim_ascii_start().is_empty() {
                out.extend_from_slice(line);
                out.push(b'\n');
            }
            start = end + 1;
        }
    }

    #[inline]
    fn record(&mut self, record: Record<'_>, outbox: &mut Outbox<u8>) -> Result<(), Error> {
        let (value, out) = (record.value(), &mut outbox.items);
        match self.work {
            Work::Validate => return Ok(()),
            Work::Ingest => record.write_on_one_line(out),
            Work::Canon => self.canonicalizer.write(value, out)?,
            Work::ValueStream => {
                let start = out.len();
                self.canonicalizer.write(value, out)?;
                if start > 0 && needs_space(out[start - 1], out[start]) {
                    out.insert(start, b' ');
                }
            }
            Work::Hash(algorithm) | Work::LocatedHash(algorithm) => {
                self.canonical.clear();
                self.canonicalizer.write(value, &mut self.canonical)?;
                algorithm.digest(&self.canonical).write_hex(out);
            }
        }
        if let Work::LocatedHash(_) = self.work {
            for part in ["  ", self.name, ":", itoa::Buffer::new().format(record.line())] {
                out.extend_from_slice(part.as_bytes());
            }
        }
        if self.work != Work::ValueStream {
            out.push(b'\n');
        }
        let canonicalizer = &self.canonicalizer;
        outbox.count_rounded(canonicalizer.rounded_integers(), || {
            canonicalizer.first_rounding(value)
        });
        Ok(())
    }
}

pub(super) struct JobSink<'a, F> {
    job: &'a mut Job,
    output: &'a mut (dyn Write + Send),
    on_reject: F,
}

impl<F: FnMut(Rejection) -> Flow + Send> Sink<u8> for JobSink<'_, F> {
    fn items(&mut self, bytes: &mut [u8]) -> Result<Flow, RunError> {
        if needs_space(self.job.last_byte, bytes[0]) {
            self.output.write_all(b" ").map_err(RunError::write)?;
        }
        self.job.last_byte = bytes[bytes.len() - 1];
        self.output.write_all(bytes).map_err(RunError::write)?;
        Ok(Flow::Continue(()))
    }

    fn flush(&mut self) -> Result<Flow, RunError> {
        self.output.flush().map(Flow::Continue).map_err(RunError::write)
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        (self.on_reject)(rejection)
    }
}
