//! Finding a record's bytes again once it is known to differ.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use super::side::Side;
use crate::formats::Format;
use crate::index::SavedIndex;
use crate::input::OpenFile;
use crate::stream::plan::{Plan, Rereadable};
use crate::stream::summary::RunError;

/// Up to this many bytes wait in memory, so that a small comparison needs no temporary file.
const IN_MEMORY: usize = 4 << 20;

/// The size of an encoded [`RecordPlace`].
pub(super) const PLACE: usize = 21;

/// Where to find a record again: its side, and its range in that side's [`Shelf`].
#[derive(Clone, Copy)]
pub(super) struct RecordPlace {
    pub side: Side,
    /// The record's offset in its side's [`Shelf`], which is not its offset in the file.
    pub offset: u64,
    pub line: u64,
    pub len: u32,
}

impl RecordPlace {
    /// Big-endian, so that the bytes sort by side and then by offset.
    pub fn to_bytes(self) -> [u8; PLACE] {
        let mut bytes = [self.side as u8; PLACE];
        bytes[1..9].copy_from_slice(&self.offset.to_be_bytes());
        bytes[9..17].copy_from_slice(&self.line.to_be_bytes());
        bytes[17..].copy_from_slice(&self.len.to_be_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self {
            side: if bytes[0] == Side::Old as u8 { Side::Old } else { Side::New },
            offset: u64::from_be_bytes(bytes[1..].as_chunks().0[0]),
            line: u64::from_be_bytes(bytes[9..].as_chunks().0[0]),
            len: u32::from_be_bytes(bytes[17..].as_chunks().0[0]),
        }
    }
}

/// The size of an encoded [`Origin`].
pub(super) const ORIGIN: usize = 20;

/// The details that a rejection needs besides a [`RecordPlace`]. They are stored because a repeated key
/// is found only after all the input has been read.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    /// The record's byte offset in its input.
    pub offset: u64,
    pub column: u64,
    /// The length of the record's bytes as the file has them, which follow the record on the shelf.
    /// It is zero unless rejected records are kept and this record was decoded or rewritten.
    pub original_len: u32,
}

impl Origin {
    pub fn to_bytes(self) -> [u8; ORIGIN] {
        let mut bytes = [0; ORIGIN];
        bytes[..8].copy_from_slice(&self.offset.to_le_bytes());
        bytes[8..16].copy_from_slice(&self.column.to_le_bytes());
        bytes[16..].copy_from_slice(&self.original_len.to_le_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self {
            offset: u64::from_le_bytes(bytes.as_chunks().0[0]),
            column: u64::from_le_bytes(bytes.as_chunks().0[1]),
            original_len: u32::from_le_bytes(bytes.as_chunks().0[4]),
        }
    }
}

/// Random access to the records of one side, in their own files or in copies. The side's files
/// share one range of offsets, as if concatenated, so an offset identifies a file and a place in
/// it.
pub(super) struct Shelf {
    files: Vec<Shelved>,
    /// The offset after the last record.
    end: u64,
    copies: BufWriter<SpooledTempFile>,
    copied: u64,
    /// The file that was most recently reopened by name, with its index in `files`.
    reopened: Option<(usize, OpenFile)>,
}

struct Shelved {
    name: PathBuf,
    format: Format,
    start: u64,
    storage: Storage,
}

enum Storage {
    File(Rereadable),
    /// The file cannot be read again, so its records were copied to `copies`, from this offset on.
    Copied(u64),
    /// The file's records are known from an index alone. Their offsets are their numbers. Their
    /// digests, `width` bytes each, were copied from `first` on, and a place's `len` says which.
    Indexed {
        first: u64,
        width: usize,
    },
}

impl Shelf {
    pub fn new() -> Self {
        let copies = BufWriter::with_capacity(64 * 1024, SpooledTempFile::new(IN_MEMORY));
        Self { files: Vec::new(), end: 0, copies, copied: 0, reopened: None }
    }

    pub fn begin_file(&mut self, plan: &Plan) {
        let storage = plan.rereadable.clone().map_or(Storage::Copied(self.copied), Storage::File);
        let (name, format) = (plan.name.clone(), plan.split.format);
        self.files.push(Shelved { name, format, start: self.end, storage });
    }

    /// Adds the files of `index`, whose digests are then to be [copied](Self::copy), `width` bytes for
    /// each record. Returns the offset of its first record.
    pub fn begin_index(&mut self, index: &SavedIndex, is_whole_side: bool, width: usize) -> u64 {
        let (start, files) = (self.end, &index.description.files);
        self.files.extend(files.iter().map(|file| {
            Shelved {
                // As with the data, the records of one named file need no name beside their lines.
                name: if is_whole_side && files.len() == 1 && file.was_named {
                    &index.path
                } else {
                    &file.name
                }
                .clone(),
                format: index.description.format.unwrap_or_default(),
                start: start + file.first,
                storage: Storage::Indexed { first: self.copied, width },
            }
        }));
        self.end += index.count();
        start
    }

    /// Whether [`Self::read`] gives digests in place of records: that of the key, if there is one,
    /// and then that of the record.
    pub fn is_indexed(&self) -> bool {
        matches!(self.files.first(), Some(Shelved { storage: Storage::Indexed { .. }, .. }))
    }

    /// Adds a record of the latest file, and returns its offset on the shelf. `offset` is where it
    /// lies in the file, if it can be read there again. Otherwise its bytes must be [copied](Self::copy).
    pub fn add(&mut self, offset: Option<u64>, len: u64) -> u64 {
        let start =
            offset.zip(self.files.last()).map_or(self.end, |(offset, file)| file.start + offset);
        self.end = start + len;
        start
    }

    pub fn copy(&mut self, records: &[u8]) -> io::Result<()> {
        self.copied += records.len() as u64;
        self.copies.write_all(records)
    }

    /// Reads the record at `place`, and returns the name and the format of its file.
    pub fn read(
        &mut self,
        place: RecordPlace,
        record: &mut Vec<u8>,
    ) -> Result<(&Path, Format), RunError> {
        let number = self.files.partition_point(|file| file.start <= place.offset) - 1;
        let Shelved { name, format, start, storage } = &self.files[number];
        let (offset, len) = match *storage {
            Storage::Indexed { width, .. } => (u64::from(place.len) * width as u64, width),
            _ => (place.offset - start, place.len as usize),
        };
        record.resize(len, 0);
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => changed(place.side),
            _ => RunError::read(io::Error::other(format!("{}: {error}", describe(place.side)))),
        };
        self.reopened.take_if(|(open, _)| *open != number);
        let file = match (storage, &mut self.reopened) {
            (Storage::File(Rereadable::Open(file)), _) => file,
            (Storage::File(Rereadable::ByName), Some((_, file))) => file,
            (Storage::File(Rereadable::ByName), none) => {
                &none.insert((number, OpenFile::regular(name).map_err(failed)?)).1
            }
            (Storage::Copied(first) | Storage::Indexed { first, .. }, _) => {
                let sought = self.copies.seek(SeekFrom::Start(first + offset));
                let read = sought.and_then(|_| self.copies.get_mut().read_exact(record));
                return read.map(|()| (&**name, *format)).map_err(RunError::temporary);
            }
        };
        file.reader_at(offset).read_exact(record).map(|()| (&**name, *format)).map_err(failed)
    }
}

/// The error for a file that no longer has a record where it had one.
pub(super) fn changed(side: Side) -> RunError {
    RunError::read(io::Error::other(format!("{} changed during the comparison", describe(side))))
}

fn describe(side: Side) -> &'static str {
    if side == Side::Old { "the old side" } else { "the new side" }
}
