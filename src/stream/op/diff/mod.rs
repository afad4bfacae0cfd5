//! Comparing two inputs: as multisets of records, or by key.
//!
//! Each record's digest and place go to a store, which is an external sorter. Sorting brings equal
//! digests together. The places of the records that differ then go to other stores, which sort them
//! back into input order.

mod align;
mod collect;
mod keyed;
mod pairing;
mod patch;
mod shelf;
mod show;
mod side;

use std::fmt;
use std::io::{self, Read};
use std::ops::ControlFlow;

use self::collect::{DigestEntries, StoreEntries};
use self::keyed::KeyedDifferences;
use self::pairing::find_surplus;
use self::shelf::{ORIGIN, Origin, PLACE, RecordPlace, Shelf};
pub use self::show::Difference;
use self::show::Fetcher;
pub use self::side::Side;
use super::dedup::Keep;
use crate::canonical::Canonicalizer;
use crate::digest::Algorithm;
use crate::digest::store::{Store, store, store_of};
use crate::error::SettingError;
use crate::formats::Format;
use crate::framing::Rejection;
use crate::index::SavedIndex;
use crate::input::{Input, Inputs};
use crate::printable::Printable;
use crate::stream::event::{Event, Stop};
use crate::stream::pipeline::Pipeline;
use crate::stream::run::{Run, with_one_input};
use crate::stream::summary::{RunError, Summary};

/// Finds the records that only one of two inputs has, whatever their order or spelling.
///
/// Repeats count: if one side has a record three times and the other once, the last two differ. A
/// record that differs is read from its file a second time where that is possible, so the file must
/// not change during the comparison. The records of any other input, such as a pipe or a compressed
/// file, are copied to a temporary file.
///
/// ```
/// use std::ops::ControlFlow;
/// use jtape::{Algorithm, Canonicalizer, Diff, Input, Pipeline, Side};
///
/// let mut diff = Diff::new(Pipeline::new(), Canonicalizer::default(), Algorithm::Sha256);
/// diff.read(Side::Old, Input::new(&b"{\"a\":1,\"b\":2}\n[1]\n"[..]), |_| ControlFlow::Break(()))?;
/// diff.read(Side::New, Input::new(&b"[2]\n{\"b\":2.0,\"a\":1}\n"[..]), |_| ControlFlow::Break(()))?;
/// let mut found = Vec::new();
/// diff.finish(|it| Ok(found.push((it.side(), it.line(), it.record().to_vec()))))?;
/// assert_eq!(found, [(Side::Old, 2, b"[1]".to_vec()), (Side::New, 1, b"[2]".to_vec())]);
/// # Ok::<(), jtape::RunError>(())
/// ```
///
/// If the canonicalizer has a [key](Canonicalizer::key), records are paired by it, and a pair that
/// differs is shown as a patch.
///
/// ```
/// use std::ops::ControlFlow;
/// use jtape::{Algorithm, Canonicalizer, Diff, Input, Pipeline, Side};
///
/// let mut diff = Diff::new(Pipeline::new(), Canonicalizer::default().key("/id")?, Algorithm::Sha256);
/// diff.read(Side::Old, Input::from_bytes(br#"{"id":17}"#), |_| ControlFlow::Break(()))?;
/// diff.read(Side::New, Input::from_bytes(br#"{"id":17,"paid":true}"#), |_| ControlFlow::Break(()))?;
/// let mut patches = Vec::new();
/// diff.finish(|it| Ok(patches.extend(it.patch().map(<[u8]>::to_vec))))?;
/// assert_eq!(patches, [br#"[{"op":"add","path":"/paid","value":true}]"#]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Diff {
    pipeline: Pipeline,
    canonicalizer: Canonicalizer,
    algorithm: Algorithm,
    keep: Option<Keep>,
    /// An entry for each record, until they are paired.
    entries: Option<Box<dyn Store>>,
    findings: KeyedDifferences,
    shelves: [Shelf; 2],
    has_read: [bool; 2],
    /// Whether `findings` are whole. They are not if pairing failed.
    is_paired: bool,
    /// The format of the first file that was read.
    format: Option<Format>,
}

impl Diff {
    /// A comparison of the records' digests, with both sides read through `pipeline`.
    pub fn new(pipeline: Pipeline, canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        let quarter = pipeline.memory / 4;
        let entries = match canonicalizer.record_key().is_set() {
            true => store_of!(algorithm, 2, PLACE + ORIGIN, 3 * quarter),
            false => store_of!(algorithm, 1, PLACE, 3 * quarter),
        };
        Self {
            pipeline,
            canonicalizer,
            algorithm,
            keep: None,
            entries: Some(entries),
            findings: KeyedDifferences::new(quarter),
            shelves: [Shelf::new(), Shelf::new()],
            has_read: [false; 2],
            is_paired: false,
            format: None,
        }
    }

    /// Sets which record is compared when one side has several with the same key. By default
    /// [`pair`](Self::pair) rejects all but the first. Without a key this changes nothing.
    #[must_use]
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep: Some(keep), ..self }
    }

    /// Reads one side, which can be done once. `on_reject` says whether to go on after a bad record.
    ///
    /// Reading the second side fails with [`Setting`](crate::RunErrorKind::Setting) if its format
    /// has different types from the first side's, as Ion and JSON do, because equal values would
    /// not match.
    pub fn read(
        &mut self,
        side: Side,
        input: Input<impl Read + Send>,
        mut on_reject: impl FnMut(Rejection) -> ControlFlow<()> + Send,
    ) -> Result<Summary, RunError> {
        with_one_input(&mut on_reject, |observer| self.read_all(side, input.into(), observer))
    }

    /// Reads one side from files and folders, as [`Pipeline::run_all`] does. Together they are one
    /// data set. A file whose format has other types than the first one's ends with a failure.
    pub fn read_all(
        &mut self,
        side: Side,
        inputs: Inputs<'_>,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop> + Send,
    ) -> Result<Summary, RunError> {
        let Self { pipeline, canonicalizer, algorithm, entries, shelves, has_read, format, .. } =
            self;
        let is_read = std::mem::replace(&mut has_read[side as usize], true);
        let Some(entries) = entries.as_mut().filter(|_| !is_read) else {
            return Err(SettingError::new("this side has been read already").into());
        };
        let shelf = &mut shelves[side as usize];
        let mut collector =
            StoreEntries { side, store: &mut **entries, shelf, format, encoded: Vec::new() };
        let run = Run {
            pipeline,
            inputs: inputs.joined(),
            canonicalizer,
            output: &mut io::sink(),
            observer: &mut on_event,
        };
        run.drive(&DigestEntries(*algorithm), &mut collector)
    }

    /// Adds `index` to a side that has nothing but indexes. Its options must be this comparison's.
    pub(crate) fn add_index(
        &mut self,
        side: Side,
        index: &SavedIndex,
        is_whole_side: bool,
    ) -> Result<(), RunError> {
        let Self { entries, shelves, format, .. } = self;
        let entries = entries
            .as_mut()
            .ok_or_else(|| SettingError::new("the sides have been paired already"))?;
        index.description.format.map_or(Ok(()), |it| it.check_against_first(format))?;
        if u32::try_from(index.count()).is_err() {
            return Err(SettingError::new(
                "an index in a comparison may have 2^32 records at most",
            )
            .into());
        }
        let (layout, shelf) = (index.description.rules.entry_layout(), &mut shelves[side as usize]);
        let start =
            shelf.begin_index(index, is_whole_side, layout.width() - crate::index::ENTRY_PLACE);
        let (mut copied, mut encoded) = (0, Vec::new());
        let added = index.for_each(&mut |entry| {
            let own = layout.place(entry);
            layout.sought(entry).clone_into(&mut encoded);
            shelf.copy(&encoded)?;
            encoded.extend(
                RecordPlace { side, offset: start + own.number, line: own.line, len: copied }
                    .to_bytes(),
            );
            if layout.has_key {
                encoded.extend(Origin { column: 1, ..Origin::default() }.to_bytes());
                encoded.extend_from_slice(layout.whole(entry));
                shelf.copy(layout.whole(entry))?;
            }
            copied += 1;
            entries.extend(&encoded)
        });
        added.map_err(RunError::read)?.map_err(RunError::temporary)
    }

    /// Pairs the records that have been read. Neither side can be read afterwards.
    ///
    /// A record that repeats an earlier key of its side is rejected: `on_event` sees the rejection,
    /// and the summary counts it. If [`keep`](Self::keep) was set, the records that are not kept
    /// are counted as [duplicates](Summary::duplicates) instead.
    pub fn pair(
        &mut self,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop>,
    ) -> Result<Summary, RunError> {
        let Self { pipeline, canonicalizer, algorithm, findings, shelves, .. } = self;
        let mut summary = Summary::of_no_files();
        let Some(entries) = self.entries.take() else {
            let failed = || SettingError::new("pairing has failed before").into();
            return self.is_paired.then_some(summary).ok_or_else(failed);
        };
        let paired = match canonicalizer.record_key().is_set() {
            true => findings.pair_by_key(entries, algorithm.len(), self.keep),
            false => find_surplus(entries, algorithm.len(), &mut *findings.surplus),
        };
        paired.map_err(RunError::temporary)?;
        (summary.duplicates, self.is_paired) = (findings.duplicates, true);

        let mut fetcher = Fetcher::new(canonicalizer.clone());
        let reused = std::mem::replace(&mut findings.reused, store::<PLACE>(0));
        for_each_entry(reused, PLACE + ORIGIN, |entry| {
            if summary.is_complete {
                let found = (RecordPlace::from_bytes(entry), Origin::from_bytes(&entry[PLACE..]));
                let shelf = &mut shelves[found.0.side as usize];
                let (file, rejection) = fetcher.reuse(shelf, found, pipeline.keeps_rejected)?;
                summary.rejected += 1;
                summary.is_complete = on_event(Event::Rejected { file, rejection }).is_continue();
            }
            Ok(())
        })?;
        Ok(summary)
    }

    /// Calls `visit` with the records that only the old side has, then those that only the new side
    /// has, then those that changed, each group in input order. An error from `visit` stops the
    /// calls and is returned as a [`Write`](crate::RunErrorKind::Write) failure.
    ///
    /// Unless [`pair`](Self::pair) has been called, a key that one side repeats makes this fail
    /// with [`Setting`](crate::RunErrorKind::Setting).
    pub fn finish(
        mut self,
        mut visit: impl FnMut(Difference<'_>) -> io::Result<()>,
    ) -> Result<(), RunError> {
        let mut reuse = None;
        self.pair(|event| {
            if let Event::Rejected { file, rejection } = event {
                let file = Printable::new(file.as_os_str().as_encoded_bytes());
                reuse = Some(SettingError::new(format!("{file}: {rejection}")));
            }
            ControlFlow::Break(Stop::Run)
        })?;
        reuse.map_or(Ok(()), Err)?;

        let Self { canonicalizer, findings, mut shelves, .. } = self;
        let mut fetcher = Fetcher::new(canonicalizer);
        for_each_entry(findings.surplus, PLACE, |entry| {
            let place = RecordPlace::from_bytes(entry);
            visit(fetcher.surplus(&mut shelves[place.side as usize], place)?)
                .map_err(RunError::write)
        })?;
        for_each_entry(findings.changed, 2 * PLACE, |entry| {
            let places = [&entry[PLACE..], entry].map(RecordPlace::from_bytes);
            visit(fetcher.change(&mut shelves, places)?).map_err(RunError::write)
        })
    }
}

fn for_each_entry(
    store: Box<dyn Store>,
    width: usize,
    mut visit: impl FnMut(&[u8]) -> Result<(), RunError>,
) -> Result<(), RunError> {
    let drained = store.drain(&mut |entries| {
        entries.chunks_exact(width).try_for_each(&mut visit).map_err(io::Error::other)
    });
    drained.map_err(RunError::from_store)
}

impl fmt::Debug for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diff").field("algorithm", &self.algorithm).finish_non_exhaustive()
    }
}
