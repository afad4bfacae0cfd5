//! Records behind a prefix, in pieces, inside a string, or in an array of each document.

mod containers;
mod others;

use jtape::{Envelope, Framing, Pipeline};
use proptest::prelude::*;
use serde_json::json;

use super::{check, ingest};
use crate::support::{advised, for_all, generate};

const TIME: &str = "2026-01-02T03:04:05.123456789Z";

fn unwrapping(envelope: Envelope) -> Pipeline {
    Pipeline::new().envelope(envelope)
}

fn cri(stream: &str, piece: &[u8], is_last: bool) -> Vec<u8> {
    [format!("{TIME} {stream} {} ", if is_last { 'F' } else { 'P' }).as_bytes(), piece, b"\n"]
        .concat()
}

fn docker(stream: &str, piece: &[u8], is_last: bool) -> Vec<u8> {
    let log = String::from_utf8_lossy(piece) + if is_last { "\n" } else { "" };
    format!("{}\n", json!({"log": log, "stream": stream, "time": TIME})).into()
}

#[test]
fn records_cut_anywhere_on_two_streams_come_out_as_they_went_in() {
    let record = (generate::compact(generate::number()), prop::collection::vec(1..9_usize, 0..4));
    let records = || prop::collection::vec(record.clone(), 0..4);
    for_all(
        (records(), records(), any::<u64>(), any::<bool>()),
        |(stdout, stderr, turns, is_cri)| {
            let mut streams =
                [("stdout", &stdout), ("stderr", &stderr)].map(|(stream, records)| {
                    let mut lines = Vec::new();
                    for (record, lengths) in records {
                        let mut at = 0;
                        for length in lengths {
                            // A runtime cuts between any two bytes, and Docker's lines hold whole characters.
                            let Some(end) = (at + length..=record.len())
                                .find(|&end| is_cri || record.is_char_boundary(end))
                            else {
                                break;
                            };
                            lines.push((
                                stream,
                                &record.as_bytes()[std::mem::replace(&mut at, end)..end],
                                None,
                            ));
                        }
                        lines.push((stream, &record.as_bytes()[at..], Some(record)));
                    }
                    lines.into_iter()
                });
            let (mut input, mut expected) = (Vec::new(), String::new());
            for turn in 0.. {
                let side = (turns >> (turn % 64)) as usize & 1;
                let Some((stream, piece, record)) =
                    streams[side].next().or_else(|| streams[1 - side].next())
                else {
                    break;
                };
                input.extend(if is_cri { cri } else { docker }(stream, piece, record.is_some()));
                expected.extend(record.map(|record| format!("{record}\n")));
            }
            check(
                &unwrapping(if is_cri { Envelope::Cri } else { Envelope::Docker }),
                input,
                &expected,
                &[],
            );
        },
    );
}

#[test]
fn a_record_behind_a_prefix_or_in_a_string_comes_out_as_it_went_in() {
    for_all(generate::compact(generate::number()), |value| {
        let record = format!("{{\"v\":{value}}}");
        let expected = format!("{record}\n");
        check(
            &unwrapping(Envelope::Prefix),
            format!("wéb | \x1B[32m{record}\x1B[0m\r\n"),
            &expected,
            &[],
        );
        let input = format!("{}\n{{\"m\":{record}}}\n", json!({"m": record}));
        check(&Pipeline::new().unwrap("/m").unwrap(), input, &expected.repeat(2), &[]);
    });
}

#[test]
fn a_fault_in_a_later_piece_has_its_place_in_the_file_and_the_files_bytes() {
    let pieces = [cri("stdout", b"{\"a\":", false), cri("stdout", b"1,?}", true)];
    let input = [pieces[0].clone(), cri("stderr", b"[1]", true), pieces[1].clone()].concat();
    let outcome = check(&unwrapping(Envelope::Cri), &input, "[1]\n", &[(3, "syntax")]);
    let rejection = &outcome.rejections[0];
    assert_eq!(
        (rejection.error().column(), input[rejection.error().offset() as usize]),
        (43, b'?')
    );
    assert_eq!(rejection.bytes().unwrap(), pieces.concat().trim_ascii_end());
}

#[test]
fn a_fault_inside_a_string_is_placed_at_the_string() {
    let line = docker("stdout", b"{\"a\":?}", true);
    for pipeline in [unwrapping(Envelope::Docker), Pipeline::new().unwrap("/log").unwrap()] {
        let outcome = check(
            &pipeline,
            [&docker("stdout", b"[1]", true)[..], &line].concat(),
            "[1]\n",
            &[(2, "syntax")],
        );
        assert_eq!(outcome.rejections[0].error().column(), 8);
        assert_eq!(outcome.rejections[0].bytes().unwrap(), line.trim_ascii_end());
    }
}

#[test]
fn unfinished_oversized_and_foreign_lines_are_rejected() {
    type Wrap = fn(&str, &[u8], bool) -> Vec<u8>;
    for (envelope, wrap) in [(Envelope::Cri, cri as Wrap), (Envelope::Docker, docker)] {
        let good = wrap("stderr", b"[2]", true);
        check(
            &unwrapping(envelope),
            [wrap("stdout", b"[1", false), good.clone()].concat(),
            "[2]\n",
            &[(1, "truncated")],
        );
        check(&unwrapping(envelope), [b"started\n", &good[..]].concat(), "[2]\n", &[(1, "syntax")]);
        let long =
            [wrap("stdout", b"1111111111", false).repeat(30), wrap("stdout", b"1", true), good]
                .concat();
        check(&unwrapping(envelope).max_record_size(200), long, "[2]\n", &[(1, "too-large")]);
    }
    check(
        &unwrapping(Envelope::Prefix),
        "a {b} {\"c\":1}\nno record\n",
        "",
        &[(1, "syntax"), (2, "syntax")],
    );
}

#[test]
fn each_document_of_a_stream_gives_its_elements() {
    let pipeline = Pipeline::new().each_of(Framing::Stream, "/logEvents").unwrap();
    let input = "{\"logEvents\":[{\"message\":\"[1]\"},\n{\"message\":\"?\"}]}{\"logEvents\":[]}\n{}{\"logEvents\":[{\"message\":\"[2]\"}]}";
    let outcome = ingest(&pipeline.unwrap("/message").unwrap(), input);
    let lines = Vec::from_iter(outcome.faults().iter().map(|&(line, _)| line));
    assert_eq!((&*outcome.output, lines), ("[1]\n[2]\n", vec![2, 3]));
    assert_eq!(outcome.rejections[0].bytes().unwrap(), b"{\"message\":\"?\"}");
}

#[test]
fn the_error_for_a_wrapped_input_names_the_option() {
    for (pipeline, input, option) in [
        (Pipeline::new(), &cri("stdout", b"{\"n\":1}", true)[..], "--unwrap cri"),
        (Pipeline::new(), b"web-1  | {\"n\":1}\n", "--unwrap prefix"),
        (Pipeline::new(), b"\x1B[32m{\"n\":1}\x1B[0m\n", "--unwrap prefix"),
        (Pipeline::new().each("/a").unwrap(), b"{\"a\":[]}{\"a\":[]}", "--framing stream"),
    ] {
        let advice = advised(ingest(&pipeline, input).rejections[0].error());
        assert!(advice.contains(option), "{advice}");
    }
}

#[test]
#[cfg(feature = "cli")]
fn the_info_of_a_torrent_keeps_its_bytes() {
    let info = "d6:lengthi7e4:name1:ae";
    let arguments = "convert -f bencodex --unwrap /0x696e666f --to bencodex";
    crate::support::cli::jtape(arguments, format!("d8:announce1:x4:info{info}e")).gives(0, info);
}

#[test]
fn a_docker_line_with_two_logs_is_rejected_even_after_its_shape_was_seen() {
    let twice = br#"{"log":"[1]\n","log":"[2]\n","stream":"stdout"}"#;
    let input = [&docker("stdout", b"[0]", true)[..], twice, b"\n"].concat().repeat(3);
    let faults = [2, 4, 6].map(|line| (line, "duplicate-key"));
    check(&unwrapping(Envelope::Docker), input, &"[0]\n".repeat(3), &faults);
}
