//! `ingest --dedup`: one record for each digest. `--in` and `--not-in` go the same way.
//!
//! While the digests fit in memory, the first record with each digest is written at once. Once they
//! do not, the remaining records wait in a [`Backlog`], which removes the duplicates when the run
//! ends. A live input, such as a pipe, may never end. So if memory fills up during one, the digests
//! move to a [`Spilled`] set on disk instead, and each later digest is looked up there.

mod backlog;
mod filter;
mod keep;
mod lines;
mod rules;

use std::fmt;
use std::io::{self, Write};

use self::backlog::Backlog;
pub(crate) use self::filter::{DigestFilter, DigestSet};
pub use self::keep::Keep;
use self::lines::{DedupLine, DigestLines};
pub(in crate::stream) use self::rules::DedupRules;
use super::attach::DigestOutput;
use super::halves::{Collector, write};
use super::results::Part;
use crate::digest::{Algorithm, Full, Seen, Spilled};
use crate::error::SettingError;
use crate::stream::plan::Plan;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

pub(super) struct Dedup {
    algorithm: Algorithm,
    keep: Keep,
    rules: DedupRules,
    output: DigestOutput,
    /// The digest of each record that has been written is in `seen` (in memory) or in `spilled` (on
    /// disk), unless a backlog has taken it over.
    seen: Seen,
    spilled: Spilled,
    /// Set if a run failed while its backlog held the digests.
    has_lost_digests: bool,
}

impl Dedup {
    pub fn new(algorithm: Algorithm, keep: Keep) -> Self {
        let (seen, spilled) = (Seen::default(), Spilled::new(algorithm));
        let (rules, output) = Default::default();
        Self { algorithm, keep, rules, output, seen, spilled, has_lost_digests: false }
    }
}

impl Work for Dedup {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        if self.has_lost_digests {
            let cause = "an earlier run of this job failed, and its digests were lost with it";
            return Err(SettingError::new(cause).into());
        }
        let (algorithm, memory) = (self.algorithm, run.pipeline.memory);
        let op = DigestLines {
            algorithm,
            output: self.output.clone(),
            keeps_keyless: self.rules.keeps_keyless,
            drops_repeats: !self.rules.keeps_repeats,
            filter: self.rules.filter.clone(),
        };
        let backlog = (self.keep == Keep::Last).then(|| Backlog::new(self.algorithm, memory));
        run.drive(
            &op,
            &mut DropRepeats { dedup: self, memory, backlog, is_live: false, dropped: Vec::new() },
        )
    }

    fn digest_output(&mut self) -> Option<&mut DigestOutput> {
        Some(&mut self.output)
    }

    fn dedup_rules(&mut self) -> Option<&mut DedupRules> {
        Some(&mut self.rules)
    }
}

impl fmt::Debug for Dedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dedup").field(&self.algorithm).field(&self.keep).finish()
    }
}

struct DropRepeats<'a> {
    dedup: &'a mut Dedup,
    memory: usize,
    /// Once a backlog exists, all later records go to it until it is written.
    backlog: Option<Backlog>,
    is_live: bool,
    /// The lines of one part's duplicates, if they are kept.
    dropped: Vec<u8>,
}

impl DropRepeats<'_> {
    /// Whether the record of `line` is new, or `None` if its record has to wait in the backlog.
    #[inline]
    fn is_new(&mut self, line: &DedupLine) -> io::Result<Option<bool>> {
        let Dedup { algorithm, seen, spilled, has_lost_digests, .. } = self.dedup;
        // A spilled set keeps a filter in memory, which takes half of the budget.
        let share = if spilled.is_empty() { self.memory } else { self.memory / 2 };
        let Some(digest) = line.digest().filter(|_| self.backlog.is_none()) else {
            return Ok(self.backlog.is_none().then_some(true));
        };
        if !spilled.is_empty() && spilled.contains(digest, share)? {
            return Ok(Some(false));
        }
        match seen.insert(digest, share) {
            Ok(is_new) => Ok(Some(is_new)),
            Err(Full) if self.is_live || !spilled.is_empty() => {
                spilled.extend(seen.take())?;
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
            let Dedup { keep, spilled, rules, .. } = self.dedup;
            let mut nowhere = io::sink();
            let duplicates = rules.duplicates.as_deref_mut().unwrap_or(&mut nowhere);
            sum.duplicates += backlog.write(*keep, spilled, (output, duplicates))?;
            self.dedup.has_lost_digests = false;
        }
        Ok(())
    }
}

impl Collector<DedupLine> for DropRepeats<'_> {
    fn begin_file(&mut self, plan: &Plan, is_live: bool) -> Result<(), SettingError> {
        self.is_live = is_live;
        let mut others = self.dedup.rules.filter.iter().flat_map(|filter| &filter.formats);
        others.try_for_each(|&other| plan.split.format.check_comparison(other))
    }

    /// Compacts the lines of new records in place, over the duplicates, so that one write suffices.
    fn collect(
        &mut self,
        part: Part<'_, DedupLine>,
        output: &mut dyn Write,
        file: &mut Summary,
    ) -> Result<Flow, RunError> {
        if let Some(filter) = &self.dedup.rules.filter {
            filter.check().map_err(RunError::read)?;
            file.filtered += part.items.iter().filter(|line| line.len == 0).count() as u64;
        }
        // A live input may never end, so the files before it must not make its records wait.
        if self.is_live && self.dedup.keep == Keep::First {
            self.write_backlog(output, file)?;
        }
        let (mut at, mut kept, mut decided) = (0, 0, 0);
        let lines = part.items.iter().filter(|line| line.len > 0);
        for line in lines.clone() {
            match self.is_new(line).map_err(RunError::temporary)? {
                Some(true) if kept == at => kept += line.len,
                Some(true) => {
                    part.bytes.copy_within(at..at + line.len, kept);
                    kept += line.len;
                }
                Some(false) => {
                    file.duplicates += 1;
                    if self.dedup.rules.duplicates.is_some() {
                        self.dropped.extend_from_slice(&part.bytes[at..at + line.len]);
                    }
                }
                None => break,
            }
            (at, decided) = (at + line.len, decided + 1);
        }
        if let Some(duplicates) =
            self.dedup.rules.duplicates.as_mut().filter(|_| !self.dropped.is_empty())
        {
            duplicates
                .write_all(&self.dropped)
                .and_then(|()| duplicates.flush())
                .map_err(RunError::write)?;
            self.dropped.clear();
        }
        if let Some(backlog) = &mut self.backlog {
            let digests = lines.skip(decided).map(DedupLine::digest);
            backlog.add(digests, &part.bytes[at..]).map_err(RunError::temporary)?;
        }
        if kept == 0 { Ok(Flow::Continue(())) } else { write(output, &part.bytes[..kept]) }
    }

    fn end_run(&mut self, output: &mut dyn Write, run: &mut Summary) -> Result<(), RunError> {
        self.write_backlog(output, run)
    }
}
