//! A small folder of files whose records each have a mark of their own, so that a lost one shows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::ops::ControlFlow;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};

use jtape::{Format, Framing, Input, Pipeline};

use crate::common::{gzip, zstd};
use crate::oracles::archivers::{self, Content};
use crate::oracles::case::Choices;
use crate::oracles::generate::several;

/// The files that may hold records at the start.
const DATA: &[&str] =
    &["a.ndjson", "d/c.ndjson", "b.gz", "d/e.zst", "d/f/g.json", "t.tar", "d/t.zip"];

pub const SCHEMA: &str = "schema.json";
pub const KEY: &str = "key";

/// The names that a command may read or write. Some never exist, and one cannot.
#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "a.ndjson", "out", "d", "bad", "d/c.ndjson", "b.gz", "d/e.zst", "d/f/g.json", "t.tar", "d/t.zip", "d/f",
    "link", "hard", "d/out", "d/f/bad.gz", "out.zst", "i.jtx", "x/i.jtx", "x", "no/such", "out.lz4", "out.csv",
    SCHEMA, KEY,
];

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    File { inode: u64, bytes: Vec<u8> },
    Link(PathBuf),
}

/// The files and links below a folder, by their paths from there.
#[derive(Clone, Debug, Default)]
pub struct Tree(pub BTreeMap<PathBuf, Entry>);

impl Tree {
    pub fn generate(dice: &mut Choices) -> Self {
        let (mut tree, mut marks) = (Self::default(), 0);
        let present = dice.below(256) | 1;
        for (number, name) in DATA.iter().enumerate().filter(|(at, _)| present >> at & 1 == 1) {
            let lines = several(dice, 4, |dice| {
                marks += 1;
                line(dice, marks)
            });
            let text = lines.concat();
            let member =
                [("m.ndjson".into(), Content::Text(String::from_utf8_lossy(&text).into()))];
            let mut bytes = match name.rsplit('.').next().unwrap() {
                "gz" => gzip(&text),
                "zst" => zstd(&text),
                "tar" => archivers::tar(&member, dice),
                "zip" => archivers::zip(&member, dice),
                _ => text,
            };
            bytes.truncate(bytes.len().saturating_sub(dice.below(256).saturating_sub(240)));
            tree.0.insert(name.into(), Entry::File { inode: number as u64, bytes });
        }
        tree.0.insert("hard".into(), tree.0[Path::new(DATA[0])].clone());
        tree.0.insert("link".into(), Entry::Link(dice.pick(&NAMES[..8]).into()));
        let schema = r#"{"required":["n"],"properties":{"n":{"maximum":1},"x":{"type":"string"}}}"#;
        for (inode, name, text) in [(100, SCHEMA, schema), (101, KEY, "a secret")] {
            tree.0.insert(name.into(), Entry::File { inode, bytes: text.into() });
        }
        tree
    }

    /// What is below `root` now.
    pub fn read(root: &Path) -> Self {
        let (mut tree, mut folders) = (Self::default(), vec![root.to_owned()]);
        while let Some(folder) = folders.pop() {
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                let (facts, name) =
                    (path.symlink_metadata().unwrap(), path.strip_prefix(root).unwrap());
                if facts.is_dir() {
                    folders.push(path);
                } else if facts.is_symlink() {
                    tree.0.insert(name.into(), Entry::Link(path.read_link().unwrap()));
                } else {
                    let file = Entry::File { inode: facts.ino(), bytes: fs::read(&path).unwrap() };
                    tree.0.insert(name.into(), file);
                }
            }
        }
        tree
    }

    /// Makes `root` hold this tree and nothing else.
    pub fn write(&self, root: &Path) {
        fs::remove_dir_all(root).unwrap();
        ["d/f", "x"].iter().for_each(|folder| fs::create_dir_all(root.join(folder)).unwrap());
        let mut written = BTreeMap::<u64, PathBuf>::new();
        for (name, entry) in &self.0 {
            let path = root.join(name);
            match entry {
                Entry::Link(target) => symlink(target, path),
                Entry::File { inode, .. } if written.contains_key(inode) => {
                    fs::hard_link(&written[inode], path)
                }
                Entry::File { inode, bytes } => {
                    fs::write(written.entry(*inode).or_insert(path), bytes)
                }
            }
            .unwrap();
        }
    }

    /// The path that `name` stands for, through a link.
    pub fn resolve<'a>(&'a self, name: &'a Path) -> &'a Path {
        match self.0.get(name) {
            Some(Entry::Link(target)) => target,
            _ => name,
        }
    }

    pub fn file(&self, name: &Path) -> Option<(u64, &[u8])> {
        match self.0.get(self.resolve(name))? {
            Entry::File { inode, bytes } => Some((*inode, bytes)),
            Entry::Link(_) => None,
        }
    }

    pub fn bytes(&self, name: &Path) -> Option<&[u8]> {
        self.file(name).map(|(_, bytes)| bytes)
    }

    /// The marks in all the files.
    pub fn marks(&self) -> BTreeSet<u32> {
        self.0.keys().filter_map(|name| self.bytes(name)).flat_map(marks).collect()
    }
}

/// A line of a log, good or bad, with the mark numbered `mark`.
fn line(dice: &mut Choices, mark: u32) -> Vec<u8> {
    #[rustfmt::skip]
    const LINES: &[&[u8]] = &[
        b"{\"m\":\"@\",\"n\":1}\n", b"{\"m\":\"@\",\"n\":NaN}\n", b"{\"n\":2,\"m\":\"@\",\"x\":[2,1]}\n",
        b"{\"m\":\"@\", \"x\":\"\\u0061\",\"n\":null}\r\n", b"{\"m\":\"@\",\"x\":{\"y\":1.50}}\n", b"{\"m\":\"@\",\"n\":\n",
        b"{\"m\":\"@\",\"n\":1,\"n\":1}\n", b"{\"m\":\"@\",\"x\":\"\xFF\"}\n", b"plain text @\n", b"{\"m\":\"@\",\"n\":0} ",
        b"{\n  \"m\": \"@\",\n  \"n\": 1\n}\n", b"[{\"m\":\"@\",\"n\":1},\n{\"n\":9007199254740993}]\n", b"{\"n\":1}\n", b"\n",
        b"{\"log\":\"{\\\"m\\\":\\\"@\\\"}\\n\",\"stream\":\"stdout\"}\n",
        b"{\"m\":\"@\",\"n\":1,\"x\":\"a text that makes this record longer than the others are\"}\n",
    ];
    let pieces = Vec::from_iter(dice.pick(LINES).split(|&byte| byte == b'@'));
    pieces.join(format!("Q{mark:03}Q").as_bytes())
}

fn is_packed(bytes: &[u8]) -> bool {
    let magics: [&[u8]; 6] =
        [b"\x1F\x8B\x08", b"\x28\xB5\x2F", b"\x04\x22\x4D", b"PK\x03", b"BZh", b"\xFD7z"];
    magics.iter().any(|magic| bytes.starts_with(magic))
}

/// The text of a file, as far as it can be decompressed.
pub fn text(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    match bytes {
        [0x1F, 0x8B, ..] => _ = flate2::read::MultiGzDecoder::new(bytes).read_to_end(&mut text),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => {
            _ = zstd::Decoder::new(bytes).unwrap().read_to_end(&mut text)
        }
        // The targets `unpacking` and `trees` vouch for jtape's own reading of the others.
        _ if is_packed(bytes) => {
            let lines = Pipeline::new().threads(1).batch_size(1024).keep_rejected(true);
            let lines = lines
                .format(Format::Json)
                .framing(Framing::Lines)
                .encoding("utf-8".parse().unwrap());
            _ = lines.for_each(Input::from_bytes(bytes), |line| {
                match line {
                    Ok(record) => text.extend(record.value().text().as_bytes()),
                    Err(rejection) => text.extend(rejection.bytes().unwrap_or_default()),
                }
                text.push(b'\n');
                ControlFlow::Continue(())
            });
        }
        _ => text.extend(bytes),
    }
    text
}

/// The numbers of the marks in a file, also of those that a rejects file has in Base64.
pub fn marks(bytes: &[u8]) -> BTreeSet<u32> {
    // A run may have added to the file in another compression than it had.
    let starts = (0..bytes.len()).filter(|&at| is_packed(&bytes[at..]));
    let mut text =
        Vec::from_iter(starts.flat_map(|at| text(&bytes[at..])).chain(bytes.iter().copied()));
    let spelled = String::from_utf8_lossy(&text).into_owned();
    for rest in spelled.split("raw_base64").skip(1) {
        let is_sign = |it: char| it.is_ascii_alphanumeric() || "+/=".contains(it);
        let encoded = rest.split(|it| !is_sign(it)).find(|it| it.len() > 3).unwrap_or_default();
        text.extend(data_encoding::BASE64.decode(encoded.as_bytes()).unwrap_or_default());
    }
    let number = |window: &[u8]| match window {
        [b'Q', digits @ .., b'Q'] => str::from_utf8(digits).ok()?.parse().ok(),
        _ => None,
    };
    text.windows(5).filter_map(number).collect()
}
