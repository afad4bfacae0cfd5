//! Nothing is allocated for each record. This is a binary of its own, for its allocator.

#![allow(unsafe_code)]

#[path = "support/jobs.rs"]
mod jobs;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::sink;

use jtape::{Backend, Canonicalizer, Form, Format, Parser, Pipeline};

use self::jobs::{converted, every_job, run};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

/// Counts each thread's allocations. The provided `realloc` goes through `alloc`, so it counts too.
struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

/// A line that every format can hold, with unsorted keys, escapes and nesting.
fn record(number: usize) -> String {
    let fields = r#""tags":["b","é\n"],"user":{"z":true,"\u0061":[[1e3],[2]]}"#;
    format!("{{\"n\":{number},{fields},\"at\":\"{number:x}\"}}\n")
}

#[test]
fn a_reused_parser_and_canonicalizer_allocate_nothing() {
    let records: Vec<_> = (0..100).map(|number| record(number).replace("1e3", "0.25")).collect();
    for backend in Backend::available() {
        for &form in Form::ALL.iter().filter(|form| !matches!(form, Form::Matrix | Form::Olpc)) {
            let (mut parser, mut out) = (Parser::new().backend(backend), Vec::new());
            let mut canonicalizer = Canonicalizer::new(form).backend(backend);
            let mut pass = || {
                for record in &records {
                    out.clear();
                    parser.validate(record.as_bytes()).unwrap();
                    let value = parser.parse(record.as_bytes()).unwrap();
                    canonicalizer.write(value, &mut out).unwrap();
                }
            };
            assert!(allocations(&mut pass) > 0, "the first pass is counted");
            assert_eq!(allocations(&mut pass), 0, "{form} on {backend:?}");
        }
    }
}

#[test]
fn no_job_allocates_for_each_record() {
    const FEW: usize = 1000;
    let mut wasteful = Vec::new();
    for &format in Format::ALL {
        // With one thread, the work is done on the one that counts.
        let pipeline = Pipeline::new().format(format).threads(1);
        let [few, many] = [FEW, 10 * FEW].map(|count| {
            let input = converted(&(0..count).map(record).collect::<String>(), format);
            let count_for = |mut job| {
                allocations(|| {
                    assert_eq!(run(&pipeline, &mut job, &input, sink()).records(), count as u64);
                })
            };
            every_job(format).into_iter().map(count_for).collect::<Vec<_>>()
        });
        for ((few, many), job) in few.into_iter().zip(many).zip(every_job(format)) {
            assert!(few > 0, "the work is counted");
            // Buffers still double, and a batch may allocate: allow one for every 90 more records.
            if many > few + FEW / 10 {
                wasteful.push(format!("{format}, {job:?}: {few}, then {many}"));
            }
        }
    }
    assert!(wasteful.is_empty(), "{wasteful:#?}");
}

#[test]
fn the_functions_on_one_value_allocate_only_at_first() {
    let record = record(1);
    let pass = || {
        jtape::validate(record.as_bytes()).unwrap();
        jtape::digest(record.as_bytes(), Form::Jcs, jtape::Algorithm::Sha256).unwrap();
    };
    assert!(allocations(pass) > 0, "the first pass is counted");
    // The first record goes to the tape, and the second teaches its shape.
    pass();
    assert_eq!(allocations(|| (0..1000).for_each(|_| pass())), 0);
}
