//! The file of an index. `docs/indexes.md` has its format.
//!
//! ```text
//! header │ blocks │ fences │ description │ footer
//!          └─ a sorted run ─┘
//! ```
//!
//! An index comes from other machines, so no length is used before it has been checked against the
//! size of the file, and no part before it has been checked against its checksum.

mod description;
mod entry;
mod rules;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

pub(crate) use self::description::{Description, IndexedFile};
pub(crate) use self::entry::{ENTRY_PLACE, EntryLayout, EntryPlace};
pub(crate) use self::rules::DigestRules;
use crate::digest::sorted_run::{RunLayout, SortedRun, damage, write_blocks};
use crate::digest::store::{Store, VisitEntry};
use crate::input::{INDEX_MAGIC, OpenFile};
use crate::printable::Printable;

const VERSION: u64 = 1;
const HEADER: u64 = 16;
/// The number of records, the description's length, and the checksums of the fences, of the
/// description and of those four words.
const FOOTER: u64 = 40;
const LONGEST_DESCRIPTION: u64 = 256 << 20;

/// Whether `path` is a regular file that starts as an index does. One that is cut or damaged right
/// there must not pass for data, so its name or most of those bytes are enough.
pub(crate) fn is_index(path: &Path) -> bool {
    let mut head = Vec::new();
    let read =
        |file: OpenFile| file.reader_at(0).take(INDEX_MAGIC.len() as u64).read_to_end(&mut head);
    if !path.is_file() || OpenFile::regular(path).and_then(read).is_err() {
        return false;
    }
    let same = head.iter().zip(INDEX_MAGIC).filter(|(own, magic)| own == magic).count();
    same + 1 >= INDEX_MAGIC.len()
        || (same > 0 && same == head.len())
        || path.extension().is_some_and(|it| it == "jtx")
}

/// Writes an index of `entries`.
pub(crate) fn write_index(
    entries: Box<dyn Store>,
    description: &Description,
    out: &mut dyn Write,
) -> io::Result<()> {
    let text = description.to_bytes();
    if text.len() as u64 > LONGEST_DESCRIPTION {
        return Err(io::Error::other("the names of an index's files may take 256 MiB at most"));
    }
    out.write_all(&[*INDEX_MAGIC, VERSION.to_le_bytes()].concat())?;
    let (layout, fences) = write_blocks(entries, description.rules.entry_layout().width(), out)?;
    let fences = Vec::from_iter(fences.into_iter().flat_map(u64::to_be_bytes));
    let footer = [layout.count, text.len() as u64, xxh3_64(&fences), xxh3_64(&text)]
        .map(u64::to_le_bytes)
        .concat();
    [&fences[..], &text, &footer, &xxh3_64(&footer).to_le_bytes()]
        .into_iter()
        .try_for_each(|part| out.write_all(part))?;
    out.flush()
}

/// An index whose description has been read. It holds no file open, as there may be very many.
pub(crate) struct SavedIndex {
    pub path: PathBuf,
    pub description: Description,
    pub size: u64,
    layout: RunLayout,
    footer: [u64; 5],
}

impl SavedIndex {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = OpenFile::regular(path)?;
        let (size, footer @ [count, len, _, checksum, _]) = read_ends(&file)?;
        let wrong_size = || damage("its size is not the one that it states");
        let start = (size - FOOTER)
            .checked_sub(len)
            .filter(|_| len <= LONGEST_DESCRIPTION)
            .ok_or_else(wrong_size)?;
        let text = read_checked(&file, start..start + len, checksum, "its description")?;
        let description = Description::from_bytes(&text, count)?;
        let layout = RunLayout { count, width: description.rules.entry_layout().width() };
        if layout.len().and_then(|len| len.checked_add(HEADER + 8 * layout.fences())) != Some(start)
        {
            return Err(wrong_size());
        }
        Ok(Self { path: path.into(), description, size, layout, footer })
    }

    pub fn count(&self) -> u64 {
        self.layout.count
    }

    /// Opens the file again, for its entries.
    pub fn entries(&self) -> io::Result<SortedRun> {
        let file = OpenFile::regular(&self.path)?;
        if read_ends(&file)? != (self.size, self.footer) {
            return Err(io::Error::other("the index changed during the run"));
        }
        let end = self.size - FOOTER - self.footer[1];
        let bytes = read_checked(
            &file,
            end - 8 * self.layout.fences()..end,
            self.footer[2],
            "its table of blocks",
        )?;
        let fences = bytes.as_chunks().0.iter().copied().map(u64::from_be_bytes).collect();
        Ok(SortedRun::in_file(file.after(HEADER), self.layout, fences))
    }

    /// Visits each entry in order. The inner result is that of `visit`, and the outer that of reading.
    pub fn for_each(&self, visit: VisitEntry<'_>) -> io::Result<io::Result<()>> {
        let (layout, mut visited) = (self.description.rules.entry_layout(), Ok(()));
        let read = self.entries()?.for_each(&mut |entries| {
            entries.chunks_exact(layout.width()).try_for_each(|entry| {
                if layout.place(entry).number >= self.count() {
                    return Err(damage("it has a record that none of its files has"));
                }
                visited = visit(entry);
                visited.as_ref().copied().map_err(|error| error.kind().into())
            })
        });
        if visited.is_err() { Ok(visited) } else { read.map(Ok) }
    }
}

/// `cause`, with the name of the index that it is about.
pub(crate) fn in_index(path: &Path, cause: &io::Error) -> io::Error {
    io::Error::new(
        cause.kind(),
        format!("{}: {cause}", Printable::new(path.as_os_str().as_encoded_bytes())),
    )
}

/// Checks the header and the footer, and returns the size of the file and the words of the footer.
fn read_ends(file: &OpenFile) -> io::Result<(u64, [u64; 5])> {
    let size = file
        .size()
        .filter(|&size| size >= HEADER + FOOTER)
        .ok_or_else(|| damage("it is cut short"))?;
    let (mut header, mut footer) = ([[0; 8]; 2], [[0; 8]; 5]);
    file.reader_at(0).read_exact(header.as_flattened_mut())?;
    file.reader_at(size - FOOTER).read_exact(footer.as_flattened_mut())?;
    let (version, words) = (u64::from_le_bytes(header[1]), footer.map(u64::from_le_bytes));
    if header[0] != *INDEX_MAGIC {
        Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "this is no index, or its first bytes are damaged",
        ))
    } else if version != VERSION {
        let cause =
            format!("the index has version {version}, and this jtape reads version {VERSION}");
        Err(io::Error::new(io::ErrorKind::InvalidData, cause))
    } else if xxh3_64(footer[..4].as_flattened()) != words[4] {
        Err(damage("it is cut short, or its end fails its checksum"))
    } else {
        Ok((size, words))
    }
}

/// Reads `span` of the file. A first pass verifies it, so that a forged length takes no memory.
fn read_checked(
    file: &OpenFile,
    span: std::ops::Range<u64>,
    checksum: u64,
    what: &str,
) -> io::Result<Vec<u8>> {
    let (mut hasher, mut chunk, len) =
        (Box::new(Xxh3Default::new()), Vec::new(), span.end - span.start);
    let mut reader = file.reader_at(span.start).take(len);
    while reader.by_ref().take(8 << 20).read_to_end(&mut chunk)? > 0 {
        hasher.update(&chunk);
        if (chunk.len() as u64) < len {
            chunk.clear();
        }
    }
    if hasher.digest() != checksum {
        return Err(damage(format!("{what} fails its checksum")));
    } else if chunk.is_empty() {
        file.reader_at(span.start).take(len).read_to_end(&mut chunk)?;
    }
    if chunk.len() as u64 == len { Ok(chunk) } else { Err(damage("it is cut short")) }
}
