//! Gathering the entries of an index, from data and from other indexes.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::halves::{Collector, Op};
use super::results::{Part, Results};
use crate::canonical::Canonicalizer;
use crate::digest::sorted_run::SortedRun;
use crate::digest::store::Store;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::index::{
    Description, DigestRules, ENTRY_PLACE, EntryLayout, EntryPlace, IndexedFile, SavedIndex,
    write_index,
};
use crate::input::Inputs;
use crate::shape::Wanted;
use crate::stream::event::{Event, Stop};
use crate::stream::pipeline::Pipeline;
use crate::stream::plan::{Demand, Plan};
use crate::stream::records::Records;
use crate::stream::run::Run;
use crate::stream::shape_work::ShapeWork;
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

pub(crate) struct IndexBuilder {
    layout: EntryLayout,
    entries: Box<dyn Store>,
    description: Description,
    count: u64,
}

impl IndexBuilder {
    pub fn new(rules: DigestRules, memory: usize) -> Self {
        let layout = rules.entry_layout();
        let description = Description { rules, format: None, files: Vec::new() };
        Self { layout, entries: layout.new_store(memory), description, count: 0 }
    }

    pub fn format(&self) -> Option<Format> {
        self.description.format
    }

    /// Fails if the digests of `format` cannot be compared with those so far.
    pub fn admit(&mut self, format: Option<Format>) -> Result<(), SettingError> {
        format.map_or(Ok(()), |it| it.check_against_first(&mut self.description.format))
    }

    /// Adds the records of `inputs`, of which those at the paths `named` were given by name.
    pub fn add_data(
        &mut self,
        (pipeline, canonicalizer): (&Pipeline, &Canonicalizer),
        (inputs, named): (Inputs<'_>, &[PathBuf]),
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<Stop> + Send,
    ) -> Result<Summary, RunError> {
        let run = Run {
            pipeline,
            inputs,
            canonicalizer,
            output: &mut io::sink(),
            observer: &mut on_event,
        };
        let (op, named) = (IndexEntries(self.layout), named.iter().map(PathBuf::as_path).collect());
        run.drive(&op, &mut NumberEntries { builder: self, named, file: None })
    }

    /// Adds the records of `index`, whose options must be this one's.
    pub fn add_index(&mut self, index: &SavedIndex) -> Result<(), RunError> {
        self.admit(index.description.format)?;
        let (before, mut moved) = (self.count, Vec::new());
        let added = index.for_each(&mut |entry| {
            entry.clone_into(&mut moved);
            self.renumber(&mut moved, before + self.layout.place(entry).number)?;
            self.entries.extend(&moved)
        });
        added.map_err(RunError::read)?.map_err(RunError::temporary)?;
        let files = index
            .description
            .files
            .iter()
            .map(|it| IndexedFile { first: before + it.first, ..it.clone() });
        self.description.files.extend(files);
        self.count += index.count();
        Ok(())
    }

    #[inline]
    fn renumber(&self, entry: &mut [u8], number: u64) -> io::Result<()> {
        let place = EntryPlace { number, ..self.layout.place(entry) }.to_bytes();
        let place =
            place.ok_or_else(|| io::Error::other("an index holds fewer than 2^40 records"))?;
        entry[self.layout.algorithm.len()..][..ENTRY_PLACE].copy_from_slice(&place);
        Ok(())
    }

    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        write_index(self.entries, &self.description, out)
    }

    /// The entries for looking up, in a temporary file if they are larger than `memory`.
    pub fn into_run(self, memory: usize) -> Result<SortedRun, RunError> {
        SortedRun::of_store(self.entries, self.layout.width(), memory).map_err(RunError::temporary)
    }
}

/// Writes each record's entry, but for its number.
struct IndexEntries(EntryLayout);

impl Op for IndexEntries {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand { compares_records: true, ..Demand::canonical(Detail::Line) })
    }

    fn shape_work(&self, canonicalizer: &Canonicalizer) -> Option<ShapeWork> {
        ShapeWork::writing(canonicalizer, Wanted::KeyAndRecord)
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        let EntryLayout { algorithm, has_key } = self.0;
        let add = |sought: &[u8], line: u64, whole: &[u8], out: &mut Vec<u8>| {
            out.extend_from_slice(sought);
            // No file that can be read has more lines than a place holds. Were there more, the line would be 0.
            out.extend(EntryPlace { number: 0, line }.to_bytes().unwrap_or_default());
            out.extend_from_slice(whole);
        };
        let Some(run) = records.canonical() else {
            return results.add_each(records, codec, u64::MAX, |record, codec, results| {
                let sought = codec.digest(record.value(), algorithm)?;
                let whole = has_key
                    .then(|| codec.without_key(|it| it.digest(record.value(), algorithm)))
                    .transpose()?;
                add(
                    sought.as_bytes(),
                    record.line(),
                    whole.as_ref().map_or(&[], |it| it.as_bytes()),
                    &mut results.bytes,
                );
                Ok(())
            });
        };
        let digests = &mut results.scratch.digests;
        digests.clear();
        algorithm.digest_each(run.written, digests);
        let len = digests.len();
        if has_key {
            algorithm.digest_each(run.wholes, digests);
        }
        let [mut sought, mut wholes] =
            [&digests[..len], &digests[len..]].map(|it| it.chunks(algorithm.len()));
        let taken = records.take_each(|record| {
            add(
                sought.next().unwrap_or_default(),
                record.line(),
                wholes.next().unwrap_or_default(),
                &mut results.bytes,
            );
            Ok(Flow::Continue(()))
        });
        taken.map(drop)
    }
}

struct NumberEntries<'a> {
    builder: &'a mut IndexBuilder,
    named: std::collections::HashSet<&'a Path>,
    /// The name of the current file, until its first record has come.
    file: Option<PathBuf>,
}

impl Collector<()> for NumberEntries<'_> {
    fn begin_file(&mut self, plan: &Plan, _: bool) -> Result<(), SettingError> {
        self.file = Some(plan.name.clone());
        self.builder.admit(Some(plan.split.format))
    }

    fn collect(
        &mut self,
        part: Part<'_, ()>,
        _: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        let builder = &mut *self.builder;
        if let Some(name) = self.file.take() {
            let was_named = self.named.is_empty() || self.named.contains(name.as_path());
            builder.description.files.push(IndexedFile { name, first: builder.count, was_named });
        }
        for entry in part.bytes.chunks_exact_mut(builder.layout.width()) {
            builder.renumber(entry, builder.count).map_err(RunError::write)?;
            builder.count += 1;
        }
        builder.entries.extend(part.bytes).map(Flow::Continue).map_err(RunError::temporary)
    }
}
