//! The serial half of the built-in jobs.

use std::io::{self, Write};

use super::{Job, Work};
use crate::canonical::needs_space;
use crate::digest::{Full, Total};
use crate::stream::task::Sink;
use crate::stream::{Flow, RunErrorKind};
use crate::{Rejection, RunError, Summary};

pub(crate) struct JobSink<'a> {
    job: &'a mut Job,
    output: &'a mut (dyn Write + Send),
    on_reject: &'a mut (dyn FnMut(Rejection) -> Flow + Send),
    memory: usize,
    total: Option<Total>,
    joined: Vec<u8>,
    duplicates: u64,
    /// Records that were counted, but came after the one that memory ran out at.
    dropped: u64,
}

impl<'a> JobSink<'a> {
    pub fn new(
        job: &'a mut Job,
        memory: usize,
        output: &'a mut (dyn Write + Send),
        on_reject: &'a mut (dyn FnMut(Rejection) -> Flow + Send),
    ) -> Self {
        let total = match job.work {
            Work::Total(algorithm) => Some(Total::ordered(algorithm)),
            Work::UnorderedTotal(algorithm) => Some(Total::unordered(algorithm, memory)),
            _ => None,
        };
        Self {
            job,
            output,
            on_reject,
            memory,
            total,
            joined: Vec::new(),
            duplicates: 0,
            dropped: 0,
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) else { return Ok(()) };
        if let Some(joiner) = &mut self.job.joiner {
            self.joined.clear();
            joiner.join(bytes, &mut self.joined);
            return self.output.write_all(&self.joined);
        }
        if self.job.work == Work::ValueStream
            && needs_space(std::mem::replace(&mut self.job.last_byte, last), first)
        {
            self.output.write_all(b" ")?;
        }
        self.output.write_all(bytes)
    }

    /// Each of `entries` is a digest and then a line. The new lines move up, to be written at once.
    fn write_new(&mut self, entries: &mut [u8], digest_len: usize) -> Result<(), RunError> {
        let (mut at, mut kept) = (0, 0);
        while let Some(rest) = entries.get(at + digest_len..) {
            let line_len = memchr::memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1);
            let line = at + digest_len..at + digest_len + line_len;
            match self.job.seen.insert(&entries[at..line.start], self.memory) {
                Ok(true) if self.dropped == 0 => {
                    entries.copy_within(line.clone(), kept);
                    kept += line_len;
                }
                Ok(false) if self.dropped == 0 => self.duplicates += 1,
                Ok(_) | Err(Full) => self.dropped += 1,
            }
            at = line.end;
        }
        self.write(&entries[..kept]).map_err(RunError::write)?;
        if self.dropped == 0 {
            return Ok(());
        }
        let message = format!(
            "the digests of more than {} distinct records do not fit in {} bytes; --memory raises the limit",
            self.job.seen.len(),
            self.memory
        );
        Err(RunError::new(
            RunErrorKind::Memory,
            io::Error::new(io::ErrorKind::OutOfMemory, message),
        ))
    }
}

impl Sink<u8> for JobSink<'_> {
    fn items(&mut self, bytes: &mut [u8]) -> Result<Flow, RunError> {
        match (&mut self.total, self.job.work) {
            (Some(total), _) => total.extend(bytes).map_err(RunError::temporary),
            (None, Work::Dedup(algorithm)) => self.write_new(bytes, algorithm.len()),
            (None, _) => self.write(bytes).map_err(RunError::write),
        }
        .map(Flow::Continue)
    }

    fn flush(&mut self) -> Result<Flow, RunError> {
        self.output.flush().map(Flow::Continue).map_err(RunError::write)
    }

    fn reject(&mut self, rejection: Rejection) -> Flow {
        (self.on_reject)(rejection)
    }

    fn conclude(&mut self, summary: &mut Summary) -> Result<(), RunError> {
        summary.duplicates = self.duplicates;
        summary.accepted -= self.dropped;
        let total = self.total.take().filter(|_| summary.is_complete);
        summary.total = total.map(Total::finish).transpose().map_err(RunError::temporary)?;
        Ok(())
    }
}
