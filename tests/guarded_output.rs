//! Every allocation ends at a page that may not be touched, so that a store past an output buffer
//! ends the process. This is a binary of its own, for its allocator. Read a failure with
//! `RUST_BACKTRACE=0`, since a backtrace needs more mappings than the system allows.

#![cfg(unix)]
#![allow(unsafe_code)]

#[allow(dead_code)]
#[path = "support/guarded.rs"]
mod guarded;

use std::alloc::{GlobalAlloc, Layout};
use std::ops::ControlFlow;

use jtape::{Backend, Canonicalizer, Form, Format, Input, Job, Parser, Pipeline};

use self::guarded::Guarded;

struct Guarding;

// SAFETY: each allocation is a mapping of its own. It ends at the end of a page and its padded size
// is a multiple of its alignment, so it is aligned.
unsafe impl GlobalAlloc for Guarding {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let len = layout.pad_to_align().size();
        Guarded::new(len).leak::<u8>(len).as_mut_ptr().cast()
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `alloc`, with this layout.
        drop(unsafe { Guarded::reclaim(pointer, layout.pad_to_align().size()) });
    }
}

#[global_allocator]
static ALLOCATOR: Guarding = Guarding;

/// A record that takes every kind of copy: short, long, escaped, sorted and reformatted.
fn record(len: usize) -> String {
    let filler = "x".repeat(len);
    format!(
        r#"{{"z":"{filler}","\u0061{filler}":{{"n":1.50,"t":true,"s":"\/{filler}\n","o":[{{"b":0,"a":[]}}]}},"":-7}}"#
    )
}

#[test]
fn canonical_text_is_written_into_a_buffer_of_any_capacity() {
    let mut parser = Parser::new();
    for (len, &form) in [0, 31, 64, 130].into_iter().zip(Form::ALL.iter().cycle()) {
        let record = record(len);
        let expected = jtape::canonicalize(record.as_bytes(), form).unwrap();
        let value = parser.parse(record.as_bytes()).unwrap();
        for backend in Backend::available() {
            let mut canonicalizer = Canonicalizer::new(form).backend(backend);
            for capacity in 0..expected.len() + 200 {
                let mut out = Vec::with_capacity(capacity);
                canonicalizer.write(value, &mut out).unwrap();
                assert_eq!(out, expected, "{form} on {backend:?} into {capacity} bytes");
            }
        }
    }
}

#[test]
fn a_batch_is_written_in_every_format_as_its_buffer_grows() {
    // Bencodex has no fractions.
    let log: String = (0..200).map(|len| record(len).replace("1.50", "1") + "\n").collect();
    for &format in Format::ALL {
        let (mut job, mut out) = (Job::convert(format), Vec::new());
        let (input, stop) = (Input::from_bytes(log.as_bytes()), |_| ControlFlow::Break(()));
        let summary = Pipeline::new().threads(1).run(input, &mut job, &mut out, stop).unwrap();
        assert_eq!((summary.records(), summary.rejected()), (200, 0), "{format}");
    }
}
