//! Known records, damaged as crashes and writers do it: none is invented, and none is lost unreported.

use std::ops::Range;

use jtape::{Framing, Job, Pipeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{gzip, zstd};
use crate::support::for_all;
use crate::support::stream::Setup;

/// What records hold besides their number. Some of it looks like records.
#[rustfmt::skip]
const FILLINGS: &[&str] = &[
    "1", "true", "\"text\"", "[1,2.5]", "{\"inner\":{\"a\":[]}}", "[{\"x\":1},{\"x\":2}]", "\"}{} [1][2] \\\"{\"",
    "\"{\\\"n\\\":0}{\\\"n\\\":0}\"", "[[1],[2]]", "\"a longer text, so that a cut often falls inside a string\"",
];

/// How a writer lays its records out.
#[derive(Clone, Copy, Debug)]
struct Layout {
    framing: Framing,
    /// What comes first, before each record, between two and last.
    text: [&'static str; 4],
    is_pretty: bool,
}

const fn layout(framing: Framing, text: [&'static str; 4], is_pretty: bool) -> Layout {
    Layout { framing, text, is_pretty }
}

const LAYOUTS: &[Layout] = &[
    layout(Framing::Lines, ["", "", "\n", "\n"], false),
    layout(Framing::Auto, ["", "", "\n", "\n"], false),
    layout(Framing::Auto, ["", " ", "\r\n", "\r\n"], false),
    layout(Framing::Auto, ["", "", "", ""], false),
    layout(Framing::Auto, ["", "", "\r", "\r"], false),
    layout(Framing::Auto, ["", "", "\n", "\n"], true),
    layout(Framing::Stream, ["", "", "\n", "\n"], false),
    layout(Framing::Stream, ["", "", "", ""], false),
    layout(Framing::Stream, ["", "", " ", " "], false),
    layout(Framing::Stream, ["", "", "", ""], true),
    layout(Framing::Seq, ["", "\x1E", "\n", "\n"], false),
    layout(Framing::Array, ["[\n", "", ",\n", "\n]\n"], false),
    layout(Framing::Array, ["[\n", "  ", ",\n", "\n]\n"], true),
    layout(Framing::Array, ["[", "", ",", "]"], false),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    Cut,
    CutAndAppend,
    /// A second writer's text lands inside the first one's.
    Interleave,
    BadRecord,
    BytesAfterEnd,
}

const DAMAGES: &[Damage] = &[
    Damage::Cut,
    Damage::CutAndAppend,
    Damage::Interleave,
    Damage::BadRecord,
    Damage::BytesAfterEnd,
];

type Compress = fn(&[u8]) -> Vec<u8>;

/// What one writer wrote, and the span of each record in it.
struct Written {
    text: Vec<u8>,
    records: Vec<(String, Range<usize>)>,
}

fn write(layout: Layout, first: usize, fillings: &[&str], bad: Option<usize>) -> Written {
    let [start, before, between, end] = layout.text;
    let (mut text, mut records) = (String::from(start), Vec::new());
    for (at, filling) in fillings.iter().enumerate() {
        let number = if bad == Some(at) { "NaN".into() } else { (first + at).to_string() };
        let record = format!("{{\"n\":{number},\"v\":{filling}}}");
        let pretty =
            format!("{{\n{before}  \"n\": {number},\n{before}  \"v\": {filling}\n{before}}}");
        text += &[if at > 0 { between } else { "" }, before].concat();
        let begins = text.len();
        text += if layout.is_pretty { &pretty } else { &record };
        if bad != Some(at) {
            records.push((record, begins..text.len()));
        }
    }
    Written { text: (text + end).into(), records }
}

/// The damaged input, and each record in it with whether the damage has left it alone.
fn damaged(
    (layout, damage, compress): (Layout, Damage, Option<Compress>),
    [first, second]: [&[&str]; 2],
    place: Index,
) -> (Vec<u8>, Vec<(String, bool)>) {
    let bad = (damage == Damage::BadRecord).then(|| place.index(first.len()));
    let (old, new) = (write(layout, 100, first, bad), write(layout, 200, second, None));
    let pack = |text: &[u8]| compress.map_or_else(|| text.into(), |compress| compress(text));
    let (old_bytes, new_bytes) = (pack(&old.text), pack(&new.text));
    // A cut in the first few bytes hides what kind of input it is.
    let cut = 4 + place.index(old_bytes.len() - 4);
    // Right after the header of a stored block, a new frame cannot be told from a nested one.
    let cut = cut + usize::from(cut == 9 && compress.is_some());
    let (head, tail) = old_bytes.split_at(cut);
    let has_lines = layout.text[2].contains('\n');
    // In plain text the damage touches its whole line. Of compressed data, an unknown amount is lost.
    let touched = match (compress, has_lines) {
        (Some(_), _) => 0..usize::MAX,
        (None, true) => head.iter().rposition(|&byte| byte == b'\n').unwrap_or(0)..cut + 3,
        (None, false) => cut - 1..cut + 1,
    };
    let old_with = |is_safe: &dyn Fn(&Range<usize>) -> bool| {
        Vec::from_iter(old.records.iter().map(|(record, span)| (record.clone(), is_safe(span))))
    };
    // The first record that is appended to plain text is glued to the one that was cut.
    let joins_line = |at: usize| at == 0 && compress.is_none();
    let appended = Vec::from_iter(
        new.records.iter().enumerate().map(|(at, it)| (it.0.clone(), !joins_line(at))),
    );
    match damage {
        Damage::Cut => (head.into(), old_with(&|span| span.end < touched.start)),
        Damage::CutAndAppend => (
            [head, &new_bytes].concat(),
            [old_with(&|span| span.end < touched.start), appended].concat(),
        ),
        Damage::Interleave => {
            let (before, after) =
                old_with(&|span| span.end < touched.start || span.start > touched.end)
                    .into_iter()
                    .zip(&old.records)
                    .partition::<Vec<_>, _>(|(_, (_, span))| span.end <= cut || compress.is_some());
            let [before, after] =
                [before, after].map(|part| Vec::from_iter(part.into_iter().map(|it| it.0)));
            ([head, &new_bytes, tail].concat(), [before, appended, after].concat())
        }
        Damage::BadRecord => (old_bytes, old_with(&|_| true)),
        Damage::BytesAfterEnd => (
            [&old_bytes, &b"junk\xFF"[..]].concat(),
            old_with(&|span| {
                compress.is_some() || span.end + usize::from(layout.text[3] == " ") < old.text.len()
            }),
        ),
    }
}

#[test]
fn no_record_is_invented_and_none_is_lost_unreported() {
    let compress = select(&[None, None, Some(gzip as Compress), Some(zstd as Compress)][..]);
    let fillings = || vec(select(FILLINGS), 1..7);
    let scenario = (select(LAYOUTS), select(DAMAGES), compress);
    let cases = vec((scenario, fillings(), fillings(), any::<Index>()), 12);
    for_all((cases, Setup::any()), |(cases, setup)| {
        'cases: for (scenario @ (layout, damage, compress), first, second, place) in cases {
            // A second writer's whole array, inside the first one's, is a valid element of it.
            let is_spliced = matches!(damage, Damage::Interleave | Damage::CutAndAppend);
            if is_spliced && layout.framing == Framing::Array && compress.is_none() {
                continue;
            }
            // The end of a string can be a row of valid values, and nothing could tell it from records.
            if damage == Damage::Interleave
                && first.iter().any(|filling| filling.contains("[1][2]"))
            {
                continue;
            }
            let (input, written) = damaged(scenario, [&first, &second], place);
            let pipeline = Pipeline::new().framing(layout.framing).keep_rejected(true);
            let outcome = Setup::whole().run(&pipeline, Job::ingest(), &input);
            let context = format!(
                "b\"{}\"\n{:?}, {:?}, {:?}",
                input.escape_ascii(),
                layout.framing,
                outcome.output,
                outcome.faults()
            );
            assert!(
                setup.run(&pipeline, Job::ingest(), &input) == outcome,
                "{setup:?} on {context}"
            );

            let (mut expected, mut missing) = (written.iter(), 0);
            let mut count_missing = |(record, is_safe): &(String, bool)| {
                missing += u64::from(*is_safe) * record.len() as u64
            };
            for line in outcome.output.lines().map(|line| line.trim().replace("\": ", "\":")) {
                // Two writers' bytes can make one valid record, and nothing could tell.
                if damage == Damage::Interleave && line.matches("{\"n\":").count() > 1 {
                    continue 'cases;
                }
                let is_written = expected
                    .by_ref()
                    .inspect(|it| {
                        if it.0 != line {
                            count_missing(it)
                        }
                    })
                    .any(|it| it.0 == line);
                assert!(is_written, "{line} was not written, or is out of order, in {context}");
            }
            expected.for_each(count_missing);
            let summary = &outcome.summary;
            assert!(
                summary.skipped_bytes() >= missing,
                "{missing} bytes of records are missing from {context}"
            );
            if compress.is_none() {
                let kept = outcome.rejections.iter().flat_map(|it| it.bytes().unwrap());
                let content = |bytes: &mut dyn Iterator<Item = &u8>| {
                    bytes.filter(|it| it.is_ascii_alphanumeric()).count()
                };
                assert_eq!(
                    content(&mut kept.chain(outcome.output.as_bytes())),
                    content(&mut input.iter()),
                    "{context}"
                );
            }
            assert!(compress.is_some() || !summary.has_lost_bytes(), "{context}");
            if damage == Damage::BadRecord && layout.text[0] != "[" {
                assert_eq!((missing, summary.rejected()), (0, 1), "{context}");
            }
        }
    });
}
