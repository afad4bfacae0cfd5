//! What the reader of one kind of archive implements, and what it reads from.

use std::io::{self};

use super::damage::{Damage, DamageKind};
use super::file::OpenFile;

/// An entry of an archive, with its name there.
pub(super) enum ArchiveEntry {
    File(Vec<u8>),
    Folder(Vec<u8>),
    Link {
        name: Vec<u8>,
        target: Vec<u8>,
        is_hard: bool,
    },
    /// An entry that was given as a file, and has turned out to be a symbolic link.
    MisreadLink(Vec<u8>),
}

/// One kind of archive. After [`ArchiveLayout::next`] has given a file, reads give that member's bytes.
pub(super) trait ArchiveLayout: Send {
    /// Moves to the next entry and returns it. After an error the next call can go on, unless
    /// [`Self::is_lost`] is true.
    fn next(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<ArchiveEntry>>;

    fn read(&mut self, input: &mut dyn ArchiveBytes, buffer: &mut [u8]) -> io::Result<usize>;

    /// Whether the latest error makes the rest of the archive unreadable.
    fn is_lost(&self) -> bool;

    /// The bytes that were passed over since the last call.
    fn take_skipped(&mut self) -> u64 {
        0
    }
}

/// The bytes of an archive. If they end where the format requires more, the archive is reported as
/// cut off.
pub(super) trait ArchiveBytes {
    /// Peeks at `len` bytes or more, without consuming them. Returns fewer only at the archive's
    /// end.
    fn look(&mut self, len: usize) -> io::Result<&[u8]>;

    /// Like [`Self::look`], but a failure to read is kept for a later call to report.
    fn peek(&mut self, len: usize) -> &[u8];

    /// The bytes that have not been consumed, if they can be read straight from a regular file.
    fn unread_file(&self) -> Option<OpenFile> {
        None
    }

    fn advance(&mut self, count: usize);

    /// Like [`Self::look`], but fails as cut off if fewer than `len` bytes remain.
    fn expect(&mut self, len: usize) -> io::Result<&[u8]> {
        Some(self.look(len)?).filter(|bytes| bytes.len() >= len).ok_or_else(cut_off)
    }

    fn take_bytes(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let bytes = self.expect(len)?[..len].to_vec();
        self.advance(len);
        Ok(bytes)
    }

    /// Reads up to `left` bytes, and subtracts their number from `left`. Fails as cut off if the
    /// archive ends while `left` is not zero.
    fn read_due(&mut self, left: &mut u64, buffer: &mut [u8]) -> io::Result<usize>;

    fn pass(&mut self, mut left: u64) -> io::Result<()> {
        while left > 0 {
            let count = left.min(self.expect(1)?.len() as u64);
            self.advance(count as usize);
            left -= count;
        }
        Ok(())
    }
}

pub(super) fn cut_off() -> io::Error {
    Damage::error(DamageKind::CutOff, "the archive is cut off".into())
}

/// The error for bytes after the end of an archive of the named `kind`.
pub(super) fn trailing(kind: &str) -> io::Error {
    let message = format!("other bytes follow the end of the {kind} archive, and are skipped");
    Damage::error(DamageKind::Trailing, message)
}

pub(super) fn corrupt(what: &str) -> io::Error {
    Damage::error(DamageKind::Corrupt, what.into())
}
