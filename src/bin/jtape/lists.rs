//! Reading lists of files and of totals.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use jtape::output::Compressor;

/// A list that a run has read its paths from, with what messages call it.
pub type List<'a> = Option<(&'a Path, &'static str)>;

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a list of files or of totals.
pub fn read_list(list: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match is_standard(list) {
        true => _ = io::stdin().read_to_end(&mut bytes)?,
        false => bytes = fs::read(list)?,
    }
    // A list that `-o` wrote is compressed if its name asks for that.
    let has_packed_name = matches!(Compressor::for_name(list, None, 1), Ok(Some(_)));
    if has_packed_name && str::from_utf8(&bytes).is_err() {
        return Err(io::Error::other("the list is compressed; unpack it, or pipe its text to -"));
    }
    // Windows shells save redirected output with a byte-order mark, and often as UTF-16.
    let decoded =
        encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, _)| encoding.decode(&bytes).0);
    Ok(decoded.map(Cow::into_owned).map_or(bytes, String::into_bytes))
}

/// The paths in a list that has one a line or, if it has a NUL, one before each NUL.
pub fn listed(list: &[u8]) -> impl Iterator<Item = PathBuf> {
    let separator = if list.contains(&0) { 0 } else { b'\n' };
    list.split(move |&byte| byte == separator)
        .map(move |name| name.strip_suffix(b"\r").filter(|_| separator != 0).unwrap_or(name))
        .filter(|name| !name.is_empty())
        .map(|name| path(name.into()))
}

#[cfg(unix)]
pub fn path(name: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(name).into()
}

#[cfg(not(unix))]
pub fn path(name: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&name).into_owned().into()
}
