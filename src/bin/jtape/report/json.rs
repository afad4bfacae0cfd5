//! Messages for programs, and the lines of a rejects file.

use std::fmt::Write;

use jtape::{Error, Printable, Rejection};

use crate::advice::explained;

/// One JSON object on a line, with its members in the order they are added.
#[must_use]
pub struct Line<'a>(&'a mut String);

impl<'a> Line<'a> {
    pub fn new(out: &'a mut String, kind: &str) -> Self {
        out.extend(["{\"type\":\"", kind, "\""]);
        Self(out)
    }

    pub fn number(self, key: &str, value: u64) -> Self {
        self.0.extend([",\"", key, "\":", itoa::Buffer::new().format(value)]);
        self
    }

    pub fn text(self, key: &str, mut value: &str) -> Self {
        self.0.extend([",\"", key, "\":\""]);
        loop {
            let end = memchr::memchr3(b'"', b'\\', b'\n', value.as_bytes()).unwrap_or(value.len());
            // What `Printable` does to valid UTF-8 is JSON's own `\u` escape. Strings never fail.
            let _ = write!(self.0, "{}", Printable::new(&value[..end]));
            match value.as_bytes().get(end) {
                Some(b'\n') => self.0.push_str("\\n"),
                Some(&byte) => self.0.extend(['\\', byte.into()]),
                None => break,
            }
            value = &value[end + 1..];
        }
        self.0.push('"');
        self
    }

    pub fn place(self, source: &str, error: &Error) -> Self {
        self.text("source", source)
            .number("line", error.line())
            .number("column", error.column())
            .number("offset", error.offset())
            .text("pointer", error.pointer())
    }

    pub fn error(self, source: &str, error: &Error) -> Self {
        let line = self.place(source, error).text("code", error.kind().as_str());
        let line = error.keyword().into_iter().fold(line, |line, it| line.text("keyword", it));
        line.text("message", &explained(error))
    }

    /// Adds the rejected record itself.
    pub fn record(self, rejection: &Rejection) -> Self {
        let Some(bytes) = rejection.bytes() else {
            return self.number("length", rejection.length().unwrap_or_default());
        };
        match std::str::from_utf8(bytes) {
            Ok(text) => self.text("raw", text),
            Err(_) => self.text("raw_base64", &base64_simd::STANDARD.encode_to_string(bytes)),
        }
    }

    pub fn end(self) {
        self.0.push_str("}\n");
    }
}
