//! The part of JSONPath (RFC 9535) that has names, indices from 0, `*` and `..`.

use std::fmt::Write;

use crate::printable::Printable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Selector {
    Name(String),
    Index(usize),
    /// `.*` or `[*]`. RFC 9535 makes no difference between them, but a profile does.
    Wildcard {
        has_brackets: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PathSegment {
    /// Whether `..` comes first, so that the selector applies at any depth.
    pub is_descendant: bool,
    pub selector: Selector,
}

const BLANKS: [char; 4] = [' ', '\t', '\n', '\r'];

/// The segments of `path`. The error is a clause about what is wrong or not supported.
pub(crate) fn parse(path: &str) -> Result<Vec<PathSegment>, &'static str> {
    let (mut rest, mut segments) =
        (path.strip_prefix('$').ok_or("it must start with $")?, Vec::new());
    while !rest.is_empty() {
        rest = rest.trim_start_matches(BLANKS);
        let is_descendant = rest.starts_with("..");
        let after_dots = rest.strip_prefix("..").or(rest.strip_prefix('.'));
        let selector;
        (selector, rest) = match after_dots {
            Some(after) if is_descendant && after.starts_with('[') => bracketed(&after[1..])?,
            Some(after) => shorthand(after)?,
            None => bracketed(rest.strip_prefix('[').ok_or(
                "each segment starts with . or [, and a name with other signs than _ is written as in $['a-b']",
            )?)?,
        };
        segments.push(PathSegment { is_descendant, selector });
    }
    Ok(segments)
}

fn shorthand(text: &str) -> Result<(Selector, &str), &'static str> {
    if let Some(rest) = text.strip_prefix('*') {
        return Ok((Selector::Wildcard { has_brackets: false }, rest));
    }
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii();
    let (name, rest) = text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()));
    if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(
            "a dot needs a name or * after it; write an index as in $[0], and other names as in $['1st']",
        );
    } else if rest.starts_with('(') {
        return Err("functions are not supported");
    }
    Ok((Selector::Name(name.into()), rest))
}

/// Reads what follows a `[`.
fn bracketed(text: &str) -> Result<(Selector, &str), &'static str> {
    let text = text.trim_start_matches(BLANKS);
    let (selector, rest) = match text.as_bytes() {
        [b'*', ..] => (Selector::Wildcard { has_brackets: true }, &text[1..]),
        [quote @ (b'\'' | b'"'), ..] => quoted_name(&text[1..], char::from(*quote))?,
        [b'0', b'0'..=b'9', ..] => return Err("an index has no leading zero"),
        [b'0'..=b'9', ..] => {
            let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
            (Selector::Index(digits.parse().or(Err("an index is too large"))?), rest)
        }
        [b'-', ..] if text.split(']').next().is_some_and(|it| it.contains(':')) => {
            return Err("slices are not supported");
        }
        [b'-', ..] => return Err("negative indices are not supported"),
        [b':', ..] => return Err("slices are not supported"),
        [b'?', ..] => return Err("filters are not supported"),
        _ => return Err("a [ needs a quoted name, an index or * after it"),
    };
    let rest = rest.trim_start_matches(BLANKS);
    match rest.as_bytes() {
        [b']', ..] => Ok((selector, &rest[1..])),
        [b':', ..] => Err("slices are not supported"),
        [b',', ..] => {
            Err("unions of several selectors are not supported; give each as a path of its own")
        }
        _ => Err("a [ has no ]"),
    }
}

/// Reads what follows an opening `quote`.
fn quoted_name(text: &str, quote: char) -> Result<(Selector, &str), &'static str> {
    let (mut name, mut chars) = (String::new(), text.chars());
    loop {
        match chars.next().ok_or("a quoted name has no end")? {
            end if end == quote => return Ok((Selector::Name(name), chars.as_str())),
            '\0'..' ' => return Err("a control character in a name must be escaped"),
            '\\' => match chars.next() {
                Some(same @ ('\\' | '/')) => name.push(same),
                Some(same) if same == quote => name.push(same),
                Some('b') => name.push('\x08'),
                Some('f') => name.push('\x0C'),
                Some('n') => name.push('\n'),
                Some('r') => name.push('\r'),
                Some('t') => name.push('\t'),
                Some('u') => {
                    let (character, rest) =
                        unicode_escape(chars.as_str()).ok_or("a \\u escape is no character")?;
                    name.push(character);
                    chars = rest.chars();
                }
                _ => return Err("a name has an unknown escape"),
            },
            other => name.push(other),
        }
    }
}

/// Reads what follows a `\u`.
fn unicode_escape(text: &str) -> Option<(char, &str)> {
    fn unit(text: &str) -> Option<(u16, &str)> {
        let (digits, rest) = text.split_at_checked(4).filter(|it| !it.0.starts_with('+'))?;
        Some((u16::from_str_radix(digits, 16).ok()?, rest))
    }
    let (first, rest) = unit(text)?;
    char::from_u32(first.into()).map(|it| (it, rest)).or_else(|| {
        let (second, rest) = unit(rest.strip_prefix("\\u")?)?;
        Some((char::decode_utf16([first, second]).next()?.ok()?, rest))
    })
}

/// Appends the segment for the member `key`, in a spelling that is safe on a terminal.
pub(crate) fn push_name(path: &mut String, key: &str) {
    let is_word = key.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && key.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word {
        path.extend([".", key]);
    } else {
        let escaped = key
            .replace('\\', "\\\\")
            .replace('\'', "\\'")
            .replace('\n', "\\n")
            .replace('\t', "\\t");
        // What `Printable` does to valid UTF-8 is the `\u` escape. Strings never fail.
        _ = write!(path, "['{}']", Printable::new(&escaped));
    }
}

#[cfg(test)]
mod tests {
    use super::{PathSegment, Selector, parse, push_name};

    #[test]
    fn every_name_is_read_back_as_it_was_written() {
        for key in [
            "a",
            "é_1",
            "",
            "*",
            "1",
            "a b",
            "'\"\\",
            "\0\n\u{202E}\u{9B}",
            "\\u0041",
            "🚀",
            "a.b]",
        ] {
            let mut path = String::from("$");
            push_name(&mut path, key);
            let segment =
                PathSegment { is_descendant: false, selector: Selector::Name(key.into()) };
            assert_eq!(parse(&path), Ok(vec![segment]), "{path}");
            assert!(!path.contains(['\0', '\n', '\u{202E}', '\u{9B}']), "{path}");
        }
    }

    #[test]
    fn what_is_not_supported_is_named() {
        for (path, named) in [
            ("$[?@.a]", "filters"),
            ("$[1:2]", "slices"),
            ("$[-2:]", "slices"),
            ("$[-1]", "negative"),
            ("$['a','b']", "unions"),
            ("$.a.length()", "functions"),
            ("$.a-b", "$['a-b']"),
            ("$..", "needs a name"),
            (r"$['\ud800']", "no character"),
        ] {
            assert!(parse(path).unwrap_err().contains(named), "{path}");
        }
    }
}
