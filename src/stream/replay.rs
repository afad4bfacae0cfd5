//! Replaying a rejects file. Each record that it has kept becomes a small file of its own, with the
//! name of its first source, so that it cannot run into its neighbours.
//!
//! The record is out of its context, where it may have been only a piece of a value. So wherever
//! it could pass for the wrong reason, it is rejected again without a try.

use std::collections::VecDeque;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::batch::{Batch, FileEnd, Label};
use super::first_rejection::FirstRejection;
use super::pipeline::Pipeline;
use super::plan::{Demand, Identity, Plan};
use super::rewrite::{Relay, Unfinished};
use crate::error::{ErrorKind, SettingError};
use crate::formats::Format;
use crate::framing::{Batcher, Framing, NO_SEPARATOR, ReadEnd, Rejection, Segment};
use crate::input::{
    Bytes, Cancel, Encoding, InputOrigin, Progress, Raw, Spares, Supply, Transcoder,
};
use crate::pointer;
use crate::position::{BOM, Locator, Position};
use crate::scan::Scanner;
use crate::tape::Parser;

const NO_REJECTS_LINE: &str =
    "this is no line of a rejects file, which has an error and its record";

pub(super) struct Replay {
    /// What the rejects file itself is read with.
    pub lines_pipeline: Pipeline,
    parser: Parser,
    waiting: VecDeque<ReplayItem>,
    current: Option<KeptRecord>,
    /// The label of the rejects file's latest batch.
    label: Label,
    records: u64,
}

enum ReplayItem {
    Record(FirstRejection),
    /// A line of the rejects file is itself bad.
    Fault(Rejection),
    End(FileEnd),
}

/// A record that is being cut into batches.
struct KeptRecord {
    text: Cursor<Vec<u8>>,
    plan: Arc<Plan>,
    batcher: Batcher,
    relay: Option<Receiver<Unfinished>>,
    start: u64,
}

impl Replay {
    pub fn new(pipeline: &Pipeline) -> Self {
        let mut lines_pipeline = Pipeline::new()
            .format(Format::Json)
            .framing(Framing::Lines)
            .max_record_size(usize::MAX);
        // With edits, an error about a line of the rejects file must not quote it either.
        (lines_pipeline.edits, lines_pipeline.keeps_rejected) =
            (pipeline.edits.clone(), pipeline.keeps_rejected);
        let (parser, waiting, current, label) = Default::default();
        Self { lines_pipeline, parser, waiting, current, label, records: 0 }
    }

    pub fn is_drained(&self) -> bool {
        self.waiting.is_empty() && self.current.is_none()
    }

    /// Takes all that a batch of the rejects file holds.
    pub fn take(&mut self, batch: &mut Batch) {
        let (text, keeps) =
            (&batch.cut.buffer[batch.cut.start..], self.lines_pipeline.keeps_rejected);
        let mut locator = Locator::new(text, batch.cut.origin);
        for segment in batch.cut.segments.drain(..) {
            let span = match segment {
                Segment::Lines(span) => span,
                Segment::Rejected(rejection) => {
                    self.waiting.push_back(ReplayItem::Fault(rejection));
                    continue;
                }
                _ => unreachable!("a rejects file is in `lines` framing"),
            };
            let mut at = span.start;
            for whole in text[span].split_inclusive(|&byte| byte == b'\n') {
                let (start, line) =
                    (locator.locate(at), whole.strip_prefix(BOM).unwrap_or(whole).trim_ascii());
                at += whole.len();
                let mut error = match self
                    .parser
                    .parse(line)
                    .map(|value| FirstRejection::read(value).ok_or(value))
                {
                    _ if line.is_empty() => continue,
                    Ok(Ok(first)) => {
                        self.waiting.push_back(ReplayItem::Record(first));
                        continue;
                    }
                    Ok(Err(value)) => value.error(ErrorKind::InvalidValue, NO_REJECTS_LINE),
                    Err(fault) => crate::Error::new(
                        fault.kind(),
                        NO_REJECTS_LINE,
                        fault.position(),
                        String::new(),
                    ),
                };
                error.relocate(&|it| {
                    Position::shown(start.offset + it.offset, start.line, it.column)
                });
                let mut rejection = Rejection::new(error);
                if keeps {
                    rejection.keep(line, usize::MAX);
                }
                self.waiting.push_back(ReplayItem::Fault(rejection));
            }
        }
        self.label = std::mem::take(&mut batch.label);
        self.waiting.extend(batch.file_end.take().map(ReplayItem::End));
    }

    /// Fills the empty `batch` from what is waiting, if anything is.
    pub fn fill(
        &mut self,
        (pipeline, input): (&Pipeline, u64),
        demand: &dyn Fn(Format) -> Result<Demand, SettingError>,
        scanner: &mut Scanner,
        batch: &mut Batch,
    ) {
        let mut record = match self.current.take().ok_or_else(|| self.waiting.pop_front()) {
            Ok(record) => record,
            Err(None) => return,
            Err(Some(ReplayItem::Fault(rejection))) => {
                return self.reject(self.label.plan.clone(), rejection, batch);
            }
            Err(Some(ReplayItem::End(mut end))) => {
                // The records have counted their own bytes.
                if let FileEnd::Read(end) = &mut end {
                    end.bytes = 0;
                }
                (batch.label.plan, batch.file_end) = (self.label.plan.clone(), Some(end));
                return;
            }
            Err(Some(ReplayItem::Record(first))) => {
                self.records += 1;
                let name = PathBuf::from(&first.source);
                let format =
                    pipeline.format.or_else(|| Format::from_path(&name)).unwrap_or_default();
                let trial = trial(pipeline, format, &first);
                let encoding = trial.as_ref().and_then(|it| it.encoding);
                let identity = Identity {
                    name,
                    order: (input, self.records),
                    format,
                    encoding: None,
                    rereadable: None,
                };
                let mut plan =
                    match Plan::new(trial.as_ref().unwrap_or(pipeline), identity, demand(format)) {
                        Ok(plan) => plan,
                        Err((name, error)) => {
                            return batch.file_end = Some(FileEnd::Unopened(name, error.into()));
                        }
                    };
                let (Some(_), Some(bytes)) = (trial, record_of(pipeline, &first)) else {
                    return self.reject(Some(plan.into()), first.again(), batch);
                };
                let (text, start) = (Cursor::new(transcoded(bytes, encoding)), first.start());
                plan.replayed = Some(first);
                let batcher = Batcher::starting_at(&plan.split, start);
                KeptRecord { text, plan: plan.into(), batcher, relay: None, start: start.offset }
            }
        };
        let KeptRecord { text, plan, batcher, relay, .. } = &mut record;
        let has_more = batcher.fill(&plan.split, Supply::Stored(text), scanner, &mut batch.cut);
        batch.label = Label {
            plan: Some(plan.clone()),
            framing: batcher.reached().1,
            end_offset: 0,
            ..self.label
        };
        batch.relay = plan.envelope.map(|_| Relay::after(relay));
        if has_more {
            self.current = Some(record);
        } else {
            let end = record.batcher.finish(0);
            batch.file_end =
                Some(FileEnd::Read(ReadEnd { bytes: end.bytes - record.start, ..end }));
        }
    }

    /// Makes `batch` a file that holds nothing but `rejection`.
    fn reject(&self, plan: Option<Arc<Plan>>, rejection: Rejection, batch: &mut Batch) {
        batch.label = Label { plan, framing: Framing::Auto, end_offset: 0, ..self.label };
        batch.cut.segments.push(Segment::Rejected(rejection));
        batch.file_end =
            Some(FileEnd::Read(ReadEnd { bytes: 0, findings: Default::default(), failure: None }));
    }
}

/// The bytes that `first` has kept. Those of an array's element may end with the comma after it,
/// which is no part of the record.
fn record_of<'a>(pipeline: &Pipeline, first: &'a FirstRejection) -> Option<&'a [u8]> {
    let bytes = first.kept.as_deref().ok()?;
    let is_element = pipeline.framing == Framing::Array && pipeline.envelope.is_none();
    Some(bytes.trim_ascii_end().strip_suffix(b",").filter(|_| is_element).unwrap_or(bytes))
}

/// The settings under which the bytes that `first` has kept are read as they would have been within
/// their file. `None` if they cannot be tried.
fn trial(pipeline: &Pipeline, format: Format, first: &FirstRejection) -> Option<Pipeline> {
    use ErrorKind::{
        DigestMismatch, DuplicateKey, InvalidValue, NoKey, Schema, Syntax, Truncated,
        Unrepresentable,
    };
    let (bytes, kind, mut trial) =
        (record_of(pipeline, first)?, first.error.kind(), pipeline.clone());
    let is_valid = || Parser::new().max_depth(usize::MAX).validate(bytes).is_ok();
    // Text that was cut off can look whole, as `12` of `123` does.
    if bytes.trim_ascii().is_empty()
        || first.error.message() == NO_REJECTS_LINE
        || (kind == Truncated && is_valid())
    {
        return None;
    }
    // A rejects file has a transcoded record in UTF-8, with a mark for what could not be decoded.
    let has_mark = bytes.windows(3).any(|it| matches!(it, [0xC0, 0x80..=0x8F, 0x80..=0x8F]));
    let is_undecoded =
        !has_mark && (kind == ErrorKind::Encoding || std::str::from_utf8(bytes).is_err());
    trial.encoding.take_if(|_| !is_undecoded);

    let mut is_one_value = false;
    if pipeline.each.is_some() || pipeline.framing == Framing::Array {
        // Only a stage or an operation rejects an element of a document that was parsed whole.
        let target = pointer::join(pipeline.each.as_deref().unwrap_or_default()) + "/";
        let is_on_way = target.starts_with(&format!("{}/", first.error.pointer()));
        let was_split = pipeline.framing == Framing::Array && pipeline.envelope.is_none();
        is_one_value = was_split
            || matches!(kind, Schema | NoKey | DigestMismatch | Unrepresentable)
            || (kind == DuplicateKey && !is_on_way);
        // What is valid as it stands lay outside the array. Other formats keep elements as JSON.
        if is_one_value
            && (!format.is_json() || (matches!(kind, Syntax | InvalidValue) && is_valid()))
        {
            return None;
        } else if is_one_value {
            (trial.each, trial.envelope) = (None, None);
        }
    }
    if format.is_json() && trial.envelope.is_none() {
        let has = |byte| bytes.trim_ascii().contains(&byte);
        trial.framing = match trial.framing {
            _ if is_one_value => Framing::Document,
            Framing::Auto | Framing::Seq if bytes.starts_with(b"\x1E") => Framing::Seq,
            Framing::Auto | Framing::Seq if first.error.message().starts_with(NO_SEPARATOR) => {
                Framing::Seq
            }
            Framing::Nul if has(0) => Framing::Nul,
            // Recovery within such a record could take a piece of it for a record.
            Framing::Auto | Framing::Stream if has(b'\n') => Framing::Document,
            Framing::Seq | Framing::Nul => Framing::Document,
            Framing::Auto => Framing::Lines,
            framing => framing,
        };
    }
    Some(trial)
}

fn transcoded(bytes: &[u8], encoding: Option<Encoding>) -> Vec<u8> {
    let (mut text, watch) = (Vec::new(), Cancel::default().watch(0));
    let raw = Raw::open(InputOrigin::Reader(bytes), Path::new(""), &Progress::default(), watch);
    let read = encoding.zip(raw.ok()).map(|(encoding, raw)| {
        Transcoder::new(Bytes::of_input(raw, &mut Spares::default()), Some(encoding))
            .read_to_end(&mut text)
    });
    if matches!(read, Some(Ok(_))) { text } else { bytes.into() }
}
