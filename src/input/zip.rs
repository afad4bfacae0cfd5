//! The members of a zip archive, by their local headers (PKWARE's APPNOTE, section 4.3).
//!
//! The `zip` crate needs the central directory at the end of a file that can seek, unless every
//! header states its sizes. So it could not read what `zip` writes to a pipe, or an archive that is
//! cut off.
//!
//! A symbolic link is stored as a file that holds its target, and only the directory marks it. So
//! the first member that could be a path makes the reader look ahead to the directory.

use std::collections::HashSet;
use std::io;

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::layout::{ArchiveBytes, ArchiveEntry, ArchiveLayout, corrupt, trailing};
use super::preview::Preview;
use super::zip_directory::{PACKED_METHODS, little_endian, next_link, starts_directory};

const LOCAL_HEADER: &[u8; 4] = b"PK\x03\x04";
const DESCRIPTOR: &[u8; 4] = b"PK\x07\x08";

/// What a writer puts first if it was ready to split the archive, and did not need to.
const SPLIT_MARKERS: [&[u8]; 2] = [b"PK\x07\x08PK\x03\x04", b"PK00PK\x03\x04"];

/// The longest target of a symbolic link, which is Linux's `PATH_MAX`.
const LONGEST_TARGET: usize = 4096;

/// The most links of one archive that are remembered.
const MOST_LINKS: usize = 1 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum ZipSection {
    #[default]
    Start,
    Members,
    Directory,
    /// After the archive's end, where another may have been appended.
    After,
}

#[derive(Default)]
pub(super) struct Zip {
    section: ZipSection,
    /// The [`link_key`] of each link, once the directory has been looked for.
    links: Option<HashSet<u64>>,
    /// The keys of the links that have been given as links.
    given_links: HashSet<u64>,
    skipped: u64,
    member: Option<ZipEntry>,
    inflater: Option<Decompress>,
    is_lost: bool,
}

struct ZipEntry {
    storage: ZipMethod,
    /// How many stored bytes are left, or `None` if the size is only in a data descriptor after
    /// them.
    left: Option<u64>,
    /// How many stored bytes have been read.
    read: u64,
    has_descriptor: bool,
    is_zip64: bool,
    stated_crc: u32,
    /// The unpacked size that the header states, which is zero if only a descriptor has it.
    stated_size: u64,
    crc: Crc,
    has_ended: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ZipMethod {
    Stored,
    Deflated,
    /// A stream of bzip2, zstd or xz, which is recognised and checked as any file's would be.
    Packed,
    Refused(&'static str),
}

/// Identifies a member. An archive can have one name twice, so the checksum is a part of this.
fn link_key(name: &[u8], crc: u32) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(name, crc.into())
}

/// Whether the last `fresh` bytes of `text` show it to be data: a control character, or a quote in
/// an object or an array. Nearly all JSON files have one of them at once.
fn is_unlike_path(text: &[u8], fresh: usize) -> bool {
    let is_container = matches!(text.first(), Some(b'{' | b'['));
    text[text.len() - fresh..].iter().any(|&byte| byte < b' ' || (is_container && byte == b'"'))
}

/// Finds the links in the directory ahead. If that is out of reach or damaged, some are missing.
fn find_links(member: Option<ZipEntry>, input: &mut dyn ArchiveBytes) -> HashSet<u64> {
    let (mut scout, mut links) = (Zip { member, ..Zip::default() }, HashSet::new());
    let input = &mut Preview::far(input);
    while scout.close_member(input).is_ok()
        && input.peek(4).starts_with(LOCAL_HEADER)
        && scout.open_member(input).is_ok()
    {}
    while links.len() < MOST_LINKS
        && let Ok(Some(link)) = next_link(input)
    {
        links.insert(link_key(&link.name, link.crc));
    }
    links
}

/// The data of the extra field with this `id`.
fn extra_field(mut extra: &[u8], id: u64) -> Option<&[u8]> {
    loop {
        let (head, rest) = extra.split_at_checked(4)?;
        let data;
        (data, extra) = rest.split_at_checked(little_endian(&head[2..]) as usize)?;
        if little_endian(&head[..2]) == id {
            return Some(data);
        }
    }
}

impl Zip {
    fn open_member(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Vec<u8>> {
        const ENCRYPTED: u64 = 1;
        const HAS_DESCRIPTOR: u64 = 8;
        const ZIP64: u64 = 1;
        let header = input.take_bytes(30)?;
        let field = |at: usize, len: usize| little_endian(&header[at..at + len]);
        let (name, extra) =
            (input.take_bytes(field(26, 2) as usize)?, input.take_bytes(field(28, 2) as usize)?);
        let (flags, zip64) = (field(6, 2), extra_field(&extra, ZIP64));
        let long_size = zip64
            .and_then(|sizes| sizes.get(8..16))
            .filter(|_| field(18, 4) == u64::from(u32::MAX));
        let (size, has_descriptor) =
            (long_size.map_or(field(18, 4), little_endian), flags & HAS_DESCRIPTOR != 0);
        let storage = match field(8, 2) {
            _ if flags & ENCRYPTED != 0 => ZipMethod::Refused("it is encrypted"),
            0 => ZipMethod::Stored,
            8 => ZipMethod::Deflated,
            method if PACKED_METHODS.contains(&method) => ZipMethod::Packed,
            _ => ZipMethod::Refused(
                "its method of compression is none of deflate, bzip2, zstd and xz",
            ),
        };
        self.member = Some(ZipEntry {
            storage,
            left: (!has_descriptor).then_some(size),
            read: 0,
            has_descriptor,
            is_zip64: zip64.is_some(),
            stated_crc: field(14, 4) as u32,
            stated_size: field(22, 4),
            crc: Crc::new(),
            has_ended: false,
        });
        Ok(name)
    }

    /// Readies the inflater for the first bytes of the current member.
    fn reset_inflater(&mut self) {
        if self.member.as_ref().is_some_and(|member| member.storage == ZipMethod::Deflated) {
            self.inflater.get_or_insert_with(|| Decompress::new(false)).reset(false);
        }
    }

    /// Peeks at the member that has just been opened. Returns its text and its checksum if it could
    /// be a link's target.
    fn peek_target(&mut self, input: &mut dyn ArchiveBytes) -> Option<(Vec<u8>, u32)> {
        let member = self.member.as_ref()?;
        if (LONGEST_TARGET as u64 + 1..u32::MAX.into()).contains(&member.stated_size) {
            return None;
        }
        // The text of a packed member is not at hand here, so only its size can rule it out.
        let is_packed = member.storage == ZipMethod::Packed;
        let unread = member.unread();
        self.reset_inflater();
        let (mut text, mut piece, input) = (Vec::new(), [0; 32], &mut Preview::near(input));
        let is_path = loop {
            let Ok(count) = self.read(input, &mut piece) else { break false };
            text.extend_from_slice(&piece[..count]);
            if text.len() > LONGEST_TARGET || (!is_packed && is_unlike_path(&text, count)) {
                break false;
            } else if count == 0 {
                break !text.is_empty();
            }
        };
        let crc = self.member.replace(unread)?.stated_crc;
        is_path.then(|| (if is_packed { Vec::new() } else { text }, crc))
    }

    /// Opens the member whose header comes next, and finds out what it is.
    fn open_entry(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<ArchiveEntry> {
        let name = self.open_member(input)?;
        if name.ends_with(b"/") {
            return Ok(ArchiveEntry::Folder(name));
        }
        if !self.links.as_ref().is_some_and(HashSet::is_empty)
            && let Some((target, crc)) = self.peek_target(input)
        {
            let find = || find_links(self.member.as_ref().map(ZipEntry::unread), input);
            let key = link_key(&name, crc);
            if self.links.get_or_insert_with(find).contains(&key) {
                self.given_links.insert(key);
                return Ok(ArchiveEntry::Link { name, target, is_hard: false });
            }
        }
        self.reset_inflater();
        Ok(ArchiveEntry::File(name))
    }

    /// Returns whether another archive follows the one that has ended. NULs are padding, which
    /// `bsdtar` adds on a pipe.
    fn finds_another(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<bool> {
        let mut padding = 0;
        while let zeros @ 1.. = input.look(1)?.iter().take_while(|&&byte| byte == 0).count() {
            input.advance(zeros);
            padding += zeros as u64;
        }
        let head = input.look(SPLIT_MARKERS[0].len())?;
        let is_split = SPLIT_MARKERS.iter().any(|marker| head.starts_with(marker));
        if head.is_empty() || is_split || head.starts_with(LOCAL_HEADER) || starts_directory(head) {
            return Ok(!head.is_empty());
        }
        (self.is_lost, self.skipped) = (true, self.skipped + padding);
        Err(trailing("zip"))
    }

    /// Passes over what is left of the current member.
    fn close_member(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<()> {
        let Some(mut member) = self.member.take().filter(|member| !member.has_ended) else {
            return Ok(());
        };
        if let Some(left) = member.left {
            return input.pass(left);
        }
        while member.read_stored(input, &mut [0; 4096])? > 0 {}
        member.read_descriptor(input)
    }
}

impl ZipEntry {
    /// A copy of a member of which nothing has been read yet.
    fn unread(&self) -> Self {
        Self { crc: Crc::new(), ..*self }
    }

    /// Reads bytes as they are stored. With no stated size, they end at a descriptor that has their count.
    fn read_stored(
        &mut self,
        input: &mut dyn ArchiveBytes,
        buffer: &mut [u8],
    ) -> io::Result<usize> {
        const SHORTEST_DESCRIPTOR: usize = 16;
        if let Some(left) = &mut self.left {
            return input.read_due(left, buffer);
        }
        let bytes = input.expect(SHORTEST_DESCRIPTOR)?;
        let bytes = &bytes[..bytes.len().min(buffer.len() + SHORTEST_DESCRIPTOR)];
        let sure = bytes.len() - SHORTEST_DESCRIPTOR + 1;
        let is_end = |&at: &usize| {
            at < sure
                && little_endian(&bytes[at + 8..at + 12]) as u32 == (self.read + at as u64) as u32
        };
        let count = memchr::memmem::find_iter(bytes, DESCRIPTOR)
            .find(is_end)
            .unwrap_or(sure)
            .min(buffer.len());
        buffer[..count].copy_from_slice(&bytes[..count]);
        input.advance(count);
        self.read += count as u64;
        Ok(count)
    }

    /// Inflates into `buffer`. Returns the number of bytes written, and whether the member's data
    /// has ended.
    fn inflate(
        &mut self,
        inflater: &mut Decompress,
        input: &mut dyn ArchiveBytes,
        buffer: &mut [u8],
    ) -> io::Result<(usize, bool)> {
        // The first round has no input, so that what the inflater still holds comes before a cut.
        let mut is_first = true;
        loop {
            let before = (inflater.total_in(), inflater.total_out());
            let bytes = if is_first { &[] } else { input.expect(1)? };
            let bytes = &bytes[..self.left.unwrap_or(u64::MAX).min(bytes.len() as u64) as usize];
            let status = inflater.decompress(bytes, buffer, FlushDecompress::None);
            let (read, written) =
                (inflater.total_in() - before.0, (inflater.total_out() - before.1) as usize);
            input.advance(read as usize);
            (self.read, self.left) = (self.read + read, self.left.map(|left| left - read));
            match status {
                // Return the text first, even after an error: the inflater will fail again on the
                // next call.
                _ if written > 0 => return Ok((written, false)),
                Ok(Status::StreamEnd) => return Ok((0, true)),
                Ok(_) if read > 0 || is_first => is_first = false,
                _ => {
                    return Err(corrupt(
                        "the member of the zip archive is corrupt, and the rest of it is skipped",
                    ));
                }
            }
        }
    }

    fn read_descriptor(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<()> {
        if input.expect(4)?.starts_with(DESCRIPTOR) {
            input.advance(4);
        }
        // Some writers use 64-bit sizes here without announcing zip64 in the header. So the sizes
        // are 32-bit only if the next `PK` signature comes right after them.
        let is_wide = self.is_zip64 || !input.expect(14)?[12..].starts_with(b"PK");
        self.stated_crc =
            little_endian(&input.take_bytes(if is_wide { 20 } else { 12 })?[..4]) as u32;
        Ok(())
    }
}

impl ArchiveLayout for Zip {
    fn next(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<ArchiveEntry>> {
        loop {
            match self.section {
                ZipSection::Start => {
                    if SPLIT_MARKERS.iter().any(|marker| input.peek(8).starts_with(marker)) {
                        input.advance(4);
                    }
                    (self.links, self.given_links) = Default::default();
                    self.section = ZipSection::Members;
                }
                ZipSection::Members => {
                    self.close_member(input)?;
                    let head = input.expect(4)?;
                    if head.starts_with(LOCAL_HEADER) {
                        return self.open_entry(input).map(Some);
                    } else if !starts_directory(head) {
                        self.is_lost = true;
                        return Err(corrupt(
                            "a header of the zip archive is corrupt, so the rest of the archive is skipped",
                        ));
                    }
                    self.section = ZipSection::Directory;
                }
                ZipSection::Directory => match next_link(input)
                    .inspect_err(|_| self.is_lost = true)?
                {
                    Some(link) if self.given_links.contains(&link_key(&link.name, link.crc)) => {}
                    Some(link) => return Ok(Some(ArchiveEntry::MisreadLink(link.name))),
                    None => self.section = ZipSection::After,
                },
                ZipSection::After => match self.finds_another(input)? {
                    true => self.section = ZipSection::Start,
                    false => return Ok(None),
                },
            }
        }
    }

    fn read(&mut self, input: &mut dyn ArchiveBytes, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(member) = self.member.as_mut().filter(|member| !member.has_ended) else {
            return Ok(0);
        };
        let (count, has_ended) = match (member.storage, &mut self.inflater) {
            (ZipMethod::Refused(cause), _) => {
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
            (ZipMethod::Deflated, Some(inflater)) => member.inflate(inflater, input, buffer)?,
            _ => member.read_stored(input, buffer).map(|count| (count, count == 0))?,
        };
        member.crc.update(&buffer[..count]);
        if has_ended {
            member.has_ended = true;
            match member.has_descriptor {
                true => member.read_descriptor(input)?,
                false => input.pass(member.left.unwrap_or(0))?,
            }
            if member.storage != ZipMethod::Packed && member.crc.sum() != member.stated_crc {
                return Err(corrupt(
                    "the member of the zip archive is corrupt (incorrect data check)",
                ));
            }
        }
        Ok(count)
    }

    fn is_lost(&self) -> bool {
        self.is_lost
    }

    fn take_skipped(&mut self) -> u64 {
        std::mem::take(&mut self.skipped)
    }
}
