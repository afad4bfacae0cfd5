//! Showing text from the input without letting it act on a terminal.

use std::fmt::{self, Write};

/// Displays untrusted bytes as inert text.
///
/// Control characters and characters that hide or reorder text become `\u` escapes, and bytes that
/// are not UTF-8 become `\x` escapes.
///
/// ```
/// let shown = jtape::Printable::new(b"caf\xE9 \x1B[2J").to_string();
/// assert_eq!(shown, r"caf\xE9 \u001b[2J");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(&'a [u8]);

impl<'a> Printable<'a> {
    /// Wraps `text` for display.
    pub fn new(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self(text.as_ref())
    }
}

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.iter().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'))
            && let Ok(text) = std::str::from_utf8(self.0)
        {
            return f.write_str(text);
        }
        for chunk in self.0.utf8_chunks() {
            let mut text = chunk.valid();
            while let Some((at, c)) = text.char_indices().find(|&(_, c)| is_active(c)) {
                write!(f, "{}\\u{:04x}", &text[..at], u32::from(c))?;
                text = &text[at + c.len_utf8()..];
            }
            f.write_str(text)?;
            for byte in chunk.invalid() {
                write!(f, "\\x{byte:02X}")?;
            }
        }
        Ok(())
    }
}

/// Controls, zero-width spaces, line separators, direction overrides and the byte-order mark.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{FEFF}')
        || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}')
}

/// Appends `text` as a JSON string that is safe on a terminal.
pub(crate) fn push_json_string(out: &mut String, mut text: &str) {
    out.push('"');
    loop {
        let end = memchr::memchr3(b'"', b'\\', b'\n', text.as_bytes()).unwrap_or(text.len());
        // What `Printable` does to valid UTF-8 is JSON's own `\u` escape. Strings never fail.
        let _ = write!(out, "{}", Printable::new(&text[..end]));
        match text.as_bytes().get(end) {
            Some(b'\n') => out.push_str("\\n"),
            Some(&byte) => out.extend(['\\', byte.into()]),
            None => break,
        }
        text = &text[end + 1..];
    }
    out.push('"');
}

/// A short, inert quotation of `text` for a message.
pub(crate) fn quoted(text: &(impl AsRef<[u8]> + ?Sized)) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    if text.len() <= LONGEST {
        return format!("\"{}\"", Printable(text));
    }
    let end = (LONGEST - 3..=LONGEST).rfind(|&at| !is_continuation(text[at])).unwrap_or(LONGEST);
    format!("\"{}…\"", Printable(&text[..end]))
}

/// Whether `byte` is the second, third or fourth of a UTF-8 sequence.
pub(crate) fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}
