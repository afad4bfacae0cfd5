//! Finding a record's bytes again once it is known to differ.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::Side;
use crate::RunError;
use crate::stream::file::RegularFile;

/// Up to this many bytes wait in memory, so that a small comparison needs no temporary file.
const IN_MEMORY: usize = 4 << 20;

/// The size of an encoded [`Place`].
pub(super) const PLACE: usize = 21;

/// Where a record is.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub side: Side,
    /// In the input's file, or else in its archive's copy.
    pub offset: u64,
    pub line: u64,
    pub len: u32,
}

impl Place {
    /// Big-endian, so that the bytes sort by side and then by offset.
    pub fn to_bytes(self) -> [u8; PLACE] {
        let mut bytes = [self.side as u8; PLACE];
        bytes[1..9].copy_from_slice(&self.offset.to_be_bytes());
        bytes[9..17].copy_from_slice(&self.line.to_be_bytes());
        bytes[17..].copy_from_slice(&self.len.to_be_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8; PLACE]) -> Self {
        Self {
            side: if bytes[0] == Side::Old as u8 { Side::Old } else { Side::New },
            offset: u64::from_be_bytes(bytes[1..].as_chunks().0[0]),
            line: u64::from_be_bytes(bytes[9..].as_chunks().0[0]),
            len: u32::from_be_bytes(bytes[17..].as_chunks().0[0]),
        }
    }
}

/// The records of one side: in its own file, unless they were copied.
pub(super) struct Archive {
    file: Option<RegularFile>,
    copy: BufWriter<SpooledTempFile>,
    copied: u64,
}

impl Archive {
    pub fn new(file: Option<RegularFile>) -> Self {
        Self {
            file,
            copy: BufWriter::with_capacity(64 * 1024, SpooledTempFile::new(IN_MEMORY)),
            copied: 0,
        }
    }

    /// Keeps a copy of `record`, and returns its offset.
    pub fn copy(&mut self, record: &[u8]) -> io::Result<u64> {
        self.copy.write_all(record)?;
        let offset = self.copied;
        self.copied += record.len() as u64;
        Ok(offset)
    }

    pub fn read(&mut self, place: Place, record: &mut Vec<u8>) -> Result<(), RunError> {
        record.resize(place.len as usize, 0);
        if let Some(file) = self.file.as_ref().filter(|_| self.copied == 0) {
            return file.reader_at(place.offset).read_exact(record).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::UnexpectedEof => changed(place.side),
                    _ => RunError::read(io::Error::other(format!("{}: {error}", name(place.side)))),
                }
            });
        }
        let sought = self.copy.seek(SeekFrom::Start(place.offset));
        sought.and_then(|_| self.copy.get_mut().read_exact(record)).map_err(RunError::temporary)
    }
}

/// A file no longer has a record where it had one.
pub(super) fn changed(side: Side) -> RunError {
    RunError::read(io::Error::other(format!("{} changed during the comparison", name(side))))
}

fn name(side: Side) -> &'static str {
    if side == Side::Old { "the old side" } else { "the new side" }
}
