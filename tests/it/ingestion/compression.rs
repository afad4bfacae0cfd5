//! gzip and zstd: whole, joined, cut off and corrupt.

use std::io::Write;

use jtape::{ErrorKind, Framing, Pipeline};

use super::{check, gzip, ingest, numbered_log, utf16le, zstd};

type Compress = fn(&[u8]) -> Vec<u8>;

const METHODS: [Compress; 2] = [gzip, zstd];

fn lines() -> Pipeline {
    Pipeline::new().framing(Framing::Lines)
}

#[test]
fn every_member_is_read_wherever_the_text_was_split() {
    let log = numbered_log(2);
    for compress in METHODS {
        for at in 0..=log.len() {
            let (first, second) = log.as_bytes().split_at(at);
            let input = [compress(first), compress(b""), compress(second)].concat();
            assert_eq!(check(&Pipeline::new(), input, &log, &[]).summary.bytes(), log.len() as u64);
        }
    }
}

#[test]
fn places_count_decompressed_bytes_across_many_blocks() {
    let log = numbered_log(20_000);
    for compress in METHODS {
        let outcome =
            check(&lines(), compress(format!("{log}[?]").as_bytes()), &log, &[(20_001, "syntax")]);
        assert_eq!(outcome.rejections[0].error().offset(), log.len() as u64 + 1);
    }
}

#[test]
fn compressed_text_may_be_utf16() {
    for compress in METHODS {
        check(&Pipeline::new(), compress(&utf16le("[\"é\"]\r\n")), "[\"é\"]\n", &[]);
    }
}

#[test]
fn zeros_after_gzip_and_skippable_zstd_frames_are_passed_over() {
    check(&lines(), [gzip(b"1\n"), vec![0; 600]].concat(), "1\n", &[]);
    let skippable = b"\x50\x2A\x4D\x18\x03\0\0\0abc".to_vec();
    let frames = [skippable.clone(), zstd(b"1\n"), skippable.clone(), zstd(b"2\n"), skippable];
    check(&lines(), frames.concat(), "1\n2\n", &[]);
}

#[test]
fn a_zstd_window_past_the_decoders_default_limit_is_read() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"[1]\n").unwrap();
    let input = encoder.finish().unwrap();
    assert!(zstd::decode_all(&*input).is_err());
    check(&lines(), input, "[1]\n", &[]);
}

#[test]
fn a_cut_anywhere_but_between_members_is_one_error_after_the_records_before_it() {
    let log = numbered_log(4);
    let (first, second) = log.split_at(log.len() / 2);
    for (compress, magic_len) in METHODS.into_iter().zip([2, 4]) {
        let members = [first, second].map(|half| compress(half.as_bytes()));
        let input = members.concat();
        for framing in [Framing::Lines, Framing::Stream] {
            for at in (magic_len..input.len()).filter(|&at| at != members[0].len()) {
                let outcome = ingest(&Pipeline::new().framing(framing), &input[..at]);
                let [rejection] = &outcome.rejections[..] else { panic!("{at}: {outcome:?}") };
                assert_eq!(rejection.error().kind(), ErrorKind::Truncated);
                assert!(rejection.error().message().contains("cut off"), "{rejection}");
                assert!(log.starts_with(&outcome.output));
                assert!(at < members[0].len() || outcome.output.starts_with(first));
                if framing == Framing::Lines {
                    let seen = [outcome.output.as_bytes(), rejection.bytes().unwrap()].concat();
                    assert_eq!(seen, log.as_bytes()[..outcome.summary.bytes() as usize]);
                }
            }
        }
    }
}

#[test]
fn a_record_that_only_looks_whole_is_not_passed() {
    for compress in METHODS {
        let input = [compress(b"1\n23"), compress(b"45\n")[..5].to_vec()].concat();
        for framing in [Framing::Lines, Framing::Stream] {
            let outcome =
                check(&Pipeline::new().framing(framing), &input, "1\n", &[(2, "truncated")]);
            assert_eq!(outcome.rejections[0].bytes().unwrap(), b"23");
        }
    }
}

#[test]
fn a_corrupt_byte_anywhere_is_reported_or_harmless() {
    let log = numbered_log(6);
    let (first, second) = log.split_at(log.len() / 2);
    for compress in METHODS {
        let members = [first, second].map(|half| compress(half.as_bytes()));
        for at in 0..members[1].len() {
            for flipped in [0x01, 0x10, 0xFF] {
                let mut input = members.concat();
                input[members[0].len() + at] ^= flipped;
                let outcome = ingest(&lines(), input);
                assert!(outcome.output.starts_with(first), "{at}: {outcome:?}");
                match outcome.rejections.last() {
                    Some(last) => assert!(last.error().message().contains(" stream is "), "{last}"),
                    None => assert_eq!(outcome.output, log),
                }
            }
        }
    }
}

#[test]
fn plain_text_after_the_last_member_is_an_error() {
    for compress in METHODS {
        let input = [compress(b"[1]\n"), b"[2]\n[3]\n".to_vec()].concat();
        check(&lines(), input, "[1]\n", &[(2, "truncated")]);
    }
}
