//! `ingest --dedup`: the first record with each digest.

use std::fmt;
use std::io::{self, Write};

use super::digests::add_digests;
use super::job::Work;
use super::{Collector, Op, Part, Results, write};
use crate::digest::{Full, Seen};
use crate::stream::Flow;
use crate::stream::plan::{Demand, Detail};
use crate::stream::records::Records;
use crate::stream::run::Run;
use crate::{
    Algorithm, Codec, Digest, Error, Format, Hint, RunError, RunErrorKind, Setting, SettingError,
    Summary,
};

pub(super) struct Dedup {
    algorithm: Algorithm,
    seen: Seen,
}

/// A record whose line is among the bytes.
struct Line {
    digest: Digest,
    len: usize,
}

impl Dedup {
    pub fn new(algorithm: Algorithm) -> Self {
        Self { algorithm, seen: Seen::default() }
    }
}

impl Work for Dedup {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        let memory = run.pipeline.memory;
        run.drive(&DigestLines(self.algorithm), &mut KeepFirst { seen: &mut self.seen, memory })
    }
}

impl fmt::Debug for Dedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dedup").field(&self.algorithm).finish()
    }
}

struct DigestLines(Algorithm);

impl Op for DigestLines {
    type Item = Line;

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: true, ..Demand::showing(Detail::Tape) })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<Line>,
    ) -> Result<(), Error> {
        add_digests(records, codec, self.0, results, |record, digest, results| {
            let start = results.bytes.len();
            record.write_line(&mut results.bytes);
            results
                .items
                .push(Line { digest: Digest::new(digest), len: results.bytes.len() - start });
        })
    }
}

struct KeepFirst<'a> {
    seen: &'a mut Seen,
    memory: usize,
}

impl Collector<Line> for KeepFirst<'_> {
    /// The new lines move up over the duplicates, to be written at once.
    fn collect(
        &mut self,
        part: Part<'_, Line>,
        output: &mut dyn Write,
        file: &mut Summary,
    ) -> Result<Flow, RunError> {
        let (mut at, mut kept) = (0, 0);
        for (number, line) in part.items.iter().enumerate() {
            match self.seen.insert(line.digest.as_bytes(), self.memory) {
                Ok(true) => {
                    part.bytes.copy_within(at..at + line.len, kept);
                    kept += line.len;
                }
                Ok(false) => file.duplicates += 1,
                Err(Full) => {
                    file.accepted -= (part.items.len() - number) as u64;
                    return write(output, &part.bytes[..kept]).and(Err(self.out_of_memory()));
                }
            }
            at += line.len;
        }
        write(output, &part.bytes[..kept])
    }
}

impl KeepFirst<'_> {
    fn out_of_memory(&self) -> RunError {
        let (count, memory) = (self.seen.len(), self.memory);
        let message = format!(
            "the digests of more than {count} distinct records do not fit in {memory} bytes"
        );
        let cause = io::Error::new(io::ErrorKind::OutOfMemory, message);
        RunError::new(RunErrorKind::Memory, cause).with_hint(Some(Hint::raise(Setting::Memory)))
    }
}
