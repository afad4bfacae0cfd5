//! Byte-order marks, UTF-16, UTF-32 and legacy encodings.

use jtape::{Framing, Job, Pipeline};

use super::{BOM, check, ingest, utf16le};
use crate::support::stream::Setup;

type Encode = fn(&str) -> Vec<u8>;

const UNICODE: [Encode; 5] = [
    |text| text.into(),
    utf16le,
    |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    |text| text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
];

fn declared(label: &str) -> Pipeline {
    Pipeline::new().encoding(label.parse().unwrap())
}

#[test]
fn every_way_of_saving_a_file_gives_the_clean_result() {
    let (first, second) = (r#"{"a":"é€🚀"}"#, "[1]");
    let layouts = [
        (Framing::Auto, format!("{first}\n\n{second}")),
        (Framing::Auto, format!("\n{{\n  \"a\": \"é€🚀\"\n}}\n{second}\n")),
        (Framing::Array, format!("[\n{first},\n{second}\n]\n")),
        (Framing::Auto, format!("\x1E{first}\n\x1E{second}\n")),
    ];
    for (framing, text) in layouts {
        for encode in UNICODE {
            for (mark, line_end) in [("", "\n"), ("", "\r\n"), (BOM, "\n"), (BOM, "\r\n")] {
                let input = encode(&[mark, &text.replace('\n', line_end)].concat());
                let pipeline = Pipeline::new().framing(framing);
                let outcome = check(&pipeline, &input, &format!("{first}\n{second}\n"), &[]);
                assert_eq!(outcome.summary.bytes(), input.len() as u64);
            }
        }
    }
}

#[test]
fn offsets_count_encoded_bytes_and_columns_count_characters() {
    for encode in UNICODE {
        for (before, line) in [(format!("{BOM}[\"é🚀\","), 1), ("[1]\n[\"é🚀\",".into(), 2)] {
            let input = encode(&format!("{before}?]\n"));
            let outcome = check(
                &Pipeline::new(),
                input,
                &"[1]\n".repeat(line - 1),
                &[(line as u64, "syntax")],
            );
            let error = outcome.rejections[0].error();
            assert_eq!((error.column(), error.offset()), (7, encode(&before).len() as u64));
        }
    }
}

#[test]
fn a_mark_is_skipped_where_files_were_joined_and_is_text_in_a_string() {
    let input = format!("{BOM}[1]\r\n{BOM}{BOM}[\"{BOM}\"]\n{BOM}\n{BOM}[3]\n[{BOM}4]\n");
    for framing in [Framing::Auto, Framing::Lines, Framing::Stream] {
        let output = format!("[1]\n[\"{BOM}\"]\n[3]\n");
        let outcome = check(&Pipeline::new().framing(framing), &input, &output, &[(5, "syntax")]);
        assert!(outcome.rejections[0].error().message().contains("byte-order mark"));
    }
}

#[test]
fn a_sequence_that_cannot_be_decoded_rejects_only_its_record() {
    let lone_half = [utf16le("[1]\n[\""), vec![0x3C, 0xD8], utf16le("\"]\n[3]\n")].concat();
    let outcome = check(&Pipeline::new(), lone_half, "[1]\n[3]\n", &[(2, "encoding")]);
    let rejection = &outcome.rejections[0];
    assert!(rejection.error().message().contains("UTF-16LE"), "{rejection}");
    assert_eq!(rejection.error().offset(), 12);
    assert_eq!(rejection.bytes().unwrap(), b"[\"\xC0\x83\x8C\x8D\x88\"]");

    let encode = UNICODE[3];
    let past_unicode = [encode("[1]\n[\""), vec![0, 0, 0x11, 0], encode("\"]\n[3]\n")].concat();
    check(&Pipeline::new(), past_unicode, "[1]\n[3]\n", &[(2, "encoding")]);
}

#[test]
fn a_file_cut_inside_a_code_unit_is_not_a_quiet_end() {
    for encode in &UNICODE[1..] {
        let input = encode("[1]\n23");
        check(&Pipeline::new(), &input[..input.len() - 1], "[1]\n", &[(2, "encoding")]);
    }
}

#[test]
fn legacy_encodings_need_their_label() {
    let cases: [(_, &[u8], _); 3] = [
        ("windows-1252", b"[\"caf\xE9 \x80\"]\n", "[\"café €\"]\n"),
        ("KOI8-R", b"[\"\xC4\xC1\"]\n", "[\"да\"]\n"),
        // The second byte of this character is a backslash in ASCII.
        ("shift_jis", b"[\"\x95\x5C\"]\n", "[\"表\"]\n"),
    ];
    for (label, input, output) in cases {
        check(&declared(label), input, output, &[]);
        let outcome = check(&Pipeline::new(), input, "", &[(1, "encoding")]);
        assert!(crate::support::advised(outcome.rejections[0].error()).contains("--encoding"));
    }
}

#[test]
fn a_byte_order_mark_wins_over_the_label() {
    for encode in UNICODE {
        check(&declared("windows-1252"), encode(&format!("{BOM}\"é\"")), "\"é\"\n", &[]);
    }
}

#[test]
fn a_mark_takes_no_column_wherever_reads_end() {
    let input = format!("{BOM}?{}\x1E?", " ".repeat(60));
    for read_size in 1..input.len() {
        let (setup, pipeline) =
            (Setup { read_size, ..Setup::whole() }, Pipeline::new().framing(Framing::Seq));
        let outcome = setup.run(&pipeline, Job::validate(), input.as_bytes());
        assert_eq!(outcome.rejections[1].error().column(), 63, "{read_size}");
    }
}

#[test]
fn auto_looks_past_marks_on_blank_lines() {
    for start in [format!("\n{BOM}"), format!("{BOM}\r\n{BOM}"), BOM.repeat(2)] {
        check(&Pipeline::new(), format!("{start}[\n1\n]"), "[1]\n", &[]);
    }
}

#[test]
fn a_stream_resumes_at_a_file_joined_to_a_damaged_one() {
    let pipeline = Pipeline::new().framing(Framing::Stream);
    for damaged in ["[?]", "{\"a\":", "[\"cut"] {
        let outcome = ingest(&pipeline, format!("{damaged}\r\n{BOM}[1]\n"));
        assert_eq!(outcome.output, "[1]\n");
        assert_eq!(outcome.rejections[0].bytes().unwrap(), damaged.as_bytes());
    }
}
