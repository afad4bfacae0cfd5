//! The central directory that ends a zip archive (PKWARE's APPNOTE, sections 4.3.12 to 4.3.16).

use std::io;

use super::layout::{ArchiveBytes, corrupt};

const CENTRAL_HEADER: &[u8; 4] = b"PK\x01\x02";
const DIGITAL_SIGNATURE: &[u8; 4] = b"PK\x05\x05";
const ZIP64_END: &[u8; 4] = b"PK\x06\x06";
const ZIP64_LOCATOR: &[u8; 4] = b"PK\x06\x07";
const END: &[u8; 4] = b"PK\x05\x06";

/// The numbers of bzip2, zstd and xz as methods of compression.
pub(super) const PACKED_METHODS: [u64; 3] = [12, 93, 95];

/// A member that the directory marks as a symbolic link. One that cannot be read at all is passed
/// over, since it has been refused already.
pub(super) struct ListedLink {
    pub name: Vec<u8>,
    pub crc: u32,
}

pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Whether `bytes` start a directory. That of an empty archive has only the records that end it.
pub(super) fn starts_directory(bytes: &[u8]) -> bool {
    matches!(bytes.first_chunk(), Some(CENTRAL_HEADER | ZIP64_END | END))
}

/// Reads on to the directory's next link, or else past the archive's end and its comment.
///
/// Each record is passed by its stated length. A search for the last record could run into an
/// archive that was appended to a damaged one, and would drop its members unnoticed.
pub(super) fn next_link(input: &mut dyn ArchiveBytes) -> io::Result<Option<ListedLink>> {
    loop {
        // The fixed part's length, and the place in it of the length of the rest.
        let (fixed, length) = match input.expect(4)?.first_chunk() {
            Some(CENTRAL_HEADER) => match read_entry(input)? {
                Some(link) => return Ok(Some(link)),
                None => continue,
            },
            Some(DIGITAL_SIGNATURE) => (6, 4..6),
            Some(ZIP64_END) => (12, 4..12),
            Some(ZIP64_LOCATOR) => (20, 0..0),
            Some(END) => (22, 20..22),
            _ => {
                return Err(corrupt(
                    "the directory of the zip archive is corrupt, so all after it is skipped",
                ));
            }
        };
        let record = input.take_bytes(fixed)?;
        input.pass(little_endian(&record[length]))?;
        if record.starts_with(END) {
            return Ok(None);
        }
    }
}

fn read_entry(input: &mut dyn ArchiveBytes) -> io::Result<Option<ListedLink>> {
    const LEN: usize = 46;
    const FILE_TYPE: u64 = 0o170_000;
    const SYMBOLIC_LINK: u64 = 0o120_000;
    /// Unix, BeOS and macOS, which keep a mode in the upper half of the attributes.
    const HOSTS_WITH_MODES: [u64; 3] = [3, 16, 19];
    let header = input.expect(LEN)?;
    let field = |at: usize, len: usize| little_endian(&header[at..at + len]);
    let is_link =
        HOSTS_WITH_MODES.contains(&field(5, 1)) && field(40, 2) & FILE_TYPE == SYMBOLIC_LINK;
    let (is_encrypted, method) = (field(8, 2) & 1 != 0, field(10, 2));
    let is_readable =
        !is_encrypted && (matches!(method, 0 | 8) || PACKED_METHODS.contains(&method));
    let (crc, name_len, rest) = (field(16, 4) as u32, field(28, 2), field(30, 2) + field(32, 2));
    input.advance(LEN);
    if !(is_link && is_readable) {
        return input.pass(name_len + rest).map(|()| None);
    }
    let name = input.take_bytes(name_len as usize)?;
    input.pass(rest)?;
    Ok(Some(ListedLink { name, crc }))
}
