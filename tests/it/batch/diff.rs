//! `Diff`, against a naive comparison of multisets.

use std::collections::HashMap;
use std::ops::ControlFlow;

use jtape::{
    Algorithm, Canonicalizer, Diff, Framing, Input, Pipeline, RunError, RunErrorKind, Side,
};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{algorithm, file, joined, meaning, memory, on_one_line, records, stream};
use crate::ingestion::{gzip, numbered_log, utf16le, zstd};
use crate::support::for_all;
use crate::support::stream::{Setup, ShortReads};

type Differences = Vec<(Side, u64, String)>;

/// How a side's text arrives. All but `Pipe` are files.
#[derive(Clone, Copy, Debug)]
enum Delivery {
    Plain,
    Marked,
    Gzip,
    Zstd,
    Utf16,
    Pipe,
}

const DELIVERIES: &[Delivery] = {
    use Delivery::*;
    &[Plain, Marked, Gzip, Zstd, Utf16, Pipe]
};

fn read(diff: &mut Diff, side: Side, text: &str, delivery: Delivery) {
    let fail = |bad| -> ControlFlow<()> { panic!("{bad:?}") };
    let bytes = match delivery {
        Delivery::Plain => text.into(),
        Delivery::Marked => format!("\u{FEFF}{text}").into(),
        Delivery::Gzip => gzip(text.as_bytes()),
        Delivery::Zstd => zstd(text.as_bytes()),
        Delivery::Utf16 => utf16le(&format!("\u{FEFF}{text}")),
        Delivery::Pipe => {
            diff.read(side, Input::new(ShortReads::new(text.as_bytes(), 777)), fail).unwrap();
            return;
        }
    };
    diff.read(side, Input::open(file(&bytes)).unwrap(), fail).unwrap();
}

fn start(pipeline: Pipeline) -> Diff {
    Diff::new(pipeline, Canonicalizer::default(), Algorithm::Sha256)
}

fn finish(diff: Diff) -> Result<Differences, RunError> {
    let mut found = Vec::new();
    diff.finish(|it| {
        found.push((it.side(), it.line(), String::from_utf8(it.record().into()).unwrap()));
        Ok(())
    })?;
    Ok(found)
}

fn compare(mut diff: Diff, old: (&str, Delivery), new: (&str, Delivery)) -> Differences {
    read(&mut diff, Side::Old, old.0, old.1);
    read(&mut diff, Side::New, new.0, new.1);
    finish(diff).unwrap()
}

/// The records of `ours` that are left once each of `theirs` has taken the first equal one.
fn surplus(side: Side, ours: &[String], theirs: &[String]) -> Differences {
    let mut partners = HashMap::<String, i64>::new();
    theirs.iter().for_each(|record| *partners.entry(meaning(record)).or_default() += 1);
    let (mut found, mut line) = (Vec::new(), 1);
    for record in ours {
        let left = partners.entry(meaning(record)).or_default();
        *left -= 1;
        if *left < 0 {
            found.push((side, line, on_one_line(record)));
        }
        line += record.split('\n').count() as u64;
    }
    found
}

fn naive(old: &[String], new: &[String]) -> Differences {
    [surplus(Side::Old, old, new), surplus(Side::New, new, old)].concat()
}

#[test]
fn any_delivery_and_memory_give_the_difference_of_the_multisets() {
    let sides = (records(), any::<Index>(), select(DELIVERIES), select(DELIVERIES));
    let settings = (algorithm(), memory(), Setup::any(), any::<bool>());
    for_all(
        (sides, settings),
        |((mut records, cut, first, second), (algorithm, memory, setup, is_lines))| {
            let mut pipeline = setup.apply(&stream()).memory(memory);
            if is_lines {
                records.iter_mut().for_each(|record| *record = on_one_line(record));
                pipeline = pipeline.framing(Framing::Lines);
            }
            let (old, new) = records.split_at(cut.index(records.len() + 1));
            let diff = Diff::new(pipeline, Canonicalizer::default(), algorithm);
            assert_eq!(
                compare(diff, (&joined(old), first), (&joined(new), second)),
                naive(old, new)
            );
        },
    );
}

#[test]
fn a_record_may_repeat_100_000_times() {
    // Long enough that the copy of a pipe leaves memory.
    let record = format!("[\"{}\"]", "x".repeat(50));
    let side = |repeats| {
        let others = numbered_log(300);
        Vec::from_iter(
            std::iter::repeat_n(&*record, repeats).chain(others.lines()).map(String::from),
        )
    };
    for (old, new, memory) in
        [(100_000, 99_998, 1 << 16), (3, 100_000, 1 << 30), (100_000, 1, 1 << 18)]
    {
        let (old, new, diff) = (side(old), side(new), start(Pipeline::new().memory(memory)));
        let found =
            compare(diff, (&joined(&old), Delivery::Pipe), (&joined(&new), Delivery::Plain));
        assert!(found == naive(&old, &new), "{} and {} records", old.len(), new.len());
    }
}

#[test]
fn records_are_found_again_in_every_framing() {
    let framed = |framing| Pipeline::new().framing(framing);
    for (pipeline, text, line) in [
        (framed(Framing::Lines), "1\r\n\r\n[\"é\"]\r\n", 3),
        (framed(Framing::Stream), "1 [\"é\"]", 1),
        (framed(Framing::Document), "\n[ \"é\"\r\n]\n", 2),
        (framed(Framing::Array), "[1,\n [\"é\"] ]", 2),
        (framed(Framing::Seq), "\x1E1\n\x1E[\"é\"]\n", 2),
        (Pipeline::new().each("/a").unwrap(), "{\"z\":0,\n\"a\":[1,[\n\"é\"]]}", 2),
    ] {
        for &delivery in DELIVERIES {
            let mut diff = start(pipeline.clone());
            read(&mut diff, Side::New, text, delivery);
            let last = finish(diff).unwrap().pop();
            assert_eq!(last, Some((Side::New, line, "[\"é\"]".into())), "{text:?}, {delivery:?}");
        }
    }
}

#[test]
fn a_file_that_shrinks_meanwhile_is_an_error() {
    let (file, mut diff) = (file(b"[1]\n[2]\n"), start(Pipeline::new()));
    diff.read(Side::Old, Input::open(&file).unwrap(), |_| ControlFlow::Break(())).unwrap();
    file.as_file().set_len(5).unwrap();
    let error = finish(diff).unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Read);
    assert!(error.to_string().contains("changed during the comparison"), "{error}");
}

#[test]
fn a_side_is_read_once() {
    let mut diff = start(Pipeline::new());
    read(&mut diff, Side::Old, "1", Delivery::Pipe);
    let again = diff.read(Side::Old, Input::new(&b"2"[..]), |_| ControlFlow::Break(()));
    assert_eq!(again.unwrap_err().kind(), RunErrorKind::Setting);
}
