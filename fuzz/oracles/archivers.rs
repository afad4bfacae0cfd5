//! Writers of tar and zip archives for a tree of files and links, which share no code with jtape.

use flate2::Crc;

use super::case::Choices;

#[derive(Clone, Debug)]
pub enum Content {
    Text(String),
    /// A symbolic link with this target.
    Link(String),
}

/// Paths, with what each holds.
pub type Tree = [(String, Content)];

/// A V7 archive, or one in GNU's or the PAX style, perhaps with a volume label.
pub fn tar(tree: &Tree, dice: &mut Choices) -> Vec<u8> {
    let (mut archive, style, prefix) = (Vec::new(), dice.below(3), dice.pick(&["", "./"]));
    let mut entry = |kind: u8, name: &str, target: &str, bytes: &[u8]| {
        let mut header = [0; 512];
        header[..name.len()].copy_from_slice(name.as_bytes());
        if kind != b'V' {
            header[100..107].copy_from_slice(b"0000644");
            header[124..135].copy_from_slice(format!("{:011o}", bytes.len()).as_bytes());
        }
        header[148..156].fill(b' ');
        header[156] = kind;
        header[157..][..target.len()].copy_from_slice(target.as_bytes());
        if style > 0 && kind != b'V' {
            header[257..265].copy_from_slice(b"ustar\x0000");
        }
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        archive.extend(header.iter().chain(bytes));
        archive.resize(archive.len().next_multiple_of(512), 0);
    };
    if dice.below(4) == 3 {
        entry(b'V', "label", "", b"");
    }
    for (path, content) in tree {
        let mut name = format!("{prefix}{path}");
        if style > 0 && dice.below(2) == 1 {
            let pax = format!("22 comment=a\n\n9 b=c\nd\n{:03} path={name}\n", name.len() + 10);
            let (kind, extension) = if style == 1 { (b'L', &name) } else { (b'x', &pax) };
            entry(kind, "extension", "", extension.as_bytes());
            name = "short".into();
        }
        match content {
            Content::Text(text) => entry(b'0', &name, "", text.as_bytes()),
            Content::Link(target) => entry(b'2', &name, target, b""),
        }
    }
    [archive, vec![0; 1024]].concat()
}

/// An archive whose members are stored or deflated, with their sizes before or after them.
pub fn zip(tree: &Tree, dice: &mut Choices) -> Vec<u8> {
    let mut archive = dice.pick(&[&b""[..], b"", b"PK\x07\x08", b"PK00"]).to_vec();
    let mut directory = Vec::new();
    let word = |number: usize| (number as u32).to_le_bytes();
    for (path, content) in tree {
        let (text, mode) = match content {
            Content::Text(text) => (text.as_bytes(), 0o100_644),
            Content::Link(target) => (target.as_bytes(), 0o120_777),
        };
        let (flags, method, len) = (dice.pick(&[0, 8]), dice.pick(&[0, 8]), text.len() as u16);
        let block = [&[1], &len.to_le_bytes()[..], &(!len).to_le_bytes(), text].concat();
        let stored = if method == 8 { &block } else { text };
        let mut crc = Crc::new();
        crc.update(text);
        let sums = [crc.sum().to_le_bytes(), word(stored.len()), word(text.len())].concat();
        let (facts, name) = ([20, 0, flags, 0, method, 0, 0, 0, 0, 0], path.as_bytes());
        let place = [word(mode << 16), word(archive.len())].concat();
        directory.extend(
            [b"PK\x01\x02\x14\x03", &facts[..], &sums, &word(name.len()), &[0; 6], &place, name]
                .concat(),
        );
        let (before, after) = match flags {
            0 => (sums, Vec::new()),
            _ => (vec![0; 12], [b"PK\x07\x08", &sums[..]].concat()),
        };
        archive.extend(
            [b"PK\x03\x04", &facts[..], &before, &word(name.len()), name, stored, &after].concat(),
        );
    }
    let sizes = [word(tree.len() * 0x1_0001), word(directory.len()), word(archive.len())].concat();
    let comment = dice.pick(&[&b"\0\0"[..], b"\x04\0[9]\n", b"\x04\0PK\x03\x04"]);
    [&archive[..], &directory, b"PK\x05\x06\0\0\0\0", &sizes, comment].concat()
}
