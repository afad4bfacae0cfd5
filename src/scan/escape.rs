//! The escapes of JSON strings.

use std::borrow::Cow;

const NOT_HEX: u8 = 0xFF;

static HEX_VALUES: [u8; 256] = {
    let mut values = [NOT_HEX; 256];
    let mut byte = 0u8;
    while byte < 128 {
        if let Some(value) = (byte as char).to_digit(16) {
            values[byte as usize] = value as u8;
        }
        byte += 1;
    }
    values
};

/// The UTF-16 code unit of the `\uXXXX` escape that `text` starts with.
#[inline(always)]
pub(crate) fn code_unit(text: &[u8]) -> Option<u16> {
    let &[b'\\', b'u', a, b, c, d] = text.first_chunk()? else { return None };
    let value = |digit: u8| u16::from(HEX_VALUES[usize::from(digit)]);
    let (a, b, c, d) = (value(a), value(b), value(c), value(d));
    ((a | b | c | d) < 16).then_some(a << 12 | b << 8 | c << 4 | d)
}

/// Decodes the `\u` escape or surrogate pair that `text` starts with. Returns the character and the
/// number of bytes read, 6 or 12.
#[inline(always)]
pub(crate) fn unicode(text: &[u8]) -> Option<(char, usize)> {
    let first = code_unit(text)?;
    match char::from_u32(first.into()) {
        Some(c) => Some((c, 6)),
        None => Some((char::decode_utf16([first, code_unit(&text[6..])?]).next()?.ok()?, 12)),
    }
}

/// The character of the escape that `text` starts with, and the escape's length.
#[inline]
pub(crate) fn decode(text: &[u8]) -> Option<(char, usize)> {
    let c = match *text.get(1)? {
        b'"' => '"',
        b'\\' => '\\',
        b'/' => '/',
        b'b' => '\u{8}',
        b'f' => '\u{C}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => return unicode(text),
    };
    Some((c, 2))
}

/// Appends `raw`, the text between a string's quotes, with its escapes decoded. A malformed escape
/// stays as written.
pub(crate) fn unescape_into(mut raw: &str, out: &mut String) {
    while let Some(backslash) = memchr::memchr(b'\\', raw.as_bytes()) {
        out.push_str(&raw[..backslash]);
        raw = &raw[backslash..];
        while raw.starts_with('\\') {
            let (c, length) = decode(raw.as_bytes()).unwrap_or(('\\', 1));
            out.push(c);
            raw = &raw[length..];
        }
    }
    out.push_str(raw);
}

/// Decodes the escapes in `raw`, the text between a string's quotes.
pub(crate) fn unescape(raw: &str) -> Cow<'_, str> {
    if !raw.contains('\\') {
        return Cow::Borrowed(raw);
    }
    let mut text = String::with_capacity(raw.len());
    unescape_into(raw, &mut text);
    Cow::Owned(text)
}
