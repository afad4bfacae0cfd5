//! Finding, by their first bytes, the layers of compression and archives around a text.

use std::io::{self, Read};
use std::path::Path;

use super::archive::{Archive, ArchiveKind};
use super::bytes::{Bytes, Spares};
use super::damage::{Damage, DamageKind};
use super::folder::is_named_archive;
use super::method::{self, Compression};
use super::signature::{self, Signature, exactly};
use super::{foreign, tar, unmarked};
use crate::formats::{Format, is_named_compressed};

/// The limit on nested compression and archives. Each layer can multiply the size, and an archive
/// can be made to contain itself.
const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy)]
enum Packing {
    Compressed(Compression),
    Archive(ArchiveKind),
}

const PACKINGS: &[(Signature, Packing)] = &[
    (method::GZIP, Packing::Compressed(Compression::Gzip)),
    (method::ZSTD, Packing::Compressed(Compression::Zstd)),
    (method::SKIPPABLE, Packing::Compressed(Compression::Zstd)),
    (method::XZ, Packing::Compressed(Compression::Xz)),
    (method::LZ4, Packing::Compressed(Compression::Lz4)),
    (method::LEGACY_LZ4, Packing::Compressed(Compression::Lz4)),
    (method::SNAPPY, Packing::Compressed(Compression::Snappy)),
    (method::BZIP2, Packing::Compressed(Compression::Bzip2)),
    (method::EMPTY_BZIP2, Packing::Compressed(Compression::Bzip2)),
    (&[exactly(b'P'), exactly(b'K'), exactly(3), exactly(4)], Packing::Archive(ArchiveKind::Zip)),
    (&[exactly(b'P'), exactly(b'K'), exactly(5), exactly(6)], Packing::Archive(ArchiveKind::Zip)),
    (&split_zip(*b"PK\x07\x08"), Packing::Archive(ArchiveKind::Zip)),
    (&split_zip(*b"PK00"), Packing::Archive(ArchiveKind::Zip)),
];

/// The start of a zip archive that has the `marker` of a split one before its first header.
const fn split_zip([a, b, c, d]: [u8; 4]) -> [(u8, u8); 8] {
    [
        exactly(a),
        exactly(b),
        exactly(c),
        exactly(d),
        exactly(b'P'),
        exactly(b'K'),
        exactly(3),
        exactly(4),
    ]
}

/// What is known of a text before it is read.
#[derive(Clone, Copy)]
pub(crate) struct Expectation {
    /// Whether it is in a binary format.
    pub is_binary: bool,
    /// Whether a record is due as soon as it is whole, before any line feed.
    pub is_eager: bool,
}

pub(crate) enum Unpacked<R> {
    Text(Bytes<R>),
    Archive(Box<Archive<R>>),
}

/// Whether decompressed bytes that start with `head` are text, as far as they show.
pub(super) fn holds_text(head: &[u8]) -> bool {
    packing(head).is_none()
        && !Format::recognise(None, |marker| head.starts_with(marker)).is_binary()
}

fn packing(head: &[u8]) -> Option<Packing> {
    let is_tar = tar::starts_archive(head);
    signature::meaning(head, PACKINGS).or(is_tar.then_some(Packing::Archive(ArchiveKind::Tar)))
}

/// lz4 and zstd have the same skippable frames, so the first frame of another kind tells them apart.
fn is_lz4_past_skippable_frames<R: Read>(bytes: &mut Bytes<R>) -> bool {
    const MOST_SKIPPED: usize = 16 << 20;
    let mut start = 0;
    while start < MOST_SKIPPED {
        let head = bytes.peek_while(|head| start > 0 && head.len() < start + 4);
        let frame = head.get(start..).unwrap_or_default();
        if signature::meaning(frame, &[(method::SKIPPABLE, ())]).is_none() {
            return signature::meaning(frame, Compression::Lz4.signatures()).is_some();
        }
        let head = bytes.peek_while(|head| head.len() < start + 8);
        let Some(&len) = head[start + 4..].first_chunk() else { break };
        start += 8 + MOST_SKIPPED.min(u32::from_le_bytes(len) as usize);
    }
    false
}

/// Peeks at what could be a tar header, and returns false if it cannot be one. The verdict must not
/// depend on how many bytes happen to have come.
fn may_be_tar<R: Read>(bytes: &mut Bytes<R>, name: &Path, expected: Expectation) -> bool {
    if bytes.raw().regular_file().is_some() || bytes.is_in_archive() || is_named_archive(name) {
        bytes.peek_while(|head| head.len() < tar::BLOCK);
        return true;
    }
    // A record on a live pipe must not wait for the rest of what might be a header. A line feed
    // rules out a header, so a name such as `[2024] a.json` is a problem only where none is awaited.
    let is_eager = expected.is_eager && bytes.is_raw();
    let may_be = |head: &[u8]| {
        let is_record = expected.is_binary
            || head.starts_with(b"{\"")
            || (is_eager && head.first().is_some_and(|first| b"{[\"".contains(first)));
        !is_record && tar::may_start_header(head)
    };
    may_be(bytes.peek_briefly(|head| head.len() < tar::BLOCK && may_be(head)))
}

/// Whether the bytes start with an empty tar archive, which is only NULs. A log that was truncated
/// in place starts with NULs too, so they must be followed by a header, or else be all that there is
/// and have a length that writers give an empty archive.
fn starts_with_empty_tar<R: Read>(bytes: &mut Bytes<R>, name: &Path) -> bool {
    const END_MARK: usize = 2 * tar::BLOCK;
    const USUAL_RECORD: usize = 20 * tar::BLOCK;
    const LONGEST: usize = 1 << 20;
    let mut zeros = 0;
    bytes.peek_while(|head| {
        zeros += head[zeros..].iter().take_while(|&&byte| byte == 0).count();
        zeros == head.len() && zeros <= LONGEST
    });
    if !(END_MARK..=LONGEST).contains(&zeros) || zeros % tar::BLOCK != 0 {
        return false;
    }
    let may_be = |head: &[u8]| tar::may_start_header(&head[zeros..]);
    let head = bytes.peek_briefly(|head| head.len() < zeros + tar::BLOCK && may_be(head));
    match head.len() == zeros {
        true => matches!(zeros, END_MARK | USUAL_RECORD) || is_named_archive(name),
        false => may_be(head) && tar::starts_archive(&head[zeros..]),
    }
}

/// Strips layers of compression from `bytes` until a text or an archive is left. Input that cannot
/// be unpacked is returned as a text whose first read fails.
pub(crate) fn unpack<R: Read>(
    mut bytes: Bytes<R>,
    name: &Path,
    expected: Expectation,
    spares: &mut Spares,
) -> Unpacked<R> {
    let is_binary = expected.is_binary;
    if bytes.peek_while(<[u8]>::is_empty).is_empty()
        && bytes.is_drained()
        && is_named_compressed(name)
    {
        let message = "the file is empty, and even compressed data that holds nothing has a header";
        bytes.fail(Damage::error(DamageKind::CutOff, message.into()));
    }
    // The name speaks of the outermost layer only.
    let mut extension = name.extension().unwrap_or_default().to_ascii_lowercase();
    loop {
        let extension = std::mem::take(&mut extension);
        let extension = extension.as_encoded_bytes();
        let found = match bytes.recognise(PACKINGS) {
            Some(_) if is_lz4_past_skippable_frames(&mut bytes) => {
                Some(Packing::Compressed(Compression::Lz4))
            }
            None if starts_with_empty_tar(&mut bytes, name) => {
                Some(Packing::Archive(ArchiveKind::Tar))
            }
            None if !may_be_tar(&mut bytes, name, expected) => None,
            _ => packing(bytes.buffered()),
        };
        let unmarked = || unmarked::recognise(&mut bytes, extension).map(Packing::Compressed);
        let refusal = match found.or_else(unmarked) {
            None => {
                return Unpacked::Text(match foreign::recognise(&mut bytes, extension) {
                    Some(what) => bytes.skipped_as(what, spares),
                    None => bytes,
                });
            }
            Some(_) if bytes.layers() == MOST_LAYERS => {
                let message =
                    format!("it has more than {MOST_LAYERS} layers of compression and archives");
                io::Error::new(io::ErrorKind::Unsupported, message)
            }
            Some(Packing::Archive(kind)) => {
                return Unpacked::Archive(Archive::new(bytes.for_decoding(), kind, name).into());
            }
            Some(Packing::Compressed(method)) => match spares.codec(method) {
                Ok(codec) => {
                    bytes = bytes.decompressed(codec, is_binary, spares);
                    continue;
                }
                Err(error) => error,
            },
        };
        bytes.fail(refusal);
        return Unpacked::Text(bytes);
    }
}
