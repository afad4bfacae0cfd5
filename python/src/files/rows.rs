//! The columns of a scan.

use std::path::Path;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, Int64Builder, LargeBinaryBuilder, LargeStringBuilder};
use arrow_array::{ArrayRef, LargeStringArray, RecordBatch};
use arrow_schema::ArrowError;
use jtape::{Digest, DigestEncoding, Rejection, RunError, RunErrorKind};

use crate::column::faults;
use crate::fault::{Fault, advised_for};

const MOST_ROWS: usize = 1 << 16;
const MOST_BYTES: usize = 4 << 20;

/// The columns that were asked for beside the usual ones.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub canonical: bool,
    pub digest: bool,
    /// Without one, the digests are raw.
    pub encoding: Option<DigestEncoding>,
    /// Whether each error lists its record's other faults.
    pub more: bool,
}

/// A good record.
pub struct Row {
    pub source: Arc<str>,
    pub line: u64,
    /// Its text, and then its canonical text.
    pub bytes: Vec<u8>,
    pub record_len: usize,
    pub digest: Option<Digest>,
}

pub struct Rows {
    wanted: Wanted,
    sources: LargeStringBuilder,
    lines: Int64Builder,
    records: LargeBinaryBuilder,
    errors: Vec<Option<Box<Fault>>>,
    raw: LargeBinaryBuilder,
    canonical: LargeBinaryBuilder,
    digests: LargeBinaryBuilder,
}

impl Rows {
    pub fn new(wanted: Wanted) -> Self {
        let (sources, lines, records, errors, raw, canonical, digests) = Default::default();
        Self { wanted, sources, lines, records, errors, raw, canonical, digests }
    }

    pub fn is_full(&self) -> bool {
        let bytes = self.records.values_slice().len() + self.raw.values_slice().len();
        self.lines.len() >= MOST_ROWS || bytes >= MOST_BYTES
    }

    pub fn add_record(&mut self, row: &Row) {
        let (record, canonical) = row.bytes.split_at(row.record_len);
        self.sources.append_value(&row.source);
        self.lines.append_value(row.line.cast_signed());
        self.records.append_value(record);
        self.errors.push(None);
        self.raw.append_null();
        self.canonical.append_value(canonical);
        match self.wanted.encoding.zip(row.digest) {
            Some((encoding, digest)) => {
                self.digests.append_value(encoding.encode(digest.as_bytes()))
            }
            None => self.digests.append_option(row.digest),
        }
    }

    pub fn add_rejection(&mut self, file: &Path, rejection: &Rejection) {
        let error = rejection.error();
        self.add_fault(file, Some(error.line()), Fault::in_file(error), rejection.bytes());
    }

    /// A row with no line, for a file that could not be read to its end.
    pub fn add_failure(&mut self, file: &Path, failure: &RunError) {
        let code = if failure.kind() == RunErrorKind::Setting { "usage" } else { "io" };
        let message = advised_for(true, &failure.cause().to_string(), failure.hint());
        self.add_fault(file, None, Fault::without_place(code, message), None);
    }

    fn add_fault(&mut self, file: &Path, line: Option<u64>, fault: Box<Fault>, raw: Option<&[u8]>) {
        self.sources.append_value(file.to_string_lossy());
        self.lines.append_option(line.map(u64::cast_signed));
        self.records.append_option(raw.filter(|raw| std::str::from_utf8(raw).is_ok()));
        self.errors.push(Some(fault));
        self.raw.append_option(raw);
        self.canonical.append_null();
        self.digests.append_null();
    }

    pub fn finish(mut self) -> Result<RecordBatch, ArrowError> {
        let text = |column: &mut LargeBinaryBuilder| {
            LargeStringArray::try_from_binary(column.finish()).map(|it| Arc::new(it) as ArrayRef)
        };
        let mut columns = vec![
            ("source", Arc::new(self.sources.finish()) as ArrayRef),
            ("line", Arc::new(self.lines.finish())),
            ("record", text(&mut self.records)?),
            ("error", faults(&self.errors, Some(Arc::new(self.raw.finish())), self.wanted.more)),
        ];
        if self.wanted.canonical {
            columns.push(("canonical", text(&mut self.canonical)?));
        }
        if self.wanted.digest && self.wanted.encoding.is_some() {
            columns.push(("digest", text(&mut self.digests)?));
        } else if self.wanted.digest {
            columns.push(("digest", Arc::new(self.digests.finish())));
        }
        RecordBatch::try_from_iter_with_nullable(
            columns.into_iter().map(|(name, column)| (name, column, true)),
        )
    }
}
