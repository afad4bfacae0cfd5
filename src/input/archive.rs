//! Reading the members of a tar or zip archive one after another, from any stream of bytes.
//!
//! A member's name is only ever text. Nothing is written, and no link is followed.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::bytes::Bytes;
use super::file::OpenFile;
use super::layout::{ArchiveBytes, ArchiveEntry, ArchiveLayout, cut_off};
use super::links::{ArchivedLink, UnreadLinks};
use super::stray::Stray;
use super::tar::Tar;
use super::zip::Zip;

/// A [`ArchiveBytes`] that sets `has_failed` when its input fails or ends, since no later member can be
/// found after a gap.
struct Watched<'a, R> {
    bytes: &'a mut Bytes<R>,
    has_failed: &'a mut bool,
}

impl<R: Read> ArchiveBytes for Watched<'_, R> {
    fn look(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.bytes.peek_while(|bytes| bytes.len() < len).len() < len {
            *self.has_failed = true;
            self.bytes.take_failure()?;
        }
        Ok(self.bytes.buffered())
    }

    fn peek(&mut self, len: usize) -> &[u8] {
        self.bytes.peek_while(|bytes| bytes.len() < len)
    }

    fn unread_file(&self) -> Option<OpenFile> {
        // On Windows, reading at an offset moves the position that the real reading relies on.
        let file = self.bytes.raw().regular_file().filter(|_| cfg!(unix) && self.bytes.is_raw())?;
        Some(file.after(self.bytes.raw_offset()))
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
pub(super) enum ArchiveKind {
    Tar,
    Zip,
}

pub(crate) struct Archive<R> {
    pub(super) input: Bytes<R>,
    pub name: PathBuf,
    /// Whether a member has been selected for reading, or a fault of the archive has been reported.
    pub has_yielded: bool,
    /// Set if the archive itself is probably no data, which then goes for its members.
    pub stray: Option<Stray>,
    links: UnreadLinks,
    members: Box<dyn ArchiveLayout>,
    has_failed: bool,
    state: ArchiveState,
    skipped: u64,
}

enum ArchiveState {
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
pub(crate) enum NextMember {
    /// A file with this name within the archive.
    File(PathBuf),
    /// A member that was read as a file, and has turned out to be a symbolic link.
    MisreadLink(PathBuf),
    /// A folder, a link or an unwanted file.
    Other,
    /// A fault of the archive itself, which the next read gives.
    Fault,
}

impl<R: Read> Archive<R> {
    pub(super) fn new(input: Bytes<R>, kind: ArchiveKind, name: &Path) -> Self {
        let members: Box<dyn ArchiveLayout> = match kind {
            ArchiveKind::Tar => Box::<Tar>::default(),
            ArchiveKind::Zip => Box::<Zip>::default(),
        };
        Self {
            input,
            name: name.into(),
            has_yielded: false,
            stray: None,
            links: UnreadLinks::default(),
            members,
            has_failed: false,
            state: ArchiveState::Open,
            skipped: 0,
        }
    }

    /// The name that a member has in messages, such as `logs.tgz!day/a.json`.
    pub fn name_of(&self, member: &Path) -> PathBuf {
        OsString::from_iter([self.name.as_os_str(), "!".as_ref(), member.as_os_str()]).into()
    }

    /// Moves to the next entry. `is_wanted` takes the names of the archive and of a member.
    pub fn next_member(&mut self, is_wanted: impl Fn(&Path, &Path) -> bool) -> Option<NextMember> {
        if matches!(self.state, ArchiveState::Lost | ArchiveState::Ended) {
            return None;
        }
        let next = self
            .members
            .next(&mut Watched { bytes: &mut self.input, has_failed: &mut self.has_failed });
        let (member, state) = match next {
            Ok(Some(entry)) => (self.sort_out(entry, is_wanted), ArchiveState::Open),
            // Read to the end of the input: in a `.tar.gz`, say, the checksum follows the archive's
            // end.
            Ok(None) => match io::copy(&mut self.input, &mut io::sink()) {
                Ok(_) => {
                    self.state = ArchiveState::Ended;
                    return None;
                }
                Err(error) => {
                    self.has_failed = true;
                    (NextMember::Fault, ArchiveState::Failing(error))
                }
            },
            Err(error) => (NextMember::Fault, ArchiveState::Failing(error)),
        };
        self.state = state;
        Some(member)
    }

    fn sort_out(
        &mut self,
        entry: ArchiveEntry,
        is_wanted: impl Fn(&Path, &Path) -> bool,
    ) -> NextMember {
        match entry {
            ArchiveEntry::File(name) => {
                let name = path(name);
                self.links.add_folder(name.parent().unwrap_or(Path::new("")));
                if is_wanted(&self.name, &name) {
                    return NextMember::File(name);
                }
            }
            ArchiveEntry::Folder(name) => self.links.add_folder(&path(name)),
            ArchiveEntry::Link { name, target, is_hard } => {
                let (name, target) = (path(name), path(target));
                self.links.add_folder(name.parent().unwrap_or(Path::new("")));
                // A folder would leave out a hidden link too.
                if is_wanted(&self.name, &name) && !matches!(Stray::of(&name), Some(Stray::Hidden))
                {
                    self.links.add(ArchivedLink { name, target, is_hard });
                }
            }
            ArchiveEntry::MisreadLink(name) => {
                let name = path(name);
                if is_wanted(&self.name, &name) {
                    return NextMember::MisreadLink(name);
                }
            }
        }
        NextMember::Other
    }

    /// Once the archive has ended, takes the first wanted link that a folder would have followed.
    /// Returns its name in messages, and what to say of it.
    pub fn take_unread_link(&mut self) -> Option<(PathBuf, String)> {
        self.links.take_first().map(|(link, message)| (self.name_of(&link), message))
    }

    pub(super) fn take_skipped(&mut self) -> u64 {
        std::mem::take(&mut self.skipped) + self.members.take_skipped()
    }
}

impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match std::mem::replace(&mut self.state, ArchiveState::Open) {
            ArchiveState::Open => self.members.read(
                &mut Watched { bytes: &mut self.input, has_failed: &mut self.has_failed },
                buffer,
            ),
            ArchiveState::Failing(error) => Err(error),
            ArchiveState::Lost => {
                // The first fault has been reported, and a later one only ends the count.
                while let Ok(count @ 1..) = self.input.read(buffer) {
                    self.skipped += count as u64;
                }
                self.state = ArchiveState::Ended;
                Ok(0)
            }
            state => {
                self.state = state;
                Ok(0)
            }
        };
        if read.is_err() {
            self.state = if self.has_failed || self.members.is_lost() {
                ArchiveState::Lost
            } else {
                ArchiveState::Failed
            };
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
