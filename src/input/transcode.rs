//! UTF-16, UTF-32 and legacy encodings, turned into UTF-8.

use std::fmt;
use std::io::{self, Read};
use std::str::FromStr;

use encoding_rs::{Decoder, DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use super::bytes::Bytes;
use super::file::OpenFile;
use super::signature::{Signature, exactly};
use crate::error::SettingError;
use crate::position::Width;
use crate::printable::quoted;

const READ_SIZE: usize = 128 * 1024;

/// How many bytes of the previous read are kept. The decoder reports a malformed sequence at most
/// this many bytes after its start.
const HISTORY: usize = 8;

/// A character encoding, parsed from a WHATWG label such as `windows-1252` or `shift_jis`, or from
/// `utf-32le` or `utf-32be`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(Scheme);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Whatwg(&'static encoding_rs::Encoding),
    Utf32 { is_big_endian: bool },
}

const UTF_32LE: Scheme = Scheme::Utf32 { is_big_endian: false };
const UTF_32BE: Scheme = Scheme::Utf32 { is_big_endian: true };

impl FromStr for Encoding {
    type Err = SettingError;

    fn from_str(label: &str) -> Result<Self, SettingError> {
        let scheme = match label.to_ascii_lowercase().as_str() {
            "utf-32" | "utf-32le" => Some(UTF_32LE),
            "utf-32be" => Some(UTF_32BE),
            label => encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
                .map(Scheme::Whatwg),
        };
        scheme.map(Self).ok_or_else(|| {
            let examples = "windows-1252, iso-8859-2, shift_jis, gbk, euc-kr or utf-16le";
            SettingError::new(format!(
                "unknown encoding {}; try a label such as {examples}",
                quoted(label)
            ))
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Scheme::Whatwg(encoding) => encoding.name(),
            Scheme::Utf32 { is_big_endian: false } => "UTF-32LE",
            Scheme::Utf32 { is_big_endian: true } => "UTF-32BE",
        })
    }
}

impl Encoding {
    /// Whether it is UTF-16 or UTF-32.
    pub(crate) fn is_wide(self) -> bool {
        matches!(self.width(), Width::Utf16 | Width::Utf32)
    }

    /// How to turn offsets in the UTF-8 text back into offsets in the input. Characters of the
    /// multi-byte legacy encodings have no fixed width, so their offsets count the UTF-8 text.
    pub(crate) fn width(self) -> Width {
        match self.0 {
            Scheme::Utf32 { .. } => Width::Utf32,
            Scheme::Whatwg(encoding) if [UTF_16LE, UTF_16BE].contains(&encoding) => Width::Utf16,
            Scheme::Whatwg(encoding) if encoding.is_single_byte() => Width::OneByte,
            Scheme::Whatwg(_) => Width::Utf8,
        }
    }
}

/// The first bytes that identify an encoding: byte-order marks, and then the patterns of NULs that
/// UTF-16 and UTF-32 give a text that starts with ASCII, as JSON does.
fn signatures() -> [(Signature, Scheme); 9] {
    const FE: (u8, u8) = exactly(0xFE);
    const FF: (u8, u8) = exactly(0xFF);
    const NUL: (u8, u8) = exactly(0);
    const ASCII: (u8, u8) = (b'\t', b'~');
    [
        (&[(0xEF, 0xEF), (0xBB, 0xBB), (0xBF, 0xBF)], Scheme::Whatwg(UTF_8)),
        (&[FF, FE, NUL, NUL], UTF_32LE),
        (&[NUL, NUL, FE, FF], UTF_32BE),
        (&[FF, FE], Scheme::Whatwg(UTF_16LE)),
        (&[FE, FF], Scheme::Whatwg(UTF_16BE)),
        (&[ASCII, NUL, NUL, NUL, ASCII, NUL, NUL, NUL], UTF_32LE),
        (&[NUL, NUL, NUL, ASCII, NUL, NUL, NUL, ASCII], UTF_32BE),
        (&[ASCII, NUL, ASCII, NUL], Scheme::Whatwg(UTF_16LE)),
        (&[NUL, ASCII, NUL, ASCII], Scheme::Whatwg(UTF_16BE)),
    ]
}

/// Reads any encoding as UTF-8. A byte-order mark stays in the text, so that offsets add up.
pub(crate) struct Transcoder<R> {
    reader: Bytes<R>,
    /// `None` for UTF-8, which passes through.
    encoding: Option<Encoding>,
    decoder: Option<Decoder>,
    /// The end of the last read: a part of a UTF-32 unit, or history for the decoder's errors.
    encoded: Vec<u8>,
    text: Vec<u8>,
    text_used: usize,
    has_ended: bool,
}

impl<R: Read> Transcoder<R> {
    /// An encoding that is detected from the first bytes overrides the `declared` one.
    pub fn new(mut reader: Bytes<R>, declared: Option<Encoding>) -> Self {
        let found = reader.recognise(&signatures());
        let encoding = found.map(Encoding).or(declared).filter(|e| e.0 != Scheme::Whatwg(UTF_8));
        let decoder = match encoding {
            Some(Encoding(Scheme::Whatwg(it))) => Some(it.new_decoder_without_bom_handling()),
            _ => None,
        };
        let (encoded, text) = (Vec::new(), Vec::new());
        Self { reader, encoding, decoder, encoded, text, text_used: 0, has_ended: false }
    }

    pub fn encoding(&self) -> Option<Encoding> {
        self.encoding
    }

    /// Whether the input starts with `marker`. It is asked before the first read.
    pub fn starts_with(&mut self, marker: &[u8]) -> bool {
        let is_undecided = |head: &[u8]| head.len() < marker.len() && marker.starts_with(head);
        self.reader.peek_while(is_undecided).starts_with(marker)
    }

    /// Whether the text is the input's own bytes, neither unpacked nor transcoded.
    pub fn is_verbatim(&self) -> bool {
        self.encoding.is_none() && self.reader.is_raw()
    }

    /// Whether a read can block indefinitely, as on a pipe or a socket.
    pub fn is_live(&self) -> bool {
        self.reader.raw().regular_file().is_none()
    }

    /// The input's file, if it is a regular file and the text is its own bytes.
    pub fn regular_file(&self) -> Option<&OpenFile> {
        self.reader.raw().regular_file().filter(|_| self.is_verbatim())
    }

    /// The unread part of [`Self::regular_file`], provided that no text is still buffered.
    pub fn unread_file(&self) -> Option<OpenFile> {
        self.reader.raw().unread_file().filter(|_| self.is_verbatim() && self.reader.is_drained())
    }

    /// Returns a handle through which other threads can decompress ahead, once the file has turned
    /// out to have several members.
    pub fn members_ahead(&mut self, threads: usize) -> Option<std::sync::Arc<dyn super::Prefetch>> {
        self.reader.members_ahead(threads)
    }

    /// The start of the bytes before transcoding, read only while `is_undecided`.
    pub fn peek_while(&mut self, is_undecided: impl FnMut(&[u8]) -> bool) -> &[u8] {
        self.reader.peek_while(is_undecided)
    }

    pub fn into_bytes(self) -> Bytes<R> {
        self.reader
    }

    /// Leaves the bytes of a binary format alone, whatever they look like.
    pub fn pass_through(&mut self) {
        self.encoding = None;
    }

    fn refill(&mut self) -> io::Result<()> {
        let kept = self.encoded.len();
        self.encoded.resize(kept + READ_SIZE, 0);
        let count = self.reader.read(&mut self.encoded[kept..]);
        self.encoded.truncate(kept + *count.as_ref().unwrap_or(&0));
        if let (Err(_), Some(decoder)) = (&count, &mut self.decoder) {
            *decoder = decoder.encoding().new_decoder_without_bom_handling();
        }
        // Text that follows damage does not go on with a character that began before it.
        self.has_ended = count.inspect_err(|_| self.encoded.clear())? == 0;
        self.text.clear();
        self.text_used = 0;
        let spent = match &mut self.decoder {
            Some(decoder) => {
                decode(decoder, &self.encoded, kept, self.has_ended, &mut self.text);
                self.encoded.len().saturating_sub(HISTORY)
            }
            None => {
                let is_big_endian = self.encoding == Some(Encoding(UTF_32BE));
                decode_utf32(&self.encoded, is_big_endian, self.has_ended, &mut self.text)
            }
        };
        self.encoded.drain(..spent);
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.encoding.is_none() {
            return self.reader.read(buffer);
        }
        while self.text_used == self.text.len() && !self.has_ended {
            self.refill()?;
        }
        let count = (&self.text[self.text_used..]).read(buffer)?;
        self.text_used += count;
        Ok(count)
    }
}

fn decode(decoder: &mut Decoder, encoded: &[u8], mut at: usize, is_last: bool, text: &mut Vec<u8>) {
    let mut piece = [0; 4096];
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(&encoded[at..], &mut piece, is_last);
        at += read;
        text.extend_from_slice(&piece[..written]);
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, since) => {
                let end = at.saturating_sub(since.into());
                mark_undecodable(&encoded[end.saturating_sub(length.into())..end], text);
            }
        }
    }
}

/// Appends the UTF-32 in `encoded` to `text` as UTF-8. Returns how many bytes were used.
fn decode_utf32(encoded: &[u8], is_big_endian: bool, is_last: bool, text: &mut Vec<u8>) -> usize {
    let (units, rest) = encoded.as_chunks::<4>();
    for &unit in units {
        let code = if is_big_endian { u32::from_be_bytes(unit) } else { u32::from_le_bytes(unit) };
        match char::from_u32(code) {
            Some(c) => text.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            None => mark_undecodable(&unit, text),
        }
    }
    if is_last && !rest.is_empty() {
        mark_undecodable(rest, text);
    }
    4 * units.len()
}

/// Appends a marker for the undecodable `bytes`. The marker is invalid UTF-8, so that the record
/// which holds it is rejected, and no other. The bytes can be recovered from it: it is 0xC0, and
/// then 0x80 plus each of their hex digits, so 0x9D becomes `C0 89 8D`.
fn mark_undecodable(bytes: &[u8], text: &mut Vec<u8>) {
    text.push(0xC0);
    text.extend(bytes.iter().flat_map(|byte| [0x80 | byte >> 4, 0x80 | (byte & 15)]));
}
