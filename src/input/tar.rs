//! The members of a tar archive: ustar, GNU's long names, and PAX.
//!
//! The `tar` crate decodes the headers. Its own loop over them is not used, because an entry borrows
//! the archive, and so could not be put aside between two batches.

use std::io;

use super::layout::{ArchiveBytes, ArchiveLayout, corrupt};

use ::tar::{EntryType, Header, PaxExtensions};

const BLOCK: usize = 512;

/// Where a header has the word `ustar`.
pub(super) const MAGIC: std::ops::Range<usize> = 257..262;

/// The most bytes of a long name or of a PAX header.
const LONGEST_EXTENSION: u64 = 1 << 20;

#[derive(Default)]
pub(super) struct Tar {
    /// What is left of the current member, and the padding after it.
    left: u64,
    padding: u64,
    /// Why the current member cannot be read.
    refusal: Option<&'static str>,
    skipped: u64,
}

/// Whether `head` may yet turn out to be a header: a name, and then NULs to the end of its field.
pub(super) fn may_start_header(head: &[u8]) -> bool {
    const NAME_FIELD: usize = 100;
    let mut field = head.iter().take(NAME_FIELD).skip_while(|&&byte| byte >= b' ');
    head.first() != Some(&0) && field.all(|&byte| byte == 0)
}

fn is_header(block: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let sum: u32 =
        (0..BLOCK).map(|at| u32::from(if CHECKSUM.contains(&at) { b' ' } else { block[at] })).sum();
    Header::from_byte_slice(&block[..BLOCK]).cksum().is_ok_and(|stated| stated == sum)
}

impl Tar {
    /// The next header, or `None` at the end. Blocks of zeros are passed over, as archives may be joined.
    fn header(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<Header>> {
        let (mut has_end_mark, mut bad_blocks) = (false, 0);
        loop {
            let bytes = input.look(BLOCK)?;
            let is_zeros = bytes.iter().take(BLOCK).all(|&byte| byte == 0);
            let is_at_end = bytes.len() < BLOCK;
            if bad_blocks > 0 && (is_at_end || is_header(bytes)) {
                self.skipped += bad_blocks * BLOCK as u64;
                return Err(corrupt(
                    "a header of the tar archive is corrupt, so all before the next one is skipped",
                ));
            } else if is_at_end && is_zeros && has_end_mark {
                return Ok(None);
            }
            let block = &input.expect(BLOCK)?[..BLOCK];
            let header = is_header(block).then(|| Header::from_byte_slice(block).clone());
            input.advance(BLOCK);
            if header.is_some() {
                return Ok(header);
            }
            (has_end_mark, bad_blocks) = (is_zeros, bad_blocks + u64::from(!is_zeros));
        }
    }
}

impl ArchiveLayout for Tar {
    fn next(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<Vec<u8>>> {
        let (mut long_name, mut long_size, mut is_sparse) = (None, None, false);
        loop {
            input.pass(
                std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding)),
            )?;
            let Some(header) = self.header(input)? else { return Ok(None) };
            let kind = header.entry_type();
            let size = header
                .entry_size()
                .map_err(|_| corrupt("a header of the tar archive has no valid size"))?;
            let is_extension = matches!(
                kind,
                EntryType::GNULongName | EntryType::GNULongLink | EntryType::XHeader
            );
            self.left = long_size.take_if(|_| !is_extension).unwrap_or(size);
            self.padding = self.left.wrapping_neg() % BLOCK as u64;
            if !is_extension {
                let name = long_name.take().unwrap_or_else(|| header.path_bytes().into_owned());
                is_sparse |= kind == EntryType::GNUSparse;
                self.refusal = is_sparse.then_some(
                    "it is a sparse file of a tar archive, which must be extracted first",
                );
                if is_sparse
                    || (matches!(kind, EntryType::Regular | EntryType::Continuous)
                        && !name.ends_with(b"/"))
                {
                    return Ok(Some(name));
                }
                continue;
            } else if size > LONGEST_EXTENSION {
                return Err(corrupt(
                    "a name or an extended header of the tar archive is longer than 1 MiB",
                ));
            }
            let content = input.take_bytes(std::mem::take(&mut self.left) as usize)?;
            match kind {
                EntryType::GNULongName => {
                    long_name = content.split(|&byte| byte == 0).next().map(Vec::from)
                }
                EntryType::XHeader => {
                    for extension in PaxExtensions::new(&content).flatten() {
                        match extension.key_bytes() {
                            b"path" | b"GNU.sparse.name" => {
                                long_name = Some(extension.value_bytes().into())
                            }
                            b"size" => {
                                long_size =
                                    extension.value().ok().and_then(|size| size.parse().ok())
                            }
                            key => is_sparse |= key.starts_with(b"GNU.sparse."),
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn read(&mut self, input: &mut dyn ArchiveBytes, buffer: &mut [u8]) -> io::Result<usize> {
        self.refusal.map_or_else(
            || input.read_due(&mut self.left, buffer),
            |cause| Err(io::Error::new(io::ErrorKind::Unsupported, cause)),
        )
    }

    fn is_lost(&self) -> bool {
        false
    }

    fn take_skipped(&mut self) -> u64 {
        std::mem::take(&mut self.skipped)
    }
}
