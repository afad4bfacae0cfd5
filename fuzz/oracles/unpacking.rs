//! Compressed streams and archives, whole and damaged.

use std::io::Write;
use std::ops::ControlFlow;

use flate2::Crc;
use jtape::{Format, Framing, Input, Job, Pipeline};

use super::case::{Case, Choices};
use super::generate::several;
use super::streaming::check_one_way;
use crate::common::stream::Setup;

pub fn unpacking(case: &mut Case) {
    let pipeline =
        Pipeline::new().format(Format::Json).framing(Framing::Lines).max_record_size(1 << 16);
    let setup = case.setup();
    if case.settings.below(2) == 0 || !case.is_generated() {
        let input = case.input(|dice| packed(dice, 0, &mut String::new()));
        // A few bytes can stand for gigabytes, or ask for a window of that size.
        let first_records = setup.try_run(50, &pipeline, Job::validate(), &input);
        if first_records.map_or_else(|error| error.summary().bytes(), |it| it.summary.bytes())
            < 1 << 14
        {
            check_one_way(case, &pipeline, &input, setup);
        }
        return;
    }
    let mut expected = String::new();
    let whole = packed(&mut case.choices(), 0, &mut expected);
    let cut = whole.len().saturating_sub(case.settings.below(4096).saturating_sub(2048));
    let Ok(outcome) = setup.try_run(usize::MAX, &pipeline, Job::ingest(), &whole[..cut]) else {
        return assert!(cut < whole.len(), "b\"{}\"", whole.escape_ascii());
    };
    // Whatever a cut takes, it invents nothing.
    let is_right = match cut == whole.len() {
        true => outcome.output == expected.as_bytes() && outcome.rejections.is_empty(),
        false => expected.as_bytes().starts_with(&outcome.output),
    };
    assert!(is_right, "{cut} bytes of b\"{}\": {outcome:?}", whole.escape_ascii());

    // Bytes after the end are read or reported.
    let tail: Vec<u8> =
        (0..=case.settings.below(9)).map(|_| case.settings.below(256) as u8).collect();
    let longer = [&whole[..], &tail, b"\n[0]\n"].concat();
    if let Ok(outcome) = setup.try_run(usize::MAX, &pipeline, Job::ingest(), &longer) {
        let is_right = outcome.output == expected.as_bytes() && !outcome.rejections.is_empty();
        assert!(is_right, "b\"{}\": {outcome:?}", longer.escape_ascii());
    }
}

/// A regular file, which all threads read and unpack at once, gives what a pipe of its bytes gives.
pub fn regular_file(case: &mut Case) {
    let (setup, dice) = (case.setup(), &mut case.settings);
    let (depth, is_large, cut) = (dice.below(2), dice.below(64) == 63, dice.below(256));
    let part = packed(&mut case.choices(), depth, &mut String::new());
    // Members are unpacked side by side only past the first 256 KiB.
    let whole = part.repeat(if is_large { 600_000 / part.len() } else { 3 });
    let bytes = &whole[..whole.len().saturating_sub(cut.saturating_sub(128))];
    let pipeline = Pipeline::new().format(Format::Json).framing(Framing::Lines);
    let expected = Setup::whole().try_run(usize::MAX, &pipeline, Job::ingest(), bytes);

    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let (pipeline, mut output) = (setup.fitted_to(bytes).apply(&pipeline), Vec::new());
    let go_on = |_| ControlFlow::Continue(());
    let summary = pipeline.run(Input::open(&file).unwrap(), &mut Job::ingest(), &mut output, go_on);
    assert_eq!(
        summary.ok().map(|it| (it, output)),
        expected.ok().map(|it| (it.summary, it.output))
    );
}

/// Records inside up to three layers. They are also added to `text`. The formats are written here with no
/// compression, since a real compressor takes far longer to start than jtape takes to read.
fn packed(dice: &mut Choices, depth: usize, text: &mut String) -> Vec<u8> {
    let mut parts = |dice: &mut Choices| {
        let first = packed(dice, depth + 1, text);
        [vec![first], several(dice, 1, |dice| packed(dice, depth + 1, text))].concat()
    };
    match dice.below(if depth < 3 { 5 } else { 1 }) {
        0 if depth > 0 => {
            let start = text.len();
            for _ in 0..=dice.below(3) {
                *text += &format!(
                    "[{},\"{}\"]\n",
                    text.len(),
                    "x".repeat(dice.below(256) * dice.pick(&[0, 0, 1, 2]))
                );
            }
            text[start..].into()
        }
        0 | 1 => in_members(dice, depth, text, gzip),
        2 => in_members(dice, depth, text, zstd),
        3 => tar(parts(dice), dice),
        _ => zip(parts(dice)),
    }
}

fn in_members(
    dice: &mut Choices,
    depth: usize,
    text: &mut String,
    member: fn(&[u8], u8) -> Vec<u8>,
) -> Vec<u8> {
    let (inner, flags) = (packed(dice, depth + 1, text), dice.below(32) as u8);
    // A stored header inside the first member would start another, unless the contents are known to be binary.
    let (first, second) = inner.split_at(inner.len() - dice.below(40).min(inner.len() / 3));
    [member(first, flags), if second.is_empty() { vec![] } else { member(second, 0) }].concat()
}

fn crc(bytes: &[u8]) -> [u8; 4] {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

fn gzip(bytes: &[u8], flags: u8) -> Vec<u8> {
    let mut header = vec![0x1F, 0x8B, 8, flags, 0, 0, 0, 0, 0, 3];
    for (flag, field) in [(4, &b"\x04\0AB\0\0"[..]), (8, b"name\0"), (16, b"comment\0")] {
        header.extend(if flags & flag == 0 { &[] } else { field });
    }
    let checksum = crc(&header);
    header.extend(&checksum[..usize::from(flags & 2)]);
    let len = bytes.len() as u16;
    let stored = [&[1], &len.to_le_bytes()[..], &(!len).to_le_bytes(), bytes].concat();
    [&header[..], &stored, &crc(bytes), &u32::from(len).to_le_bytes()].concat()
}

fn zstd(bytes: &[u8], flags: u8) -> Vec<u8> {
    let skippable: &[u8] = if flags & 1 == 1 { b"\x50\x2A\x4D\x18\x01\0\0\0x" } else { b"" };
    [
        skippable,
        b"\x28\xB5\x2F\xFD\0\x30",
        &((bytes.len() << 3) as u32 | 1).to_le_bytes()[..3],
        bytes,
    ]
    .concat()
}

fn tar(members: Vec<Vec<u8>>, dice: &mut Choices) -> Vec<u8> {
    let mut archive = Vec::new();
    let mut entry = |kind: u8, bytes: &[u8]| {
        let mut header = [0; 512];
        header[..6].copy_from_slice(b"a.json");
        header[124..135].copy_from_slice(format!("{:011o}", bytes.len()).as_bytes());
        header[148..157].copy_from_slice(&[b"        ", &[kind][..]].concat());
        header[257..265].copy_from_slice(b"ustar\x0000");
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        archive.extend(header.iter().chain(bytes));
        archive.resize(archive.len().next_multiple_of(512), 0);
    };
    for member in members {
        match dice.below(8) {
            5 => entry(b'L', b"long/name\0"),
            6 => entry(b'x', b"12 path=a/b\n"),
            7 => entry(b'5', b""),
            _ => {}
        }
        entry(b'0', &member);
    }
    [archive, vec![0; 1024]].concat()
}

fn zip(members: Vec<Vec<u8>>) -> Vec<u8> {
    let (mut archive, mut directory) = (Vec::new(), Vec::new());
    let word = |number: usize| (number as u32).to_le_bytes();
    for (member, name) in members.iter().zip([b"a", b"b"]) {
        let facts = [
            &b"\x0A\0\0\0\0\0\0\0\0\0"[..],
            &crc(member),
            &word(member.len()),
            &word(member.len()),
            &word(1),
        ]
        .concat();
        directory.extend(
            [b"PK\x01\x02\x0A\0", &facts[..], &[0; 10], &word(archive.len()), name].concat(),
        );
        archive.extend([b"PK\x03\x04", &facts[..], name, member].concat());
    }
    let end = [
        &b"PK\x05\x06\0\0\0\0"[..],
        &word(members.len() * 0x1_0001),
        &word(directory.len()),
        &word(archive.len()),
        &[0; 2],
    ];
    [archive, directory, end.concat()].concat()
}
