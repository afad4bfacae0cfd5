//! JSON Pointers (RFC 6901).

use std::borrow::Cow;

use crate::error::SettingError;
use crate::printable::quoted;

/// The decoded segments of `pointer`, or `None` if it is malformed.
pub(crate) fn segments(pointer: &str) -> Option<impl Iterator<Item = Cow<'_, str>>> {
    let escapes_are_known = pointer.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    let is_rooted = pointer.is_empty() || pointer.starts_with('/');
    (is_rooted && escapes_are_known).then(|| {
        pointer.split('/').skip(1).map(|segment| match segment.contains('~') {
            true => Cow::Owned(segment.replace("~1", "/").replace("~0", "~")),
            false => Cow::Borrowed(segment),
        })
    })
}

/// The segments of a pointer that a user gave as a setting.
pub(crate) fn parse(pointer: &str) -> Result<Vec<String>, SettingError> {
    let segments = segments(pointer).ok_or_else(|| {
        SettingError::new(format!(
            "{} is not a JSON Pointer: write a / before each key or index, as in /items/0/id, \
             and inside a key ~0 for ~ and ~1 for /",
            quoted(pointer)
        ))
    })?;
    Ok(segments.map(Cow::into_owned).collect())
}

/// The array index that `segment` spells: digits, with no sign and no leading zero.
pub(crate) fn index(segment: &str) -> Option<usize> {
    let is_plain = segment == "0" || segment.starts_with(|c| matches!(c, '1'..='9'));
    segment.parse().ok().filter(|_| is_plain)
}

pub(crate) fn push_key(pointer: &mut String, key: &str) {
    pointer.push('/');
    for c in key.chars() {
        match c {
            '~' => pointer.push_str("~0"),
            '/' => pointer.push_str("~1"),
            _ => pointer.push(c),
        }
    }
}

pub(crate) fn push_index(pointer: &mut String, index: u64) {
    pointer.push('/');
    pointer.push_str(itoa::Buffer::new().format(index));
}

/// The pointer that has these segments.
pub(crate) fn join(segments: &[String]) -> String {
    let mut pointer = String::new();
    segments.iter().for_each(|segment| push_key(&mut pointer, segment));
    pointer
}
