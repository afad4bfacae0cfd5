//! Messages for programs, and the lines of a rejects file.

use super::outcome::Outcome;
use crate::error::Error;
use crate::framing::Rejection;
use crate::printable::push_json_string;

/// One JSON object on a line, as `--message-format json` writes them, with its members in the order
/// they are added. Its text is safe on a terminal.
///
/// ```
/// let mut line = String::new();
/// jtape::Message::new(&mut line, "summary").number("records", 3).text("framing", "lines").end();
/// assert_eq!(line, "{\"type\":\"summary\",\"records\":3,\"framing\":\"lines\"}\n");
/// ```
#[must_use]
#[derive(Debug)]
pub struct Message<'a>(&'a mut String);

impl<'a> Message<'a> {
    /// Starts a message of this `type` at the end of `out`. Like a key, that is not escaped.
    pub fn new(out: &'a mut String, kind: &'static str) -> Self {
        out.extend(["{\"type\":\"", kind, "\""]);
        Self(out)
    }

    /// Adds a number.
    pub fn number(self, key: &'static str, value: u64) -> Self {
        self.0.extend([",\"", key, "\":", itoa::Buffer::new().format(value)]);
        self
    }

    /// Adds a string.
    pub fn text(self, key: &'static str, value: &str) -> Self {
        self.0.extend([",\"", key, "\":"]);
        push_json_string(self.0, value);
        self
    }

    /// Adds the place of `error` in the file `source`.
    pub fn place(self, source: &str, error: &Error) -> Self {
        self.text("source", source)
            .number("line", error.line())
            .number("column", error.column())
            .number("offset", error.offset())
            .text("pointer", error.pointer())
    }

    /// Adds all of `error`, with `message` as its words.
    pub fn error(self, source: &str, error: &Error, message: &str) -> Self {
        let line = self.place(source, error).text("code", error.kind().as_str());
        let line = error.keyword().into_iter().fold(line, |line, it| line.text("keyword", it));
        line.text("message", message)
    }

    /// Adds the `causes` of `outcome` and, if it had several files, its `sources`.
    pub fn causes(self, outcome: &Outcome) -> Self {
        let line = self.list(
            "causes",
            ("code", outcome.causes().iter().map(|it| (it.kind().as_str(), it))),
            |line, it| {
                let (source, first_line) = it.first();
                let line = line
                    .number("count", it.count())
                    .text("source", &source.to_string_lossy())
                    .number("line", first_line);
                let details =
                    [("keyword", it.keyword()), ("pointer", it.pointer()), ("member", it.member())];
                details.into_iter().fold(line, |line, (key, text)| {
                    text.into_iter().fold(line, |line, it| line.text(key, it))
                })
            },
        );
        if outcome.sources().is_empty() {
            return line;
        }
        line.list(
            "sources",
            ("source", outcome.sources().iter().map(|it| (it.name().to_string_lossy(), it))),
            |line, it| line.number("records", it.records()).number("rejected", it.rejected()),
        )
    }

    /// Adds an array with an object for each of `items`. Each object starts with the member `first`,
    /// which has the item's text, and `fill` completes it.
    pub(super) fn list<T>(
        self,
        key: &'static str,
        (first, items): (&'static str, impl Iterator<Item = (impl AsRef<str>, T)>),
        mut fill: impl for<'m> FnMut(Message<'m>, T) -> Message<'m>,
    ) -> Self {
        self.0.extend([",\"", key, "\":["]);
        for (number, (text, item)) in items.enumerate() {
            self.0.extend([if number > 0 { ",{\"" } else { "{\"" }, first, "\":"]);
            push_json_string(self.0, text.as_ref());
            fill(Message(self.0), item).0.push('}');
        }
        self.0.push(']');
        self
    }

    /// Adds the rejected record itself.
    pub(super) fn record(self, rejection: &Rejection) -> Self {
        let Some(bytes) = rejection.bytes() else {
            return self.number("length", rejection.length().unwrap_or_default());
        };
        match std::str::from_utf8(bytes) {
            Ok(text) => self.text("raw", text),
            Err(_) => self.text("raw_base64", &base64_simd::STANDARD.encode_to_string(bytes)),
        }
    }

    /// Ends the object and the line.
    pub fn end(self) {
        self.0.push_str("}\n");
    }
}
