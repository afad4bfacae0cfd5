//! `ingest --dedup`: one record for each digest.
//!
//! While the digests fit in memory, the first record with each digest is written at once. Once they
//! do not, the remaining records wait in a [`Backlog`], which removes the duplicates when the run
//! ends. A live input, such as a pipe, may never end. So if memory fills up during one, the digests
//! move to a [`Spilled`] set on disk instead, and each later digest is looked up there.

mod backlog;
mod keep;

use std::fmt;
use std::io::{self, Write};

use self::backlog::Backlog;
pub use self::keep::Keep;
use super::digests::add_digests;
use super::halves::{Collector, Op, write};
use super::results::{Part, Results};
use crate::digest::{Algorithm, Digest, Full, Seen, Spilled};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::plan::{Demand, Plan};
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

pub(super) struct Dedup {
    algorithm: Algorithm,
    keep: Keep,
    /// The digest of each record that has been written is in `seen` (in memory) or in `spilled` (on
    /// disk), unless a backlog has taken it over.
    seen: Seen,
    spilled: Spilled,
    /// Set if a run failed while its backlog held the digests.
    has_lost_digests: bool,
}

/// One record's digest, and the length of its line in the results' bytes.
struct DedupLine {
    digest: Digest,
    len: usize,
}

impl Dedup {
    pub fn new(algorithm: Algorithm, keep: Keep) -> Self {
        let (seen, spilled) = (Seen::default(), Spilled::new(algorithm.len()));
        Self { algorithm, keep, seen, spilled, has_lost_digests: false }
    }
}

impl Work for Dedup {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        if self.has_lost_digests {
            let cause = "an earlier run of this job failed, and its digests were lost with it";
            return Err(SettingError::new(cause).into());
        }
        let (memory, op) = (run.pipeline.memory, DigestLines(self.algorithm));
        let backlog = (self.keep == Keep::Last).then(|| Backlog::new(self.algorithm, memory));
        run.drive(&op, &mut DropRepeats { dedup: self, memory, backlog, is_live: false })
    }
}

impl fmt::Debug for Dedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dedup").field(&self.algorithm).field(&self.keep).finish()
    }
}

struct DigestLines(Algorithm);

impl Op for DigestLines {
    type Item = DedupLine;

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: true, shows_text: true, ..Demand::canonical(Detail::Tape) })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<DedupLine>,
    ) -> Result<(), Error> {
        add_digests(records, codec, self.0, results, |record, digest, results| {
            let start = results.bytes.len();
            record.write_line(&mut results.bytes);
            results
                .items
                .push(DedupLine { digest: Digest::new(digest), len: results.bytes.len() - start });
        })
    }
}

struct DropRepeats<'a> {
    dedup: &'a mut Dedup,
    memory: usize,
    /// Once a backlog exists, all later records go to it until it is written.
    backlog: Option<Backlog>,
    is_live: bool,
}

impl DropRepeats<'_> {
    /// Whether `digest` is new, or `None` if its record has to wait in the backlog.
    #[inline]
    fn is_new(&mut self, digest: &[u8]) -> io::Result<Option<bool>> {
        let Dedup { algorithm, seen, spilled, has_lost_digests, .. } = self.dedup;
        // A spilled set keeps a filter in memory, which takes half of the budget.
        let share = if spilled.is_empty() { self.memory } else { self.memory / 2 };
        if self.backlog.is_some() {
            return Ok(None);
        } else if !spilled.is_empty() && spilled.contains(digest, share)? {
            return Ok(Some(false));
        }
        match seen.insert(digest, share) {
            Ok(is_new) => Ok(Some(is_new)),
            Err(Full) if self.is_live || !spilled.is_empty() => {
                spilled.extend(&seen.take())?;
                Ok(seen.insert(digest, share).ok())
            }
            Err(Full) => {
                *has_lost_digests = true;
                let backlog = self.backlog.insert(Backlog::new(*algorithm, self.memory));
                backlog.add_written(seen.take()).map(|()| None)
            }
        }
    }

    fn write_backlog(&mut self, output: &mut dyn Write, sum: &mut Summary) -> Result<(), RunError> {
        if let Some(backlog) = self.backlog.take() {
            sum.duplicates += backlog.write(self.dedup.keep, &mut self.dedup.spilled, output)?;
            self.dedup.has_lost_digests = false;
        }
        Ok(())
    }
}

impl Collector<DedupLine> for DropRepeats<'_> {
    fn begin_file(&mut self, _: &Plan, is_live: bool) -> Result<(), SettingError> {
        self.is_live = is_live;
        Ok(())
    }

    /// Compacts the lines of new records in place, over the duplicates, so that one write suffices.
    fn collect(
        &mut self,
        part: Part<'_, DedupLine>,
        output: &mut dyn Write,
        file: &mut Summary,
    ) -> Result<Flow, RunError> {
        // A live input may never end, so the files before it must not make its records wait.
        if self.is_live && self.dedup.keep == Keep::First {
            self.write_backlog(output, file)?;
        }
        let (mut at, mut kept, mut decided) = (0, 0, 0);
        for line in &*part.items {
            match self.is_new(line.digest.as_bytes()).map_err(RunError::temporary)? {
                Some(true) if kept == at => kept += line.len,
                Some(true) => {
                    part.bytes.copy_within(at..at + line.len, kept);
                    kept += line.len;
                }
                Some(false) => file.duplicates += 1,
                None => break,
            }
            (at, decided) = (at + line.len, decided + 1);
        }
        if let Some(backlog) = &mut self.backlog {
            let digests = part.items[decided..].iter().map(|line| line.digest.as_bytes());
            backlog.add(digests, &part.bytes[at..]).map_err(RunError::temporary)?;
        }
        if kept == 0 { Ok(Flow::Continue(())) } else { write(output, &part.bytes[..kept]) }
    }

    fn end_run(&mut self, output: &mut dyn Write, run: &mut Summary) -> Result<(), RunError> {
        self.write_backlog(output, run)
    }
}
