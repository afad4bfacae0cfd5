//! Every job on every tier of input, for each back end and beside the other Rust libraries.
//!
//! A benchmark is named `JOB/TIER/CONTENDER`, so `cargo bench -- 'canon/log-small.*/jtape'` picks a
//! few. The peers are built here as jtape is; `compare/run.py` builds them for the native CPU.

mod generate;
#[path = "../support/handler.rs"]
mod handler;
#[path = "../support/lines.rs"]
mod lines;
#[path = "../support/ours.rs"]
mod ours;
#[path = "../support/peers.rs"]
mod peers;
#[path = "../support/sha256.rs"]
mod sha256;
mod tiers;

use std::time::Duration;
use std::{io, thread};

use criterion::measurement::WallTime;
use criterion::{BatchSize, Bencher, BenchmarkGroup, Criterion, SamplingMode, Throughput};
use jtape::{Backend, Form};
use sonic_rs::Serialize;

use handler::{Handler, Record, padded};
use ours::{WORKS, Work};
use tiers::{Layout, Repeat, Tier};

const VALID: &str = "the input is valid";

fn peers_for(work: Work) -> Vec<(&'static str, Handler)> {
    match work {
        Work::Validate => {
            vec![("simd-json", peers::simd_json_tape()), ("sonic-rs", peers::sonic_validate())]
        }
        Work::Parse => vec![
            ("simd-json", peers::simd_json_tape()),
            ("sonic-rs", peers::sonic_parse()),
            ("serde_json", peers::serde_json_parse()),
        ],
        Work::Canon(Form::Jcs) => vec![("serde_json_canonicalizer", peers::serde_json_jcs())],
        Work::Canon(_) => vec![("sonic-rs-sort_map_keys", sonic_sort_map_keys())],
        Work::Hash => vec![("raw-sha256", sha256::raw_sha256())],
    }
}

/// The way to sort without sonic-rs's feature `sort_keys`, which `compare/crate` uses.
fn sonic_sort_map_keys() -> Handler {
    Box::new(|record, out| {
        let value: sonic_rs::Value = sonic_rs::from_slice(record.text())?;
        Ok(value.serialize(&mut sonic_rs::Serializer::new(out).sort_map_keys())?)
    })
}

/// simd-json overwrites its input, so every contender gets fresh copies, made off the clock.
fn time_value(bencher: &mut Bencher<'_>, text: &[u8], handler: &mut Handler) {
    // Enough copies to hide the cost of reading the clock, and few enough to stay in the cache.
    let copies = BatchSize::NumIterations((16 * 1024 / text.len().max(1)).max(1) as u64);
    let mut out = Vec::new();
    let handle = |buffer: &mut Vec<u8>| {
        out.clear();
        handler(Record { buffer, len: text.len() }, &mut out).expect(VALID);
    };
    bencher.iter_batched_ref(|| padded(text), handle, copies);
}

fn bench_jtape(group: &mut BenchmarkGroup<'_, WallTime>, work: Work, tier: &Tier) {
    let time_log = |bencher: &mut Bencher<'_>, backend, threads| {
        let times = if let Layout::Stream(times) = tier.layout { times } else { 1 };
        let log = tier.bytes.as_slice();
        bencher.iter(|| {
            work.on_log(jtape::Input::new(Repeat::new(log, times)), backend, threads).expect(VALID)
        });
    };
    for backend in Backend::available() {
        let mut handler = work.handler(backend);
        group.bench_function(format!("jtape-{backend}"), |bencher| match tier.layout {
            Layout::Value => time_value(bencher, &tier.bytes, &mut handler),
            Layout::Log | Layout::Stream(_) => time_log(bencher, backend, 1),
        });
    }
    if let Layout::Stream(_) = tier.layout {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        group.bench_function("jtape-all-cores", |bencher| {
            time_log(bencher, Backend::default(), cores);
        });
    }
}

fn bench_peers(group: &mut BenchmarkGroup<'_, WallTime>, work: Work, tier: &Tier) {
    for (name, mut handler) in peers_for(work) {
        match tier.layout {
            Layout::Value => group.bench_function(name, |bencher| {
                time_value(bencher, &tier.bytes, &mut handler);
            }),
            Layout::Log => group.bench_function(name, |bencher| {
                let log = tier.bytes.as_slice();
                bencher.iter(|| lines::for_each_line(log, &mut handler, io::sink()).expect(VALID));
            }),
            // A gigabyte takes the slower peers minutes, at the rate that the logs already show.
            Layout::Stream(_) => return,
        };
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for tier in tiers::all() {
        for (job, work) in WORKS {
            let mut group = criterion.benchmark_group(format!("{job}/{}", tier.name));
            group.throughput(Throughput::BytesDecimal(tier.size as u64));
            group.sampling_mode(SamplingMode::Flat);
            bench_jtape(&mut group, work, &tier);
            bench_peers(&mut group, work, &tier);
            group.finish();
        }
    }
    criterion.final_summary();
}
