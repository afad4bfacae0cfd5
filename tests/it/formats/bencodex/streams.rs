//! Binary input under each framing, with faults and limits.

use std::io::Read;
use std::ops::ControlFlow;

use jtape::{Format, Framing, Input, Job, Pipeline};

use super::{decode, encode};
use crate::ingestion::{gzip, zstd};
use crate::support::corpus;
use crate::support::stream::{Broken, Outcome, Setup, canon_everywhere};

fn binary() -> Pipeline {
    Pipeline::new().format(Format::Bencodex).keep_rejected(true)
}

fn kept(outcome: &Outcome) -> Vec<&[u8]> {
    outcome.rejections.iter().map(|rejection| rejection.bytes().unwrap()).collect()
}

fn torrent() -> Vec<u8> {
    std::fs::read(corpus("bencodex/sample.torrent")).unwrap()
}

#[test]
fn a_torrent_goes_to_json_and_back_byte_for_byte() {
    assert_eq!(encode(decode(torrent())), torrent());
}

#[test]
fn reading_resumes_where_a_bad_record_still_has_an_end() {
    let bad: [&[u8]; 7] =
        [b"d1:bn1:a1:ee", b"lu1:\xFFi1ee", b"i-0e", b"02:ab", b"dlenne", b"d0:e", b"llleee"];
    for record in bad {
        let outcome = canon_everywhere(&binary().max_depth(2), &[b"t", record, b"f"].concat());
        assert_eq!((&*outcome.output, kept(&outcome)), ("true\nfalse\n", vec![record]));
        assert_eq!((outcome.faults()[0].0, outcome.summary.is_complete()), (2, true));
    }
}

#[test]
fn reading_ends_and_says_so_where_it_has_none() {
    for (input, rest) in [("tlnxef", &["lnxef"][..]), ("tli-0exef", &["li-0e", "xef"])] {
        let outcome = canon_everywhere(&binary(), input.as_bytes());
        assert_eq!(kept(&outcome), Vec::from_iter(rest.iter().map(|part| part.as_bytes())));
        let outcome = canon_everywhere(&binary().keep_rejected(false), input.as_bytes());
        assert_eq!((&*outcome.output, outcome.summary.is_complete()), ("true\n", false));
        let last = outcome.rejections.last().unwrap().error();
        assert!(last.message().ends_with("nothing after this was read"), "{last}");
    }
}

#[test]
fn a_record_past_the_size_limit_is_skipped() {
    let input = format!("tl20000:{}ef30:{}n", "x".repeat(20_000), "y".repeat(30));
    let outcome = canon_everywhere(&binary().max_record_size(50), input.as_bytes());
    assert_eq!(outcome.output, "true\nfalse\nnull\n");
    assert_eq!(outcome.faults(), [(2, "too-large"), (4, "too-large")]);
    assert_eq!(outcome.rejections[0].length(), Some(20_008));
    assert!(outcome.rejections[1].error().message().contains("JSON representation"));
}

#[test]
fn a_length_past_the_limit_is_refused_before_more_is_read() {
    let mut codes = Vec::new();
    let input = Input::new(b"l2000000000:".chain(Broken));
    let pipeline = binary().keep_rejected(false).threads(1);
    let summary = pipeline.run(input, &mut Job::validate(), Vec::new(), |rejection| {
        codes.push(rejection.error().kind().as_str());
        ControlFlow::Break(())
    });
    assert_eq!((summary.unwrap().rejected(), codes), (1, vec!["too-large"]));
}

#[test]
fn a_cut_at_any_place_is_one_truncated_record() {
    let record = "d1:ali-12eu2:éntfeu1:bd0:10:0123456789ee".as_bytes();
    for cut in 1..record.len() {
        let outcome = canon_everywhere(&binary(), &[b"n", &record[..cut]].concat());
        assert_eq!(
            (outcome.faults(), kept(&outcome)),
            (vec![(2, "truncated")], vec![&record[..cut]])
        );
    }
}

#[test]
fn any_byte_at_any_place_is_read_exactly_or_rejected() {
    let record = b"d1:ali-12eu2:abneu1:b0:e";
    for (at, byte) in (0..record.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
        let mut input = *record;
        input[at] = byte;
        if let Ok(json) = super::convert(Format::Bencodex, Format::BencodexJson, input) {
            assert_eq!(encode(json), input);
        }
    }
}

#[test]
fn bytes_that_look_like_utf16_or_lines_are_not_touched() {
    let outcome = canon_everywhere(&binary(), b"5:\0\r\n\0\xFF");
    assert_eq!(outcome.output, "\"0x000d0a00ff\"\n");
    assert_eq!(kept(&canon_everywhere(&binary(), b"n\0n\0")), [b"\0n\0"]);
    assert_eq!(kept(&canon_everywhere(&binary(), b"\xEF\xBB\xBFn")), [b"\xEF\xBB\xBFn"]);
}

#[test]
fn a_document_is_exactly_one_value() {
    let document = binary().framing(Framing::Document);
    assert_eq!(canon_everywhere(&document, b"lne").output, "[null]\n");
    for (input, fault) in [
        (&b""[..], (1, "truncated")),
        (b"lnet", (2, "syntax")),
        (b"lne\n", (2, "syntax")),
        (b"i-0et", (1, "syntax")),
    ] {
        let outcome = canon_everywhere(&document, input);
        assert_eq!(
            (&*outcome.output, outcome.faults(), kept(&outcome)),
            ("", vec![fault], vec![input])
        );
        assert_eq!(outcome.summary.records(), 1);
    }
}

#[test]
fn the_elements_of_a_list_can_be_the_records() {
    let array = binary().framing(Framing::Array);
    assert_eq!(canon_everywhere(&array, b"lnltee").output, "null\n[true]\n");
    assert_eq!(canon_everywhere(&array, b"le").summary.records(), 0);
    assert_eq!(canon_everywhere(&array, b"de").faults(), [(1, "invalid-value")]);
    let input = b"d1:adu1:bltfeee";
    for pointer in ["/a/b", "/0x61/\u{FEFF}b"] {
        assert_eq!(
            canon_everywhere(&binary().each(pointer).unwrap(), input).output,
            "true\nfalse\n"
        );
    }
    assert_eq!(kept(&canon_everywhere(&binary().each("/a/c").unwrap(), input)), [input]);
}

#[test]
fn a_long_stream_keeps_its_numbering_in_any_compression() {
    let record =
        |n: u64| if n.is_multiple_of(9000) { "i-0e".into() } else { format!("du1:ni{n}ee") };
    let input = String::from_iter((1..=20_000).map(record)).into_bytes();
    let plain = canon_everywhere(&binary(), &input);
    assert_eq!(plain.faults(), [(9000, "syntax"), (18_000, "syntax")]);
    assert!(plain.output.lines().count() == 19_998 && plain.output.ends_with("\"20000\"}\n"));
    for compressed in [gzip(&input), zstd(&input)] {
        assert_eq!(Setup::whole().run(&binary(), Job::ingest(), &compressed), plain);
    }
}

#[test]
fn cut_gzip_is_one_error_after_the_records_before_it() {
    let compressed = gzip(b"1:\n1:\nli1eu3:abce");
    for cut in 3..compressed.len() {
        let outcome = canon_everywhere(&binary(), &compressed[..cut]);
        assert_eq!(outcome.faults(), [(outcome.output.lines().count() as u64 + 1, "truncated")]);
    }
}
