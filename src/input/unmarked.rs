//! Recognising compression that has no magic bytes to speak of: zlib, and Hadoop's framing.
//!
//! Text with leading garbage must stay text, so each guess rests on more than a header.

use std::io::Read;

use super::bytes::Bytes;
use super::method::{Compression, Decode};
use super::signature::{self, is_text};

/// How much of a zlib stream is tried. Its first Huffman tables end well within this.
const ZLIB_TRIAL: usize = 512;

/// A Hadoop block's length, the length of its first chunk, and enough of that chunk to tell its codec.
const HADOOP_HEAD: usize = 14;

/// The most empty Hadoop blocks that are looked past. Spark writes one for each empty partition.
const MOST_EMPTY_BLOCKS: usize = 256;

/// `extension` is the last one of the input's name, in lower case.
pub(super) fn recognise<R: Read>(bytes: &mut Bytes<R>, extension: &[u8]) -> Option<Compression> {
    match bytes.buffered().first()? {
        0 => hadoop(bytes, extension),
        b'x' => is_zlib(bytes).then_some(Compression::Zlib),
        _ => None,
    }
}

fn is_zlib<R: Read>(bytes: &mut Bytes<R>) -> bool {
    if bytes.recognise(Compression::Zlib.signatures()).is_none() {
        return false;
    }
    let head = bytes.peek_briefly(|head| head.len() < ZLIB_TRIAL);
    let head = &head[..head.len().min(ZLIB_TRIAL)];
    let mut text = [0; signature::TEXT_SAMPLE];
    let trial = flate2::Decompress::new(true).decode(head, &mut text);
    !is_text(head) && (trial.outcome.is_ok() || trial.written == text.len())
}

fn hadoop<R: Read>(bytes: &mut Bytes<R>, extension: &[u8]) -> Option<Compression> {
    let named = match extension {
        b"snappy" => Some(Compression::HadoopSnappy),
        b"lz4" => Some(Compression::HadoopLz4),
        _ => None,
    };
    // Without a name to go by, a chunk must be below 576 KiB, which is twice Hadoop's default and
    // more. In UTF-16 that would be a control character, so no such text is mistaken.
    let may_be_block = |block: &[u8]| {
        [(0, 0), (4, 0), (5, if named.is_some() { u8::MAX } else { 8 })]
            .iter()
            .all(|&(at, most)| block.get(at).is_none_or(|&byte| byte <= most))
    };
    let is_undecided = |head: &[u8]| {
        let block = past_empty_blocks(head);
        block.len() < HADOOP_HEAD && may_be_block(block)
    };
    let block = past_empty_blocks(bytes.peek_briefly(is_undecided));
    if !may_be_block(block) {
        return None;
    }
    let lengths = block.split_first_chunk().and_then(|(text_len, rest)| {
        let (chunk_len, chunk) = rest.split_first_chunk()?;
        Some((u32::from_be_bytes(*text_len), u32::from_be_bytes(*chunk_len), chunk))
    });
    let Some((text_len, chunk_len, chunk @ [token, ..])) = lengths else { return named };
    let is_possible = (2..=text_len + text_len / 6 + 32).contains(&chunk_len);
    // An lz4 block starts with some literals, since there is nothing yet to refer back to.
    let is_lz4 = *token >= 0x10;
    match (starts_snappy(chunk, text_len), is_lz4) {
        _ if !is_possible => None,
        (true, true) => named.or(Some(Compression::HadoopSnappy)),
        (true, false) => Some(Compression::HadoopSnappy),
        (false, true) => Some(Compression::HadoopLz4),
        (false, false) => None,
    }
}

fn past_empty_blocks(head: &[u8]) -> &[u8] {
    let words = head.chunks_exact(4).take(MOST_EMPTY_BLOCKS);
    &head[4 * words.take_while(|word| *word == [0; 4]).count()..]
}

/// Whether `chunk` states a length that fits a block of `text_len` bytes, and then has a literal.
fn starts_snappy(chunk: &[u8], text_len: u32) -> bool {
    /// Only a block that overflows the writer's buffer has several chunks, and no buffer is this small.
    const SMALLEST_PIECE: u32 = 1 << 14;
    let Some(last) = chunk.iter().take(4).position(|&byte| byte < 0x80) else { return false };
    let stated = chunk[..=last].iter().rev().fold(0, |sum, &it| sum << 7 | u32::from(it & 0x7F));
    (stated == text_len || (SMALLEST_PIECE..text_len).contains(&stated))
        && chunk.get(last + 1).is_none_or(|tag| tag & 3 == 0)
}
