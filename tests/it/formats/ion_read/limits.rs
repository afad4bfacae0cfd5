//! Input that is deep, wide, or far smaller than what it stands for.

use std::io::{self, Read};
use std::ops::ControlFlow;

use jtape::{ErrorKind, Input, Job, Pipeline};

use super::{MARKER, ion, long_header, long_value, run, stream};
use crate::support::stream::{Outcome, Setup};

const DEEP: usize = 200_000;

fn ingest(pipeline: Pipeline, input: impl AsRef<[u8]>) -> Outcome {
    Setup::whole().run(&pipeline, Job::ingest(), input.as_ref())
}

fn binary_table(symbol: &[u8]) -> Vec<u8> {
    let symbols = [b"\x86\x71\x03\x87", &long_value(11, &long_value(8, symbol))[..]].concat();
    long_value(14, &[b"\x81\x83", &long_value(13, &symbols)[..]].concat())
}

#[test]
fn depth_counts_containers_and_needs_no_stack() {
    let text = "a::(".repeat(DEEP) + &")".repeat(DEEP);
    let headers = (0..DEEP).rev().flat_map(|inside| long_header(11, 6 * inside));
    let binary = Vec::from_iter(MARKER.iter().copied().chain(headers));
    for input in [text.into_bytes(), binary] {
        assert_eq!(ingest(ion(), &input).faults(), [(1, "too-deep")]);
        assert_eq!(ingest(ion().max_depth(DEEP - 1), &input).faults(), [(1, "too-deep")]);
        assert_eq!(ingest(ion().max_depth(DEEP), &input).output.lines().count(), 1);
    }
    let flat = r#"$ion_symbol_table::{imports:[{}], symbols:["a"]} {$10:true}"#;
    assert_eq!(ingest(ion().max_depth(1), flat).output, "{\"a\":true}\n");
}

#[test]
fn repeats_are_found_in_wide_and_in_deep_structs() {
    let names = || (0..DEEP).map(|number| format!("\"same{number:06}ends\":null,"));
    let fields = String::from_iter(names());
    let outcome = ingest(ion(), format!("{{{fields}same000007ends:true}}"));
    assert!(outcome.output == format!("{{{fields}\"__ion:same000007ends\":[true]}}\n"));

    let core = format!("\"{}\"", "x".repeat(1 << 20));
    let nested = |open: &str, close: &str| open.repeat(DEEP) + &core + &close.repeat(DEEP);
    let outcome = ingest(ion().max_depth(DEEP), nested("{a:null,a:", "}"));
    assert!(outcome.output == nested(r#"{"a":null,"__ion:a":["#, "]}") + "\n");
}

#[test]
fn a_long_symbol_cannot_be_used_past_the_size_limit() {
    let (symbol, uses) = ("s".repeat(100_000), 1_000_000);
    let text = |body: String| format!("$ion_symbol_table::{{symbols:[\"{symbol}\"]}} {body}\ntrue");
    let list = long_value(11, &b"\x71\x0A".repeat(uses));
    for input in [
        text(format!("[{}]", "$10,".repeat(uses))).into_bytes(),
        text(format!("{{{}}}", "$10:1,".repeat(uses))).into_bytes(),
        text("$10::".repeat(uses) + "1").into_bytes(),
        [MARKER, &binary_table(symbol.as_bytes()), &list, b"\x11"].concat(),
    ] {
        let outcome = ingest(ion().max_record_size(8 << 20), input);
        assert_eq!((outcome.faults(), &*outcome.output), (vec![(1, "too-large")], "true\n"));
    }
}

#[test]
fn lying_lengths_are_refused_at_once() {
    for hex in ["8e 7f7f7f7f7f7f7f7f7f7f7f7fff", "be 010000000080"] {
        assert_eq!(ingest(ion(), stream(hex)).faults(), [(1, "too-large")]);
    }
    assert_eq!(ingest(ion(), stream("b7 8e7f7f7f7f7fff")).faults(), [(1, "syntax")]);
}

#[test]
fn padding_may_be_larger_than_a_record() {
    let input = [MARKER, &long_value(0, &[7; 100_000]), b"\x11"].concat();
    assert_eq!(ingest(ion().max_record_size(10), input).output, "true\n");
}

#[test]
fn a_table_past_the_size_limit_takes_the_old_symbols_with_it() {
    let table = |symbol: &str| format!("$ion_symbol_table::{{symbols:[\"{symbol}\"]}}\n");
    let long = "b".repeat(10_000);
    let text = table("a") + &table(&long) + "$10\ntrue";
    let binary = [MARKER, &binary_table(b"a"), &binary_table(long.as_bytes()), b"\x71\x0A\x11"];
    for input in [text.into_bytes(), binary.concat()] {
        for setup in Setup::several() {
            let outcome = setup.run(&ion().max_record_size(200), Job::ingest(), &input);
            let codes = Vec::from_iter(outcome.faults().into_iter().map(|(_, code)| code));
            assert_eq!((codes, &*outcome.output), (vec!["too-large", "syntax"], "true\n"));
        }
    }
}

#[test]
fn numbers_that_are_not_decimal_have_a_limit() {
    let power = num_bigint::BigUint::from(10u8).pow(50_000);
    let expected = run(Job::ingest(), format!("1{}", "0".repeat(50_000))).output;
    assert!(run(Job::ingest(), format!("{power:#x}")).output == expected);
    assert!(
        run(Job::ingest(), [MARKER, &long_value(2, &power.to_bytes_be())].concat()).output
            == expected
    );

    for input in [
        format!("0x1{}", "0".repeat(2 << 20)).into_bytes(),
        [MARKER, &long_value(2, &vec![1; (1 << 20) + 1])].concat(),
        stream("6d 800fd08181808080 7f7f7f7fff"),
        br#"$ion_symbol_table::{imports:[{name:"t",max_id:99999999999999999999}]}"#.to_vec(),
    ] {
        assert_eq!(run(Job::validate(), input).faults(), [(1, "too-large")]);
    }
}

/// Repeats its bytes for ever.
struct Endless(io::Cursor<Vec<u8>>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.set_position(self.0.position() % self.0.get_ref().len() as u64);
        self.0.read(buffer)
    }
}

#[test]
fn a_table_cannot_grow_for_ever() {
    let appends = Endless(io::Cursor::new(binary_table(&vec![b's'; 1 << 20])));
    let (input, mut errors) = (Input::new(MARKER.chain(appends.take(300 << 20))), Vec::new());
    let stop = |rejection: jtape::Rejection| {
        errors.push((rejection.error().kind(), rejection.error().offset() >> 20));
        ControlFlow::Break(())
    };
    ion().run(input, &mut Job::validate(), io::sink(), stop).unwrap();
    assert_eq!(errors, [(ErrorKind::TooLarge, 255)]);
}
