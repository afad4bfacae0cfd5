//! Comparing two inputs as multisets of records.
//!
//! Each record leaves its digest and its place in a store. Sorted, equal records meet, and the
//! places of those left over go to a second store that puts them back in the inputs' order.

mod collect;
mod pairing;
mod shelf;

use std::fmt;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;

use self::collect::{DigestEntries, StoreEntries};
use self::pairing::find_surplus;
use self::shelf::{PLACE, Place, Shelf, changed};
use crate::digest::store::{Store, store};
use crate::stream::run::{Run, with_one_input};
use crate::{
    Algorithm, Canonicalizer, Event, Format, Input, Inputs, Parser, Pipeline, Rejection, RunError,
    SettingError, Stop, Summary,
};

/// One of the two inputs of a [`Diff`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The input that `-` lines come from.
    Old,
    /// The input that `+` lines come from.
    New,
}

/// A record that one side has and the other lacks.
#[derive(Clone, Copy, Debug)]
pub struct Difference<'a> {
    side: Side,
    file: &'a Path,
    line: u64,
    record: &'a [u8],
}

impl<'a> Difference<'a> {
    /// The side that has the record.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The name of the file that holds it there.
    pub fn file(&self) -> &'a Path {
        self.file
    }

    /// The line that it starts on there.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The record as it is spelled there, on one line.
    pub fn record(&self) -> &'a [u8] {
        self.record
    }
}

/// Finds the records that only one of two inputs has, whatever their order or spelling.
///
/// Repeats count: if one side has a record three times and the other once, the last two differ.
/// Records are shown from their file again where that is possible, so it must not be rewritten
/// meanwhile. Those of any other input wait in a temporary file.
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
pub struct Diff {
    pipeline: Pipeline,
    canonicalizer: Canonicalizer,
    algorithm: Algorithm,
    /// Each entry is a digest and then a place.
    entries: Box<dyn Store>,
    shelves: [Option<Shelf>; 2],
    /// That of the side which was read first.
    format: Option<Format>,
}

impl Diff {
    /// A comparison of the records' digests, with both sides read through `pipeline`.
    pub fn new(pipeline: Pipeline, canonicalizer: Canonicalizer, algorithm: Algorithm) -> Self {
        let store = match algorithm {
            Algorithm::Xxh128 => store::<{ 16 + PLACE }>,
            Algorithm::Sha256 | Algorithm::Blake3 => store::<{ 32 + PLACE }>,
            Algorithm::Sha512 => store::<{ 64 + PLACE }>,
        };
        let entries = store(pipeline.memory / 4 * 3);
        Self { pipeline, canonicalizer, algorithm, entries, shelves: [None, None], format: None }
    }

    /// Reads one side, which can be done once. `on_reject` says whether to go on after a bad record.
    ///
    /// The second side fails as a [setting](crate::RunErrorKind::Setting) if its format has other
    /// types than the first one's, as Ion and JSON have: equal values would not match.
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
        let Self { pipeline, canonicalizer, algorithm, entries, shelves, format } = self;
        let shelf = match &mut shelves[side as usize] {
            Some(_) => return Err(SettingError::new("this side has been read already").into()),
            none => none.insert(Shelf::new()),
        };
        let mut collector =
            StoreEntries { side, store: &mut **entries, shelf, format, encoded: Vec::new() };
        let run = Run {
            pipeline,
            inputs,
            canonicalizer,
            output: &mut io::sink(),
            observer: &mut on_event,
        };
        run.drive(&DigestEntries(*algorithm), &mut collector)
    }

    /// Shows `visit` the records that only the old side has, then those that only the new side has,
    /// each in its input's order. An error from `visit` ends that as a failure to write.
    pub fn finish(
        mut self,
        mut visit: impl FnMut(Difference<'_>) -> io::Result<()>,
    ) -> Result<(), RunError> {
        let mut surplus = store::<PLACE>(self.pipeline.memory / 4);
        find_surplus(self.entries, self.algorithm.len(), &mut *surplus)
            .map_err(RunError::temporary)?;

        let mut parser = Parser::new().max_depth(usize::MAX);
        let (mut bytes, mut compact) = (Vec::new(), Vec::new());
        let mut show = |place: Place| {
            let shelf = self.shelves[place.side as usize].get_or_insert_with(Shelf::new);
            let file = shelf.read(place, &mut bytes)?;
            let mut record = &bytes;
            if bytes.contains(&b'\n') {
                compact.clear();
                parser.parse(&bytes).map_err(|_| changed(place.side))?.write_compact(&mut compact);
                record = &compact;
            }
            visit(Difference { side: place.side, file, line: place.line, record })
                .map_err(RunError::write)
        };
        let shown = surplus.drain(&mut |places| {
            places
                .as_chunks()
                .0
                .iter()
                .try_for_each(|place| show(Place::from_bytes(place)).map_err(io::Error::other))
        });
        shown.map_err(|error| error.downcast().unwrap_or_else(RunError::temporary))
    }
}

impl fmt::Debug for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diff").field("algorithm", &self.algorithm).finish_non_exhaustive()
    }
}
