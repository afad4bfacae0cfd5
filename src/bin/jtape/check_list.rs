//! Lists of totals, in the format of `sha256sum`.

use std::path::{Path, PathBuf};

use jtape::Printable;

use crate::lists;

/// A line that names a file: `before`, the name, then `after`. If the name has to be escaped, the
/// line starts with a backslash.
pub fn line(before: &str, path: &Path, after: &str, is_for_terminal: bool) -> Vec<u8> {
    let name = path.as_os_str().as_encoded_bytes();
    let mut escaped = Vec::new();
    for byte in name {
        escaped.extend_from_slice(match byte {
            b'\\' => br"\\",
            b'\n' => br"\n",
            b'\r' => br"\r",
            _ => std::slice::from_ref(byte),
        });
    }
    let mark: &[u8] = if escaped == name { b"" } else { br"\" };
    if is_for_terminal {
        escaped = Printable::new(&escaped).to_string().into();
    }
    [mark, before.as_bytes(), &escaped, after.as_bytes(), b"\n"].concat()
}

pub struct Entry {
    /// In lower-case hex.
    pub digest: String,
    pub path: PathBuf,
}

/// Each line that is neither blank nor a comment, with its number, and `None` if it is malformed.
pub fn parse(list: &[u8]) -> Vec<(usize, Option<Entry>)> {
    let lines =
        list.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    (1..)
        .zip(lines.map(<[u8]>::trim_ascii_start))
        .filter(|(_, line)| !matches!(line, [] | [b'#', ..]))
        .map(|(number, line)| (number, entry(line)))
        .collect()
}

fn entry(line: &[u8]) -> Option<Entry> {
    let (is_escaped, line) = line.strip_prefix(br"\").map_or((false, line), |rest| (true, rest));
    let (digest, rest) =
        line.split_at(line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
    let ([b' ', b' ' | b'*', name @ ..] | [b' ', name @ ..]) = rest else { return None };
    let name = if is_escaped { unescape(name)? } else { name.to_vec() };
    if name.is_empty() || digest.is_empty() {
        return None;
    }
    Some(Entry {
        digest: String::from_utf8(digest.to_ascii_lowercase()).ok()?,
        path: lists::path(name),
    })
}

fn unescape(name: &[u8]) -> Option<Vec<u8>> {
    let (mut bytes, mut plain) = (name.iter(), Vec::new());
    while let Some(&byte) = bytes.next() {
        plain.push(match byte {
            b'\\' => match bytes.next()? {
                b'\\' => b'\\',
                b'n' => b'\n',
                b'r' => b'\r',
                _ => return None,
            },
            _ => byte,
        });
    }
    Some(plain)
}
