//! Compression without a usual header, and binary formats that are not read.

use std::io::Write;

use jtape::{Framing, Pipeline};

use super::{check, gzip, ingest, numbered_log, zstd};
use crate::support::cli::Sandbox;
use crate::support::respell::Dice;

type Compress = fn(&[u8]) -> Vec<u8>;

const METHODS: [Compress; 7] = [zlib, hadoop_snappy, hadoop_lz4, legacy_lz4, lz4, gzip, zstd];

const SKIPPABLE: &[u8] = b"\x51\x2A\x4D\x18\x03\0\0\0[9]";

fn lines() -> Pipeline {
    Pipeline::new().framing(Framing::Lines)
}

fn zlib(text: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

fn hadoop(text: &[u8], compress: Compress) -> Vec<u8> {
    let mut file = if text.is_empty() { vec![0; 4] } else { Vec::new() };
    for block in text.chunks(50_000) {
        file.extend((block.len() as u32).to_be_bytes());
        for chunk in block.chunks(20_000).map(compress) {
            file.extend((chunk.len() as u32).to_be_bytes());
            file.extend(chunk);
        }
    }
    file
}

fn hadoop_snappy(text: &[u8]) -> Vec<u8> {
    hadoop(text, |piece| snap::raw::Encoder::new().compress_vec(piece).unwrap())
}

fn hadoop_lz4(text: &[u8]) -> Vec<u8> {
    hadoop(text, lz4_flex::block::compress)
}

fn legacy_lz4(text: &[u8]) -> Vec<u8> {
    let blocks = text.chunks(50_000).map(lz4_flex::block::compress);
    let blocks = blocks.flat_map(|it| [(it.len() as u32).to_le_bytes().into(), it].concat());
    b"\x02\x21\x4C\x18".iter().copied().chain(blocks).collect()
}

fn lz4(text: &[u8]) -> Vec<u8> {
    let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn joined_files_are_read_without_a_name() {
    for compress in METHODS {
        for records in [1, 4000] {
            let log = numbered_log(records);
            let input = [compress(b""), compress(log.as_bytes()), compress(b"7\n")].concat();
            check(&lines(), input, &(log + "7\n"), &[]);
        }
    }
}

#[test]
fn the_kinds_of_lz4_frame_mix() {
    let (usual, legacy) = (lz4(b"1\n"), legacy_lz4(b"2\n"));
    let frames = [SKIPPABLE, &usual, SKIPPABLE, &legacy, &usual, &legacy, SKIPPABLE, &legacy];
    check(&lines(), frames.concat(), "1\n2\n1\n2\n2\n", &[]);
}

#[test]
fn an_empty_partition_has_no_record_and_no_error() {
    let sandbox = Sandbox::new().with_file("a.json.snappy", [0; 4]).with_file("a.json.lz4", [0; 4]);
    sandbox.run("ingest a.json.snappy a.json.lz4", "").gives(0, "");
}

#[test]
fn a_cut_is_reported_and_invents_nothing() {
    let log = numbered_log(30);
    for compress in METHODS {
        let whole = compress(log.as_bytes());
        for end in 9..whole.len() {
            let outcome = ingest(&lines(), &whole[..end]);
            assert!(log.starts_with(&outcome.output) && !outcome.rejections.is_empty(), "{end}");
        }
    }
}

#[test]
fn appended_bytes_are_read_or_reported() {
    let (log, mut dice) = (numbered_log(3), Dice(11));
    for compress in METHODS {
        for _ in 0..40 {
            let mut tail = match dice.below(3) {
                0 => b"[1]\n[2]\n".to_vec(),
                1 => (0..=dice.below(40)).map(|_| dice.below(256) as u8).collect(),
                _ => METHODS[dice.below(METHODS.len())](b"[1]\n"),
            };
            tail.truncate(1 + dice.below(2 * tail.len()));
            let outcome = ingest(&lines(), [&compress(log.as_bytes()), &tail[..]].concat());
            let rest = outcome.output.strip_prefix(&log).unwrap();
            // Zeros are padding, and a legacy frame may have no block.
            let is_blank = tail.iter().all(|&it| it == 0) || tail == legacy_lz4(b"");
            let is_reported = !outcome.rejections.is_empty();
            let tail = tail.escape_ascii();
            assert!(rest == "[1]\n" || (rest.is_empty() && (is_reported || is_blank)), "{tail}");
        }
    }
}

#[test]
fn an_unread_format_gets_one_error_that_names_it() {
    let lzma = b"]\0\0\x80\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0";
    for (name, start, word) in [
        ("x.json.br", &b"[\x9F\x01"[..], "Brotli"),
        ("x", lzma, "lzma"),
        ("x", b"7z\xBC\xAF\x27\x1C", "7z"),
        ("x", b"Rar!\x1A\x07\x01\0", "RAR"),
        ("x", b"PAR1\x15\0", "Parquet"),
        ("x", b"Obj\x01\x04", "Avro"),
        ("x", b"ORC\n\x06\n\x04\0", "ORC"),
    ] {
        let file = [start, &b"\n1\n\xFF".repeat(50_000)].concat();
        let sandbox = Sandbox::new().with_file(name, &file).with_file("x.gz", gzip(&file));
        let names = if name == "x" { &[name, "-", "x.gz"][..] } else { &[name] };
        for name in names {
            let run = sandbox.run(&format!("ingest --message-format json {name}"), &file);
            let run = run.gives(1, "").says(word);
            assert_eq!(run.messages("error", &["code"]), serde_json::json!([["encoding"]]));
            let skipped = run.messages("summary", &["skipped_bytes"]);
            assert_eq!(skipped, serde_json::json!([[file.len()]]), "{word} as {name}");
        }
    }
}

#[test]
fn a_log_recovers_from_garbage_that_starts_like_a_format() {
    let garbage: [&[u8]; 7] =
        [b"ORC job", b"PAR1", b"x^2", b"x\x9C\xFF\xFF", b"]\0\0 ", b"Obj", b"\x8F\x01\xFE"];
    for garbage in garbage {
        let outcome = ingest(&lines(), [garbage, b"\n[1]\n"].concat());
        assert_eq!((&*outcome.output, outcome.rejections.len()), ("[1]\n", 1), "{garbage:?}");
    }
    Sandbox::new().with_file("x.br", "[1]\n").run("ingest x.br", "").gives(0, "[1]\n");
}

#[test]
fn an_output_named_for_a_table_gets_a_warning() {
    for name in ["x.parquet", "x.CSV", "x.avro", "x.csv.gz"] {
        Sandbox::new().run(&format!("ingest -o {name}"), "1").gives(0, "").says("is NDJSON");
    }
}
