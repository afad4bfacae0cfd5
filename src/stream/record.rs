//! A valid record in a stream.

use std::ops::Range;

use crate::Value;
use crate::scan::is_space;

/// A valid record, borrowed from the batch that it arrived in.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub(super) value: Value<'a>,
    pub(super) line: u64,
    /// Whether the record has a line to itself.
    pub(super) is_line: bool,
}

impl<'a> Record<'a> {
    /// The record's value.
    pub fn value(self) -> Value<'a> {
        self.value
    }

    /// The line that the record starts on, counted from 1.
    pub fn line(self) -> u64 {
        self.line
    }

    /// The record's bytes and their text offset: its whole line, if it has one to itself.
    pub(super) fn bytes(self) -> (u64, &'a [u8]) {
        let text = self.value.index().text.as_bytes();
        let Range { mut start, mut end } = self.value.span();
        if self.is_line {
            let is_padding = |&&byte: &&u8| is_space(byte) && byte != b'\n';
            start -= text[..start].iter().rev().take_while(is_padding).count();
            end += text[end..].iter().take_while(is_padding).count();
            end = start + without_line_end(&text[start..end]).len();
        }
        (self.value.text_offset() - (self.value.span().start - start) as u64, &text[start..end])
    }

    /// Appends the record as a line, without its white space if that holds a line break.
    pub(super) fn write_line(self, out: &mut Vec<u8>) {
        let (_, bytes) = self.bytes();
        if self.is_line || memchr::memchr2(b'\n', b'\r', bytes).is_none() {
            out.extend_from_slice(bytes);
        } else {
            self.value.write_compact(out);
        }
        out.push(b'\n');
    }
}

/// `line` without its LF or CRLF.
pub(super) fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
