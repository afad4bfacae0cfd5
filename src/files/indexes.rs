//! Indexes in a session: making one, and using them in place of data.

use std::path::{Path, PathBuf};

use super::channels::{Channels, Listener};
use super::failure::Failure;
use super::session::Session;
use super::source::Source;
use crate::digest::Total;
use crate::formats::Format;
use crate::hint::Setting;
use crate::index::SavedIndex;
use crate::input::Inputs;
use crate::stream::{
    Diff, DigestFilter, DigestSet, Event, IndexBuilder, Job, RunError, Side, Summary,
};

/// A filter keeps an index open only if that has this share of all their records, and merges the
/// rest. That bounds the open files, and the reads for each record.
const MOST_OPEN: u64 = 16;
/// A smaller index is always merged, and so checked whole.
const SMALLEST_OPEN: u64 = 1 << 20;

impl<L: Listener> Session<L> {
    /// Runs the command `index`. Nothing is written unless every input has been read.
    pub(super) fn write_index(&mut self) {
        let mut builder =
            IndexBuilder::new(self.options.digest_rules(), self.pipeline.memory_limit());
        let (indexes, canonicalizer) = (self.indexes.clone(), self.canonicalizer.clone());
        for source in self.divide_by_kind(0) {
            let paths = self.sources[source].named_paths().to_vec();
            if paths.first().is_some_and(|path| indexes.has(path)) {
                _ = self.read_indexes(indexes.of(&paths), |index| builder.add_index(index));
                continue;
            }
            let inputs = self.inputs(source);
            self.observe(&mut |_, _, _| {}, |pipeline, _, sink| {
                builder.add_data((pipeline, &canonicalizer), (inputs, &paths), sink)
            });
        }
        // A write that fails has become the failure of the session, so any other is that of sorting.
        if self.is_complete()
            && let Err(cause) = builder.write(&mut &self.channels)
        {
            self.fail(Failure::of_run(&RunError::temporary(cause), Path::new("")));
        }
    }

    /// The numbers of sources that together are `source`, and of which each is all data or all indexes.
    pub(super) fn divide_by_kind(&mut self, source: usize) -> std::ops::Range<usize> {
        let paths = self.sources[source].named_paths().to_vec();
        let parts =
            Vec::from_iter(paths.chunk_by(|a, b| self.indexes.has(a) == self.indexes.has(b)));
        if parts.len() < 2 {
            return source..source + 1;
        }
        let first = self.sources.len();
        self.sources.extend(parts.into_iter().map(Source::paths));
        first..self.sources.len()
    }

    /// Whether `source` is made of indexes. If it is one data set and only partly so, the run fails.
    pub(super) fn is_indexed(&mut self, source: usize) -> bool {
        let paths = self.sources[source].named_paths();
        let count = paths.iter().filter(|path| self.indexes.has(path)).count();
        if count > 0 && count < paths.len() {
            self.fail(Failure::usage(
                "a data set is either all indexes or all data; one index can be made of both",
            ));
        }
        count > 0
    }

    pub(super) fn compare_indexes(&mut self, diff: &mut Diff, source: usize, side: Side) {
        let (indexes, paths) = (self.indexes.clone(), self.sources[source].named_paths().to_vec());
        let is_whole_side = |index: &SavedIndex| paths == [index.path.as_path()];
        self.read_indexes(indexes.of(&paths), |index| {
            diff.add_index(side, index, is_whole_side(index))
        });
    }

    /// Shows `on_data_set` the unordered total of each data set of `source`, which is made of indexes.
    pub(super) fn total_indexes(
        &mut self,
        source: usize,
        on_data_set: &mut impl FnMut(&mut Channels<L>, &Path, &Summary),
    ) {
        let (indexes, paths) = (self.indexes.clone(), self.sources[source].named_paths().to_vec());
        let is_by_key = self.options.has(Setting::Key);
        for data_set in paths.chunks(if self.sources[source].is_joined { paths.len() } else { 1 }) {
            let mut total =
                Total::unordered(self.options.algorithm(), self.pipeline.memory_limit());
            let read = self.read_indexes(indexes.of(data_set), |index| {
                let layout = index.description.rules.entry_layout();
                let added = index.for_each(&mut |entry| {
                    total.extend(if is_by_key { layout.sought(entry) } else { layout.whole(entry) })
                });
                added.map_err(RunError::read)?.map_err(RunError::temporary)
            });
            let total = read.map(|_| total.finish()).transpose().unwrap_or_else(|cause| {
                self.fail(Failure::of_run(&RunError::temporary(cause), Path::new("")));
                None
            });
            let (records, bytes) = read.unwrap_or_default();
            on_data_set(
                &mut self.channels.lock(),
                &data_set[0],
                &Summary::of_indexes(records, bytes, total),
            );
        }
    }

    /// Gives `job` the filter of `--in` and `--not-in`. Returns whether all their data sets could be read.
    pub(super) fn load_filter(&mut self, job: &mut Job) -> bool {
        let mut filter = DigestFilter::default();
        // What is compared with is data, also in a replay.
        let own = self.pipeline.clone();
        self.pipeline = own.clone().replay(false);
        let [wanted, unwanted] =
            [self.options.wanted.clone(), self.options.unwanted.clone()].map(|paths| {
                (!paths.is_empty()).then(|| self.load_set(&paths, job, &mut filter.formats))
            });
        (filter.wanted, filter.unwanted, self.pipeline) =
            (wanted, unwanted.unwrap_or_default(), own);
        // Nothing else has been read yet.
        self.outcome.summary = std::mem::take(&mut self.outcome.summary).without_accepted();
        job.set_filter(filter, !self.options.has(Setting::Dedup));
        self.is_complete()
    }

    fn load_set(&mut self, paths: &[PathBuf], job: &Job, formats: &mut Vec<Format>) -> DigestSet {
        let (indexes, memory) = (self.indexes.clone(), self.pipeline.memory_limit());
        let (mut rest, mut set) =
            (IndexBuilder::new(self.options.digest_rules(), memory / 2), DigestSet::new());
        let all: u64 = indexes.of(paths).map(SavedIndex::count).sum();
        self.read_indexes(indexes.of(paths), |index| {
            if index.size < SMALLEST_OPEN || index.count() < all.div_ceil(MOST_OPEN) {
                return rest.add_index(index);
            }
            rest.admit(index.description.format)?;
            let mut run = index.entries().map_err(RunError::read)?;
            run.fit_in(memory / 4 / (all / index.count()) as usize);
            set.push((index.path.clone(), run));
            Ok(())
        });
        // A history may start as an empty folder.
        let is_data = |path: &&PathBuf| {
            !indexes.has(path) && !path.read_dir().is_ok_and(|mut it| it.next().is_none())
        };
        let inputs =
            self.select(Inputs::paths(Vec::from_iter(paths.iter().filter(is_data).cloned())));
        let mut partly_read = None;
        self.observe(&mut |_, _, _| {}, |pipeline, _, sink| {
            rest.add_data((pipeline, job.canonicalizer()), (inputs, &[]), |event| {
                if let Event::FileEnded { file, summary, .. } = &event
                    && (summary.has_lost_bytes() || summary.skipped_bytes() > 0)
                {
                    partly_read = Some(file.to_path_buf());
                }
                sink(event)
            })
        });
        if let Some(file) = partly_read {
            let cause = "a part of it is lost or was skipped, so it cannot be compared with";
            self.fail(Failure::read(&file, std::io::Error::other(cause)));
        }
        formats.extend(rest.format());
        match rest.into_run(memory / 8) {
            Ok(run) => set.push(("a temporary file".into(), run)),
            Err(error) => self.fail(Failure::of_run(&error, Path::new(""))),
        }
        set
    }

    /// Calls `read` with each of `indexes`, and counts them. Returns their records and their bytes,
    /// unless one has failed or the run has stopped.
    fn read_indexes<'a>(
        &mut self,
        indexes: impl Iterator<Item = &'a SavedIndex>,
        mut read: impl FnMut(&SavedIndex) -> Result<(), RunError>,
    ) -> Option<(u64, u64)> {
        let mut sums = (0, 0);
        for index in indexes {
            if self.channels.lock().is_stopped() {
                return None;
            }
            if let Err(error) =
                self.progress.check_wanted().map_err(RunError::read).and_then(|()| read(index))
            {
                self.fail(Failure::of_run(&error, &index.path));
                return None;
            }
            self.outcome.summary.add(&Summary::of_indexes(index.count(), index.size, None));
            sums = (sums.0 + index.count(), sums.1 + index.size);
        }
        Some(sums)
    }
}
