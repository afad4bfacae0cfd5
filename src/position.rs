//! Places in an input: line, column and byte offset.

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

/// Finds the positions of rising offsets in one text, reading each byte once.
#[derive(Clone, Copy)]
pub(crate) struct Locator<'a> {
    text: &'a [u8],
    origin: Position,
    reached: usize,
    position: Position,
}

impl<'a> Locator<'a> {
    pub fn new(text: &'a [u8], origin: Position) -> Self {
        Self { text, origin, reached: 0, position: origin }
    }

    /// Takes over the progress of a copy of this locator.
    pub fn catch_up(&mut self, copy: &Locator<'_>) {
        (self.reached, self.position) = (copy.reached, copy.position);
    }

    pub fn text_offset(&self, at: usize) -> u64 {
        self.origin.text_offset + at as u64
    }

    pub fn locate(&mut self, at: usize) -> Position {
        if at < self.reached {
            *self = Self::new(self.text, self.origin);
        }
        self.position = self.position.after(&self.text[self.reached..at]);
        self.reached = at;
        self.position
    }
}
