//! What an index says of its data set. It is a list of texts, each after its length.

use std::io;
use std::path::PathBuf;

use super::rules::DigestRules;
use crate::digest::sorted_run::damage;
use crate::formats::Format;
use crate::hint::Setting;
use crate::printable::quoted;

#[derive(Clone)]
pub(crate) struct Description {
    pub rules: DigestRules,
    /// That of the first file, if there was one. Its types decide what the digests are of.
    pub format: Option<Format>,
    /// Those that have records, in order.
    pub files: Vec<IndexedFile>,
}

#[derive(Clone)]
pub(crate) struct IndexedFile {
    pub name: PathBuf,
    /// The number of its first record.
    pub first: u64,
    /// Whether it was given by its own name, and not found in a folder or an archive.
    pub was_named: bool,
}

impl Description {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut add = |texts: &[&[u8]]| {
            for text in texts {
                bytes.extend((text.len() as u32).to_le_bytes());
                bytes.extend_from_slice(text);
            }
        };
        self.rules
            .0
            .iter()
            .for_each(|(setting, value)| add(&[setting.keyword().as_bytes(), value.as_bytes()]));
        self.format.inspect(|format| add(&[b"format", format.name().as_bytes()]));
        for IndexedFile { name, first, was_named } in &self.files {
            let kind: &[u8] = if *was_named { b"file" } else { b"found" };
            add(&[kind, &[&first.to_le_bytes(), name.as_os_str().as_encoded_bytes()].concat()]);
        }
        bytes
    }

    /// Reads the description of an index of `count` records.
    pub fn from_bytes(mut bytes: &[u8], count: u64) -> io::Result<Self> {
        let malformed = || damage("its description is malformed");
        let unknown = |text: &[u8]| {
            let cause = format!(
                "the index has the unknown option or value {}; a later jtape may know it",
                quoted(text)
            );
            io::Error::new(io::ErrorKind::InvalidData, cause)
        };
        let mut it = Self { rules: DigestRules(Vec::new()), format: None, files: Vec::new() };
        while !bytes.is_empty() {
            let (name, value) =
                take_text(&mut bytes).zip(take_text(&mut bytes)).ok_or_else(malformed)?;
            let text = || str::from_utf8(value).map_err(|_| malformed());
            match name {
                b"format" => it.format = Some(text()?.parse().map_err(|_| unknown(value))?),
                b"file" | b"found" => {
                    let (first, path) = value.split_first_chunk().ok_or_else(malformed)?;
                    it.files.push(IndexedFile {
                        name: path_of(path),
                        first: u64::from_le_bytes(*first),
                        was_named: name == b"file",
                    });
                }
                _ => {
                    let setting = DigestRules::SETTINGS
                        .into_iter()
                        .find(|it| it.keyword().as_bytes() == name);
                    it.rules.0.push((setting.ok_or_else(|| unknown(name))?, text()?.into()));
                }
            }
        }
        let firsts = || it.files.iter().map(|file| file.first).chain([count]);
        match Vec::from_iter(it.rules.values(Setting::Algorithm))[..] {
            [name] if it.rules.algorithm().is_none() => return Err(unknown(name.as_bytes())),
            [_] if firsts().next() == Some(0) && firsts().is_sorted_by(|a, b| a < b) => {}
            _ => return Err(malformed()),
        }
        Ok(it)
    }
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
    bytes.split_off(..len as usize)
}

fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(bytes).into_owned().into()
}
