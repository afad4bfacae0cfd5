//! The members of a tar archive: V7, ustar, GNU's long names, and PAX.
//!
//! The `tar` crate decodes the headers. Its own loop over them is not used, because an entry borrows
//! the archive, and so could not be put aside between two batches.

use std::io;

use super::layout::{ArchiveBytes, ArchiveEntry, ArchiveLayout, corrupt, trailing};

use ::tar::{EntryType, Header};

pub(super) const BLOCK: usize = 512;

/// Where a header has the word `ustar`.
const MAGIC: std::ops::Range<usize> = 257..262;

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

/// Whether `head` may yet turn out to be a header: a name, NULs to the end of its field, and a mode
/// in octal.
pub(super) fn may_start_header(head: &[u8]) -> bool {
    const NAME_FIELD: usize = 100;
    const MODE_FIELD: usize = 8;
    let mut name = head.iter().take(NAME_FIELD).skip_while(|&&byte| byte >= b' ');
    let mut mode = head.iter().skip(NAME_FIELD).take(MODE_FIELD);
    head.first() != Some(&0)
        && name.all(|&byte| byte == 0)
        && mode.all(|byte| matches!(byte, 0 | b' ' | b'0'..=b'7'))
}

/// Whether `head` starts an archive. A V7 header or a volume label has no magic word, so only its
/// checksum shows what it is.
pub(super) fn starts_archive(head: &[u8]) -> bool {
    // Text could have `ustar` or a fitting sum by chance, but not the NUL that ends the name or the
    // mode of a header.
    head.get(..MAGIC.start).is_some_and(|fields| fields.contains(&0))
        && (head.get(MAGIC) == Some(b"ustar") || (head.len() >= BLOCK && is_header(head)))
}

fn is_header(block: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let Ok(stated) = Header::from_byte_slice(&block[..BLOCK]).cksum() else { return false };
    let bytes = || (0..BLOCK).map(|at| if CHECKSUM.contains(&at) { b' ' } else { block[at] });
    // Some old writers add up signed bytes.
    stated == bytes().map(u32::from).sum::<u32>()
        || i64::from(stated) == bytes().map(|byte| i64::from(byte as i8)).sum::<i64>()
}

/// Splits the first record off a PAX header, and returns its key, its value and the rest. A record
/// is `LENGTH KEY=VALUE` and a line feed. Only the length marks its end, since a value may have
/// line feeds of its own.
fn split_pax_record(records: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let digits = memchr::memchr(b' ', records)?;
    let (record, rest) =
        records.split_at_checked(str::from_utf8(&records[..digits]).ok()?.parse().ok()?)?;
    let pair = record.get(digits + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', pair)?;
    Some((&pair[..equals], &pair[equals + 1..], rest))
}

/// What extended headers say of the entry that follows them.
#[derive(Default)]
struct TarExtensions {
    name: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    size: Option<u64>,
    is_sparse: bool,
}

impl TarExtensions {
    fn add_pax(&mut self, mut records: &[u8]) -> io::Result<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let (key, value, rest) = split_pax_record(records).ok_or_else(|| {
                corrupt("an extended header of the tar archive is corrupt, so it is not used")
            })?;
            match key {
                b"path" | b"GNU.sparse.name" => self.name = Some(value.into()),
                b"linkpath" => self.target = Some(value.into()),
                b"size" => self.size = str::from_utf8(value).ok().and_then(|it| it.parse().ok()),
                _ => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
            records = rest;
        }
        Ok(())
    }
}

impl Tar {
    /// The next header, or `None` at the end. Blocks of zeros are passed over, as archives may be joined.
    fn header(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<Header>> {
        let (mut has_end_mark, mut bad_blocks) = (false, 0);
        // Two blocks of zeros end an archive. One alone may be a header that was wiped.
        let mut leading_zero_blocks = 0;
        loop {
            let bytes = input.look(BLOCK)?;
            let is_zeros = bytes.iter().take(BLOCK).all(|&byte| byte == 0);
            let is_at_end = bytes.len() < BLOCK;
            let has_ended = leading_zero_blocks >= 2;
            if has_ended && is_at_end && (bad_blocks > 0 || !is_zeros) {
                let rest = bytes.len();
                input.advance(rest);
                self.skipped += bad_blocks * BLOCK as u64 + rest as u64;
                return Err(trailing("tar"));
            } else if bad_blocks > 0 && (is_at_end || is_header(bytes)) {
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
            leading_zero_blocks += u64::from(is_zeros && bad_blocks == 0);
            (has_end_mark, bad_blocks) = (is_zeros, bad_blocks + u64::from(!is_zeros));
        }
    }
}

impl ArchiveLayout for Tar {
    fn next(&mut self, input: &mut dyn ArchiveBytes) -> io::Result<Option<ArchiveEntry>> {
        let mut extended = TarExtensions::default();
        loop {
            input.pass(
                std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding)),
            )?;
            let Some(header) = self.header(input)? else { return Ok(None) };
            let kind = header.entry_type();
            // A volume label leaves its size blank.
            let size = match header.as_old().size == [0; 12] {
                true => 0,
                false => header
                    .entry_size()
                    .map_err(|_| corrupt("a header of the tar archive has no valid size"))?,
            };
            let is_extension = matches!(
                kind,
                EntryType::GNULongName | EntryType::GNULongLink | EntryType::XHeader
            );
            self.left = extended.size.take_if(|_| !is_extension).unwrap_or(size);
            self.padding = self.left.wrapping_neg() % BLOCK as u64;
            if !is_extension {
                let TarExtensions { name, target, is_sparse, .. } = std::mem::take(&mut extended);
                let name = name.unwrap_or_else(|| header.path_bytes().into_owned());
                self.refusal = match kind.as_byte() {
                    _ if is_sparse || kind == EntryType::GNUSparse => {
                        Some("it is a sparse file of a tar archive, which must be extracted first")
                    }
                    b'M' => {
                        Some("it is the rest of a file from an earlier volume of a tar archive")
                    }
                    _ => None,
                };
                return Ok(Some(match kind {
                    _ if self.refusal.is_some() => ArchiveEntry::File(name),
                    EntryType::Link | EntryType::Symlink => ArchiveEntry::Link {
                        name,
                        target: target
                            .unwrap_or_else(|| header.link_name_bytes().unwrap_or_default().into()),
                        is_hard: kind == EntryType::Link,
                    },
                    _ if kind == EntryType::Directory || name.ends_with(b"/") => {
                        ArchiveEntry::Folder(name)
                    }
                    EntryType::Regular | EntryType::Continuous => ArchiveEntry::File(name),
                    _ => continue,
                }));
            } else if size > LONGEST_EXTENSION {
                return Err(corrupt(
                    "a name or an extended header of the tar archive is longer than 1 MiB",
                ));
            }
            let content = input.take_bytes(std::mem::take(&mut self.left) as usize)?;
            let text = || content.split(|&byte| byte == 0).next().map(Vec::from);
            match kind {
                EntryType::GNULongName => extended.name = text(),
                EntryType::GNULongLink => extended.target = text(),
                _ => extended.add_pax(&content)?,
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
