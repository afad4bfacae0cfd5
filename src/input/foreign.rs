//! Binary formats that jtape does not read. Taken for text, they would give thousands of errors, and
//! some of their bytes would pass as numbers.

use std::io::{self, Read};

use super::bytes::Bytes;
use super::damage::{Damage, DamageKind};
use super::signature::{TEXT_SAMPLE, is_text};

/// The first bytes of an index. As in PNG, they show a transfer that has changed line ends.
pub(crate) const INDEX_MAGIC: &[u8; 8] = b"\x89JTX\r\n\x1A\n";

const MAGICS: &[(&[u8], &str)] = &[
    (INDEX_MAGIC, INDEX),
    (b"7z\xBC\xAF\x27\x1C", "a 7z archive"),
    (b"Rar!\x1A\x07", "a RAR archive"),
    (b"PAR1", "a Parquet file"),
    (b"PARE", "an encrypted Parquet file"),
    (b"Obj\x01", "an Avro file"),
    (b"ORC", "an ORC file"),
    (b"ARROW1\0\0", "an Arrow file"),
    (b"SEQ\x06", "a Hadoop SequenceFile"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"LPKSHHRH", "a binary systemd journal"),
    (b"ElfFile\0", "a Windows event log"),
    (b"LZIP\x01", "compressed with lzip"),
    (b"\x89LZO\0", "compressed with lzop"),
    (b"\x82SNAPPY\0", "compressed in snappy-java's framing"),
    (b"\x1F\x9D\x90", "compressed with Unix compress"),
    (LZMA_START, LZMA),
];

/// The usual coder settings, and the low bytes of a dictionary's size.
const LZMA_START: &[u8] = b"]\0\0";

const INDEX: &str = "an index";

const LZMA: &str = "compressed with lzma";

/// What the input is, in words that follow "this input is". `extension` is the last one of its
/// name, in lower case.
pub(super) fn recognise<R: Read>(bytes: &mut Bytes<R>, extension: &[u8]) -> Option<&'static str> {
    let by_name = match extension {
        b"br" => Some("compressed with Brotli"),
        b"lzma" => Some(LZMA),
        _ => None,
    };
    if by_name.is_none() && matches!(bytes.buffered().first(), None | Some(b'{' | b'[')) {
        return None;
    }
    let candidate = |head: &[u8]| {
        let agrees = |magic: &[u8]| magic.iter().zip(head).all(|(a, b)| a == b);
        MAGICS.iter().find(|(magic, _)| agrees(magic))
    };
    let head = bytes.peek_briefly(|head| {
        head.len() < TEXT_SAMPLE && (by_name.is_some() || candidate(head).is_some())
    });
    let by_magic = candidate(head).filter(|(magic, _)| match *magic {
        LZMA_START => has_lzma_size(head),
        _ => head.len() >= magic.len(),
    });
    by_magic.map(|&(_, what)| what).or(by_name).filter(|_| !is_text(head))
}

/// Whether the header goes on with a size that is unknown or believable, and the coder's first byte.
fn has_lzma_size(head: &[u8]) -> bool {
    matches!(head.get(5..14), Some([0xFF, .., 0xFF, 0] | [.., 0, 0, 0]))
}

/// A layer that has no text, and counts the bytes below it as skipped.
pub(super) struct ForeignInput<R> {
    pub input: Bytes<R>,
    pub skipped: u64,
    has_ended: bool,
}

impl<R: Read> ForeignInput<R> {
    pub fn new(input: Bytes<R>) -> Self {
        Self { input: input.for_decoding(), skipped: 0, has_ended: false }
    }

    pub fn error(what: &str) -> io::Error {
        let message = match what {
            INDEX => "this input is an index, so it is skipped; an index stands for its records only as a plain file or in a folder of nothing else, \
                      and only in a filter, a diff, an unordered total or another index".into(),
            _ => format!("this input is {what}, which jtape does not read, so it is skipped"),
        };
        Damage::error(DamageKind::Foreign, message)
    }

    /// How much is left of a regular file, which then need not be read to be counted.
    fn rest_of_file(&self) -> Option<u64> {
        let file = self.input.raw().regular_file().filter(|_| self.input.is_raw())?;
        file.size()?.checked_sub(self.input.raw_offset())
    }
}

impl<R: Read> Read for ForeignInput<R> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            let rest = self.rest_of_file();
            let count = if rest.is_some() { 0 } else { self.input.fill()?.len() };
            self.input.consume(count);
            self.skipped += rest.unwrap_or(count as u64);
            self.has_ended = count == 0;
        }
        Ok(0)
    }
}
