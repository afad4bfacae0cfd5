//! Reading the members of a tar or zip archive one after another, from any stream of bytes.
//!
//! A member's name is only ever text. Nothing is written, and no link is followed.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::bytes::Bytes;
use super::decompress::{Damage, DamageKind};
use super::tar::Tar;
use super::zip::Zip;

/// One kind of archive. After [`Members::next`] has given a name, reads give that member's bytes.
pub(super) trait Members: Send {
    /// Moves to the next file and returns its name. After an error the next call can go on, unless
    /// [`Self::is_lost`] is true.
    fn next(&mut self, input: &mut dyn Source) -> io::Result<Option<Vec<u8>>>;

    fn read(&mut self, input: &mut dyn Source, buffer: &mut [u8]) -> io::Result<usize>;

    /// Whether the latest error makes the rest of the archive unreadable.
    fn is_lost(&self) -> bool;

    /// The bytes that were passed over since the last call.
    fn take_skipped(&mut self) -> u64 {
        0
    }
}

/// The bytes of an archive. If they end where the format requires more, the archive is reported as
/// cut off.
pub(super) trait Source {
    /// Peeks at `len` bytes or more, without consuming them. Returns fewer only at the archive's
    /// end.
    fn look(&mut self, len: usize) -> io::Result<&[u8]>;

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

fn cut_off() -> io::Error {
    Damage::error(DamageKind::CutOff, "the archive is cut off".into())
}

pub(super) fn corrupt(what: &str) -> io::Error {
    Damage::error(DamageKind::Corrupt, what.into())
}

/// A [`Source`] that sets `has_failed` when its input fails or ends, since no later member can be
/// found after a gap.
struct Watched<'a, R> {
    bytes: &'a mut Bytes<R>,
    has_failed: &'a mut bool,
}

impl<R: Read> Source for Watched<'_, R> {
    fn look(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.bytes.peek_while(|bytes| bytes.len() < len).len() < len {
            *self.has_failed = true;
            self.bytes.take_failure()?;
        }
        Ok(self.bytes.buffered())
    }

    fn advance(&mut self, count: usize) {
        self.bytes.consume(count);
    }

    fn read_due(&mut self, left: &mut u64, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (*left).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let read = self
            .bytes
            .read(&mut buffer[..wanted])
            .and_then(|count| Some(count).filter(|&it| it > 0).ok_or_else(cut_off));
        *self.has_failed |= read.is_err();
        read.inspect(|&count| *left -= count as u64)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Tar,
    Zip,
}

pub(in crate::stream) struct Archive<R> {
    pub(super) input: Bytes<R>,
    pub name: PathBuf,
    /// Whether a member has been selected for reading, or a fault of the archive has been reported.
    pub has_yielded: bool,
    members: Box<dyn Members>,
    has_failed: bool,
    state: State,
    skipped: u64,
}

enum State {
    Open,
    /// The next read returns this error, which is all that the current member holds.
    Failing(io::Error),
    /// The current member's error has been returned, so reads give nothing until the next member.
    Failed,
    /// The rest of the input has to be passed over.
    Lost,
    Ended,
}

/// What [`Archive::next_member`] found.
pub(in crate::stream) enum Member {
    /// A file with this name within the archive.
    File(PathBuf),
    /// A fault of the archive itself, which the next read gives.
    Fault,
}

impl<R: Read> Archive<R> {
    pub(super) fn new(input: Bytes<R>, kind: Kind, name: &Path) -> Self {
        let members: Box<dyn Members> = match kind {
            Kind::Tar => Box::<Tar>::default(),
            Kind::Zip => Box::<Zip>::default(),
        };
        Self {
            input,
            name: name.into(),
            has_yielded: false,
            members,
            has_failed: false,
            state: State::Open,
            skipped: 0,
        }
    }

    /// The name that a member has in messages, such as `logs.tgz!day/a.json`.
    pub fn name_of(&self, member: &Path) -> PathBuf {
        OsString::from_iter([self.name.as_os_str(), "!".as_ref(), member.as_os_str()]).into()
    }

    pub fn next_member(&mut self) -> Option<Member> {
        if matches!(self.state, State::Lost | State::Ended) {
            return None;
        }
        let next = self
            .members
            .next(&mut Watched { bytes: &mut self.input, has_failed: &mut self.has_failed });
        let (member, state) = match next {
            Ok(Some(name)) => (Member::File(path(name)), State::Open),
            // Read to the end of the input: in a `.tar.gz`, say, the checksum follows the archive's
            // end.
            Ok(None) => match io::copy(&mut self.input, &mut io::sink()) {
                Ok(_) => return None,
                Err(error) => {
                    self.has_failed = true;
                    (Member::Fault, State::Failing(error))
                }
            },
            Err(error) => (Member::Fault, State::Failing(error)),
        };
        self.state = state;
        Some(member)
    }

    pub(super) fn take_skipped(&mut self) -> u64 {
        std::mem::take(&mut self.skipped) + self.members.take_skipped()
    }
}

impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match std::mem::replace(&mut self.state, State::Open) {
            State::Open => self.members.read(
                &mut Watched { bytes: &mut self.input, has_failed: &mut self.has_failed },
                buffer,
            ),
            State::Failing(error) => Err(error),
            State::Lost => {
                // The first fault has been reported, and a later one only ends the count.
                while let Ok(count @ 1..) = self.input.read(buffer) {
                    self.skipped += count as u64;
                }
                self.state = State::Ended;
                Ok(0)
            }
            state => {
                self.state = state;
                Ok(0)
            }
        };
        if read.is_err() {
            self.state =
                if self.has_failed || self.members.is_lost() { State::Lost } else { State::Failed };
        }
        read
    }
}

fn path(name: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    return <OsString as std::os::unix::ffi::OsStringExt>::from_vec(name).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&name).into_owned().into();
}
