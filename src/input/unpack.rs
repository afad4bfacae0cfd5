//! Finding, by their first bytes, the layers of compression and archives around a text.

use std::io::{self, Read};
use std::path::Path;

use super::archive::{Archive, ArchiveKind};
use super::bytes::{Bytes, Spares};
use super::damage::{Damage, DamageKind};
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
];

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
    // Text could have `ustar` at this offset by chance, but not the NUL that ends the name or the
    // mode of a tar header.
    let is_tar = head.get(tar::MAGIC) == Some(b"ustar") && head[..tar::MAGIC.start].contains(&0);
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

/// Strips layers of compression from `bytes` until a text or an archive is left. `is_binary` says
/// that the text is known to be in a binary format. Input that cannot be unpacked is returned as a
/// text whose first read fails.
pub(crate) fn unpack<R: Read>(
    mut bytes: Bytes<R>,
    name: &Path,
    is_binary: bool,
    spares: &mut Spares,
) -> Unpacked<R> {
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
        let marked = bytes.recognise(PACKINGS);
        let guessed = match marked {
            None => unmarked::recognise(&mut bytes, extension.as_encoded_bytes()),
            Some(_) => is_lz4_past_skippable_frames(&mut bytes).then_some(Compression::Lz4),
        };
        if marked.is_none() && guessed.is_none() {
            if let Some(what) = foreign::recognise(&mut bytes, extension.as_encoded_bytes()) {
                return Unpacked::Text(bytes.skipped_as(what, spares));
            }
            // A record on a live pipe must not wait for the rest of what might be a tar header.
            let is_live = bytes.raw().regular_file().is_none();
            let is_record = |head: &[u8]| {
                is_live
                    && (is_binary || head.first().is_some_and(|first| b"{[\"\xE0".contains(first)))
            };
            if is_record(bytes.buffered()) {
                return Unpacked::Text(bytes);
            }
            // The verdict must not depend on how many bytes happen to have come.
            let may_be_tar = |head: &[u8]| !is_live || tar::may_start_header(head);
            let is_undecided = |head: &[u8]| head.len() < tar::MAGIC.end && may_be_tar(head);
            if !may_be_tar(bytes.peek_briefly(is_undecided)) {
                return Unpacked::Text(bytes);
            }
        }
        let refusal = match guessed.map(Packing::Compressed).or(packing(bytes.buffered())) {
            None => return Unpacked::Text(bytes),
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
