//! Places in an input: line, column and byte offset.

use std::ops::Range;

/// The UTF-8 byte-order mark.
pub(crate) const BOM: &[u8] = b"\xEF\xBB\xBF";

/// How many bytes of the input a character took before it was transcoded to UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Utf8,
    Utf16,
    Utf32,
    OneByte,
}

#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Position {
    /// Bytes of the input as it was encoded.
    pub offset: u64,
    /// Bytes of the UTF-8 text that the readers see.
    pub text_offset: u64,
    pub line: u64,
    pub column: u64,
    width: Width,
}

/// Leaves out `text_offset`, which in an error about a decoded record counts from its batch.
impl PartialEq for Position {
    fn eq(&self, other: &Self) -> bool {
        (self.offset, self.line, self.column) == (other.offset, other.line, other.column)
    }
}

impl Position {
    pub const START: Self = Self::start(Width::Utf8);

    pub const fn start(width: Width) -> Self {
        Self { offset: 0, text_offset: 0, line: 1, column: 1, width }
    }

    /// A place that is only to be shown, and not to be counted on from.
    pub const fn shown(offset: u64, line: u64, column: u64) -> Self {
        Self { offset, text_offset: offset, line, column, width: Width::Utf8 }
    }

    /// The position reached by reading `text` from this one.
    #[must_use]
    pub fn after(mut self, text: &[u8]) -> Self {
        self.text_offset += text.len() as u64;
        self.offset += self.encoded_len(text) as u64;
        let mut last_line = text;
        if let Some(newline) = memchr::memrchr(b'\n', text) {
            self.line += bytecount::count(&text[..=newline], b'\n') as u64;
            self.column = 1;
            last_line = &text[newline + 1..];
        }
        while self.column == 1
            && let Some(rest) = last_line.strip_prefix(BOM)
        {
            // Editors do not show a byte-order mark, so it takes no column.
            last_line = rest;
        }
        self.column += bytecount::num_chars(last_line) as u64;
        self
    }

    /// The position after `len` ASCII characters that hold no line feed.
    #[inline]
    #[must_use]
    pub fn after_ascii(self, len: usize) -> Self {
        let (len, width) = (len as u64, self.encoded_len(b" ") as u64);
        Self {
            offset: self.offset + len * width,
            text_offset: self.text_offset + len,
            column: self.column + len,
            ..self
        }
    }

    /// The start of the next line, given all of this one from here on.
    #[inline]
    #[must_use]
    pub fn after_line(self, line: &[u8]) -> Self {
        let (offset, text_offset) =
            (self.offset + self.encoded_len(line) as u64, self.text_offset + line.len() as u64);
        Self { offset, text_offset, line: self.line + 1, column: 1, ..self }
    }

    #[inline]
    fn encoded_len(self, text: &[u8]) -> usize {
        match self.width {
            Width::Utf8 => text.len(),
            Width::OneByte => bytecount::num_chars(text),
            Width::Utf32 => 4 * bytecount::num_chars(text),
            Width::Utf16 => {
                let pairs = text.iter().filter(|&&byte| byte >= 0xF0).count();
                2 * (bytecount::num_chars(text) + pairs)
            }
        }
    }
}

/// Ties a text that jtape has made, by decoding or rewriting, to the input that it came from. It
/// holds from `at` up to the next anchor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    /// An offset in the made text.
    pub at: usize,
    /// The place in the input that this offset stands for.
    pub position: Position,
    /// Whether all the text that follows stands for that one place, as a record decoded from another
    /// format does. Otherwise it is a copy of the input from there on.
    pub is_pinned: bool,
}

/// Finds the positions of rising offsets in one text, reading each byte once.
#[derive(Clone, Copy)]
pub(crate) struct Locator<'a> {
    text: &'a [u8],
    origin: Position,
    /// Empty if the text is the input's own. Otherwise sorted, with the first at offset 0.
    anchors: &'a [Anchor],
    reached: usize,
    position: Position,
}

impl<'a> Locator<'a> {
    pub fn new(text: &'a [u8], origin: Position) -> Self {
        Self { text, origin, anchors: &[], reached: 0, position: origin }
    }

    /// A locator for a text that jtape has made.
    pub fn anchored(text: &'a [u8], anchors: &'a [Anchor]) -> Self {
        Self { anchors, ..Self::new(text, Position::START) }
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    pub fn anchors(&self) -> &'a [Anchor] {
        self.anchors
    }

    /// The offset that was located last.
    pub fn reached(&self) -> usize {
        self.reached
    }

    pub fn text_offset(&self, at: usize) -> u64 {
        self.origin.text_offset + at as u64
    }

    /// The offset in the input that `at` stands for, found without counting lines.
    pub fn input_offset(&self, at: usize) -> u64 {
        match self.anchor(at) {
            None => self.text_offset(at),
            Some(anchor) if anchor.is_pinned => anchor.position.offset,
            Some(anchor) => anchor.position.text_offset + (at - anchor.at) as u64,
        }
    }

    pub fn locate(&mut self, at: usize) -> Position {
        match self.anchor(at) {
            Some(anchor) if anchor.is_pinned => return anchor.position,
            Some(anchor) if !(anchor.at + 1..=at).contains(&self.reached) => {
                (self.reached, self.position) = (anchor.at, anchor.position);
            }
            None if at < self.reached => (self.reached, self.position) = (0, self.origin),
            _ => {}
        }
        self.position = self.position.after(&self.text[self.reached..at]);
        self.reached = at;
        self.position
    }

    /// The anchors for a copy of `span` of the text.
    pub fn anchors_within(mut self, span: Range<usize>) -> impl Iterator<Item = Anchor> {
        let first = self.anchor(span.start).map(|anchor| Anchor {
            at: 0,
            position: self.locate(span.start),
            ..*anchor
        });
        let later = &self.anchors[self.anchors.partition_point(|anchor| anchor.at <= span.start)..];
        let inside = later.iter().take_while(move |anchor| anchor.at < span.end);
        first
            .into_iter()
            .chain(inside.map(move |anchor| Anchor { at: anchor.at - span.start, ..*anchor }))
    }

    /// The anchor that holds at `at`.
    fn anchor(&self, at: usize) -> Option<&'a Anchor> {
        self.anchors[..self.anchors.partition_point(|anchor| anchor.at <= at)].last()
    }
}
