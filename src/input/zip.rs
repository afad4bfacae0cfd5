//! The members of a zip archive, by their local headers (PKWARE's APPNOTE, section 4.3).
//!
//! The `zip` crate needs the central directory at the end of a file that can seek, unless every
//! header states its sizes. So it could not read what `zip` writes to a pipe, or an archive that is
//! cut off.

use std::io;

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::layout::{ArchiveBytes, ArchiveLayout, corrupt};

const LOCAL_HEADER: &[u8; 4] = b"PK\x03\x04";
const CENTRAL_HEADER: &[u8; 4] = b"PK\x01\x02";
const END_OF_DIRECTORY: &[u8; 4] = b"PK\x05\x06";
const DESCRIPTOR: &[u8; 4] = b"PK\x07\x08";

#[derive(Default)]
pub(super) struct Zip {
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

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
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
            12 | 93 | 95 => ZipMethod::Packed,
            _ => ZipMethod::Refused(
                "its method of compression is none of deflate, bzip2, zstd and xz",
            ),
        };
        if storage == ZipMethod::Deflated {
            self.inflater.get_or_insert_with(|| Decompress::new(false)).reset(false);
        }
        self.member = Some(ZipEntry {
            storage,
            left: (!has_descriptor).then_some(size),
            read: 0,
            has_descriptor,
            is_zip64: zip64.is_some(),
            stated_crc: field(14, 4) as u32,
            crc: Crc::new(),
            has_ended: false,
        });
        Ok(name)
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
    fn next(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<Vec<u8>>> {
        loop {
            self.close_member(input)?;
            match input.expect(4)?.first_chunk() {
                Some(LOCAL_HEADER) => {}
                Some(CENTRAL_HEADER | END_OF_DIRECTORY) => return find_end(input).map(|()| None),
                _ => {
                    self.is_lost = true;
                    return Err(corrupt(
                        "a header of the zip archive is corrupt, so the rest of the archive is skipped",
                    ));
                }
            }
            let name = self.open_member(input)?;
            if !name.ends_with(b"/") {
                return Ok(Some(name));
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
}

/// Reads on to the record that ends the central directory, so that a cut before it is reported.
fn find_end(input: &mut dyn ArchiveBytes) -> io::Result<()> {
    const LEN: usize = 22;
    loop {
        // Asking for more here would make the bytes left after a cut depend on the size of reads.
        let bytes = input.expect(END_OF_DIRECTORY.len())?;
        match memchr::memmem::find(bytes, END_OF_DIRECTORY).unwrap_or(bytes.len() - 3) {
            0 => return input.expect(LEN).map(drop),
            before => input.advance(before),
        }
    }
}
