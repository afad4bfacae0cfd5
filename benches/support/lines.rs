//! Feeding a log to a parser that takes one value at a time.

use std::io::{Read, Write};

use crate::handler::{Handler, Outcome, PADDING, Record};

/// Small enough that a chunk and its results stay in the second-level cache.
const CHUNK: usize = 128 * 1024;

/// Handles each non-empty line where it was read, and writes the results once per chunk.
pub fn for_each_line(mut log: impl Read, handler: &mut Handler, mut output: impl Write) -> Outcome {
    let (mut buffer, mut results) = (vec![0; CHUNK + PADDING], Vec::new());
    let mut kept = 0;
    loop {
        if kept + PADDING == buffer.len() {
            buffer.resize(2 * kept + PADDING, 0);
        }
        let room = buffer.len() - PADDING;
        let filled = kept + log.read(&mut buffer[kept..room])?;
        let is_last = filled == kept;
        let start = handle_lines(&mut buffer, filled, is_last, handler, &mut results)?;
        output.write_all(&results)?;
        results.clear();
        if is_last {
            return Ok(output.flush()?);
        }
        buffer.copy_within(start..filled, 0);
        kept = filled - start;
    }
}

/// Handles the whole lines among the `filled` bytes of a padded `buffer`, and returns their length.
/// If these bytes are the last, a line needs no line feed.
pub fn handle_lines(
    buffer: &mut [u8],
    filled: usize,
    is_last: bool,
    handler: &mut Handler,
    results: &mut Vec<u8>,
) -> Outcome<usize> {
    let mut start = 0;
    while start < filled {
        let len = match memchr::memchr(b'\n', &buffer[start..filled]) {
            Some(len) => len,
            None if is_last => filled - start,
            None => break,
        };
        if len > 0 {
            handler(Record { buffer: &mut buffer[start..], len }, results)?;
        }
        start += len + 1;
    }
    Ok(start)
}
