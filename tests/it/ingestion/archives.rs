//! What the real tools make, whole, cut off and damaged. `.ci/run` installs them.

mod trees;

use std::process::Command;

use serde_json::json;

use super::{gzip, numbered_log, zstd};
use crate::support::cli::{Run, Sandbox, jtape};

const COMPRESSORS: [&str; 7] = [
    "xz",
    "xz -T2 --block-size=300",
    "bzip2",
    "pbzip2",
    "lz4",
    "lz4 -BX -BD --content-size",
    "pigz",
];

/// Each writes an archive of the folder `day` to standard output.
const ARCHIVERS: [&str; 11] = [
    "tar --sort=name --format=gnu -c day",
    "tar --sort=name --format=pax -c day",
    "tar --sort=name --format=ustar -c day",
    "tar --sort=name -cz day",
    "tar --sort=name -cJ day",
    "zip -q made.zip day day/a* day/*/* && cat made.zip && rm made.zip",
    "zip -q -fz made.zip day/a* day/*/* && cat made.zip && rm made.zip",
    "zip -q -0 made.zip day/a* day/*/* && cat made.zip && rm made.zip",
    "zip -q -Z bzip2 made.zip day/a* day/*/* && cat made.zip && rm made.zip",
    "zip -q - day/a* day/*/* | cat",
    "zip -q -0 - day/a* day/*/* | cat",
];

#[test]
#[ignore = "needs lz4 and pigz"]
fn legacy_lz4_and_zlib_are_read() {
    let log = numbered_log(300_000);
    let sandbox = Sandbox::new().with_file("log", &log);
    for tool in ["lz4 -l", "pigz -z", "pigz -z -1", "pigz -z -4", "pigz -z -9"] {
        jtape("ingest", made(&sandbox, &format!("{tool} < log"))).gives(0, &log);
    }
}

fn made(sandbox: &Sandbox, script: &str) -> Vec<u8> {
    let output =
        Command::new("sh").args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// A path that is too long for the name field of a tar header.
fn long_name() -> String {
    format!("day/{}/{}.json.gz", "d".repeat(60), "f".repeat(60))
}

/// A folder of two files, and its records. The first file has no line end.
fn day() -> (Sandbox, String) {
    let first = numbered_log(40);
    let sandbox = Sandbox::new()
        .with_file("day/a.ndjson", first.trim_end())
        .with_file(&long_name(), gzip(b"[1]\n[2]\n"));
    (sandbox, first + "[1]\n[2]\n")
}

/// About forty places, from after the bytes that name the packing to the last one.
fn places(start: usize, end: usize) -> impl Iterator<Item = usize> {
    (start..end).rev().step_by((end - start) / 40 + 1)
}

#[test]
#[ignore = "needs xz, bzip2, pbzip2, lz4 and pigz"]
fn every_stream_of_each_compressor_is_read_and_damage_is_reported() {
    let log = numbered_log(40);
    let sandbox = Sandbox::new().with_file("log", &log);
    for tool in COMPRESSORS {
        let stream = made(&sandbox, &format!("{tool} -c log"));
        jtape("ingest", stream.repeat(3)).gives(0, &log.repeat(3));
        for at in places(10, stream.len()) {
            let cut = jtape("ingest", [&stream, &stream[..at]].concat());
            assert!(cut.status == 1 && cut.stderr.contains("cut off"), "{tool}, {at}: {cut:?}");
            assert!(
                cut.stdout.starts_with(&log) && log.repeat(2).starts_with(&cut.stdout),
                "{tool}, {at}"
            );

            let mut damaged = stream.repeat(2);
            damaged[stream.len() + at] ^= 0x10;
            let run = sandbox.run("ingest -q -o /dev/null", damaged.clone());
            assert!(
                run.status == 1 || jtape("ingest", damaged).stdout == log.repeat(2),
                "{tool}, {at}"
            );
        }
    }
}

#[test]
#[ignore = "needs tar, zip and xz"]
fn the_members_of_an_archive_are_files() {
    for script in ARCHIVERS {
        let (sandbox, records) = day();
        let archive = made(&sandbox, script);
        jtape("ingest", &archive).gives(0, &records);
        let sandbox = sandbox.with_file("logs", &archive);
        let total = sandbox.run("hash --total day", "").stdout;
        sandbox.run("hash --total logs", "").gives(0, &total.replace("day", "logs"));
        sandbox.run("diff day logs", "").gives(0, "");
        let located = sandbox.run("hash --locate logs --glob *.gz", "").stdout;
        let places = Vec::from_iter(located.lines().map(|line| &line[66..]));
        assert_eq!(places, [1, 2].map(|line| format!("logs!{}:{line}", long_name())), "{script}");
    }
}

#[test]
#[ignore = "needs tar, zip and xz"]
fn a_cut_or_damaged_archive_is_reported_and_no_record_is_invented() {
    for script in ARCHIVERS {
        let (sandbox, records) = day();
        let archive = made(&sandbox, script);
        // The zeros that end a tar archive hold nothing.
        let end = archive.iter().rposition(|&byte| byte != 0).unwrap();
        let is_plain_tar = script.ends_with("-c day");
        for at in places(if is_plain_tar { 262 } else { 10 }, end) {
            let cut = jtape("ingest", &archive[..at]);
            assert!(cut.status == 1 && records.starts_with(&cut.stdout), "{script}, {at}: {cut:?}");

            let mut damaged = archive.clone();
            damaged[at] ^= 0x80;
            let Run { status, stdout, .. } = jtape("ingest", damaged);
            assert!(status != 0 || stdout == records, "{script}, {at}");
        }
    }
}

#[test]
#[ignore = "needs zip"]
fn an_encrypted_member_is_refused_and_the_others_are_read() {
    let sandbox = Sandbox::new().with_file("secret", "[1]").with_file("open", "[2]");
    made(&sandbox, "zip -q -P word a.zip secret && zip -q a.zip open");
    sandbox.run("ingest a.zip", "").gives(2, "[2]\n").says("a.zip!secret: it is encrypted");
}

#[test]
#[ignore = "needs xz, bzip2 and lz4"]
fn the_real_tools_read_what_is_written() {
    let (sandbox, log) = (Sandbox::new(), numbered_log(100));
    for (extension, tool) in [("xz", "xz"), ("bz2", "bzip2"), ("lz4", "lz4")] {
        for records in ["", &log] {
            sandbox.run(&format!("ingest -o out.{extension}"), records).gives(0, "");
            assert_eq!(made(&sandbox, &format!("{tool} -dc out.{extension}")), records.as_bytes());
        }
    }
}

#[test]
fn framed_snappy_is_read() {
    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    let log = numbered_log(5000);
    std::io::Write::write_all(&mut encoder, log.as_bytes()).unwrap();
    let stream = encoder.into_inner().unwrap();
    jtape("ingest", stream.repeat(2)).gives(0, &log.repeat(2));
    let cut = jtape("ingest", &stream[..stream.len() - 1]).says("cut off");
    assert!(cut.status == 1 && log.starts_with(&cut.stdout));
}

#[test]
fn four_layers_are_read_and_a_fifth_is_refused() {
    let four = gzip(&zstd(&zstd(&gzip(b"[1]\n"))));
    jtape("ingest", &four).gives(0, "[1]\n");
    jtape("ingest", gzip(&four)).gives(2, "").says("more than 4 layers");
}

#[test]
fn the_name_of_a_member_is_only_text() {
    let (name, mut header) = (b"../\x1B[2Jout", tar::Header::new_ustar());
    header.as_old_mut().name[..name.len()].copy_from_slice(name);
    header.set_size(1);
    header.set_cksum();
    let mut archive = tar::Builder::new(Vec::new());
    archive.append(&header, &b"?"[..]).unwrap();
    let sandbox = Sandbox::new().with_file("in/a.tar", archive.into_inner().unwrap());
    assert!(
        !sandbox.run("validate in", "").gives(1, "").says("in/a.tar!../").stderr.contains('\x1B')
    );
    let run = sandbox.run("validate in --message-format json", "");
    assert_eq!(run.messages("error", &["source"]), json!([["in/a.tar!../\x1B[2Jout"]]));
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}
