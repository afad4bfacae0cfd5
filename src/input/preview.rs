//! Reading ahead in an archive without consuming anything.

use std::io::{self, Read};

use super::file::OpenFile;
use super::layout::{ArchiveBytes, cut_off};

/// How far a preview reaches if its bytes have to be held in memory, as those of a pipe do.
const MOST_HELD: u64 = 64 << 20;

/// How much of a regular file a preview reads at a time.
const BLOCK_SIZE: usize = 16 << 10;

/// The bytes that an archive has yet to give. A failure to read them looks like their end, and is
/// left for the real reading to report.
pub(super) struct Preview<'a> {
    source: PreviewSource<'a>,
    offset: u64,
}

enum PreviewSource<'a> {
    Held(&'a mut dyn ArchiveBytes),
    /// `block` has the bytes of `file` from the offset `start`.
    File {
        file: OpenFile,
        block: Vec<u8>,
        start: u64,
    },
}

impl<'a> Preview<'a> {
    /// A preview for a few bytes, which are likely to be in the input's buffer already.
    pub fn near(input: &'a mut dyn ArchiveBytes) -> Self {
        Self { source: PreviewSource::Held(input), offset: 0 }
    }

    /// A preview that has no limit if the archive is a regular file.
    pub fn far(input: &'a mut dyn ArchiveBytes) -> Self {
        let Some(file) = input.unread_file() else { return Self::near(input) };
        Self { source: PreviewSource::File { file, block: Vec::new(), start: 0 }, offset: 0 }
    }
}

impl ArchiveBytes for Preview<'_> {
    fn peek(&mut self, len: usize) -> &[u8] {
        let end = self.offset.saturating_add(len as u64);
        match &mut self.source {
            PreviewSource::Held(_) if end > MOST_HELD => &[],
            PreviewSource::Held(input) => {
                let bytes = input.peek(end as usize);
                let reach = bytes.len().min(MOST_HELD as usize);
                bytes.get(self.offset as usize..reach).unwrap_or_default()
            }
            PreviewSource::File { file, block, start } => {
                if end > *start + block.len() as u64 {
                    *start = self.offset;
                    block.clear();
                    let wanted = len.max(BLOCK_SIZE) as u64;
                    let _ = file.reader_at(*start).take(wanted).read_to_end(block);
                }
                &block[(self.offset - *start) as usize..]
            }
        }
    }

    fn look(&mut self, len: usize) -> io::Result<&[u8]> {
        Ok(self.peek(len))
    }

    fn advance(&mut self, count: usize) {
        self.offset += count as u64;
    }

    fn read_due(&mut self, left: &mut u64, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (*left).min(buffer.len() as u64) as usize;
        buffer[..wanted].copy_from_slice(&self.expect(wanted)?[..wanted]);
        self.advance(wanted);
        *left -= wanted as u64;
        Ok(wanted)
    }

    fn pass(&mut self, count: u64) -> io::Result<()> {
        // No file is this long, and a larger offset could overflow when the file's start is added.
        const FARTHEST: u64 = 1 << 62;
        self.offset =
            self.offset.checked_add(count).filter(|&end| end < FARTHEST).ok_or_else(cut_off)?;
        Ok(())
    }
}
