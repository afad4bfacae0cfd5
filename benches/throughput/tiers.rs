//! The inputs, from one record to a gigabyte. None is made until a benchmark asks for its bytes.

use std::cell::LazyCell;
use std::io::{self, Read};
use std::{env, fs};

use crate::generate::{self, Generator, Shape};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

#[derive(Clone, Copy)]
pub enum Layout {
    /// One value, through a reused parser.
    Value,
    /// One record a line.
    Log,
    /// A log that is read this many times over, as one stream.
    Stream(usize),
}

pub struct Tier {
    pub name: String,
    pub layout: Layout,
    /// The bytes that one iteration covers.
    pub size: usize,
    pub bytes: LazyCell<Vec<u8>, Box<dyn FnOnce() -> Vec<u8>>>,
}

impl Tier {
    fn new(
        name: String,
        layout: Layout,
        size: usize,
        make: impl FnOnce() -> Vec<u8> + 'static,
    ) -> Self {
        Self { name, layout, size, bytes: LazyCell::new(Box::new(make)) }
    }
}

pub fn all() -> Vec<Tier> {
    // `cargo test` runs each benchmark once, to see that it works. That needs no large input.
    let is_measuring = env::args().any(|argument| argument == "--bench");
    let (sizes, stream_mib): (&[_], _) = match is_measuring {
        true => (&[("256KiB", 256 * KIB), ("64MiB", 64 * MIB)], 1024),
        false => (&[("256KiB", 256 * KIB)], 8),
    };
    let logs: [(_, Shape); 6] = [
        ("small", Generator::small),
        ("medium", Generator::medium),
        ("large", Generator::large),
        ("one-shape", Generator::one_shape),
        ("map", Generator::map),
        ("no-shape", Generator::no_shape),
    ];
    let documents: [(_, Shape); 2] = [("mixed", Generator::medium), ("numbers", Generator::track)];

    let record = generate::record();
    let mut tiers = vec![Tier::new("record".into(), Layout::Value, record.len(), || record)];
    for &(label, size) in sizes {
        tiers.extend(logs.map(|(name, shape)| {
            let make = move || generate::log(shape, size);
            Tier::new(format!("log-{name}-{label}"), Layout::Log, size, make)
        }));
        tiers.extend(documents.map(|(name, shape)| {
            let make = move || generate::document(shape, size);
            Tier::new(format!("document-{name}-{label}"), Layout::Value, size, make)
        }));
    }
    let (name, layout) = (format!("stream-{stream_mib}MiB"), Layout::Stream(stream_mib / 4));
    let make = || generate::log(Generator::small, 4 * MIB);
    tiers.push(Tier::new(name, layout, stream_mib * MIB, make));
    tiers.extend(files().expect("JTAPE_BENCH_DATA names a folder that can be read"));
    tiers
}

/// The documents and logs in the folder `JTAPE_BENCH_DATA`, if that is set.
fn files() -> io::Result<Vec<Tier>> {
    let Some(folder) = env::var_os("JTAPE_BENCH_DATA").filter(|folder| !folder.is_empty()) else {
        return Ok(Vec::new());
    };
    let mut tiers = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let layout = match path.extension().and_then(|extension| extension.to_str()) {
            Some("json") => Layout::Value,
            Some("ndjson" | "jsonl") => Layout::Log,
            _ => continue,
        };
        let name = format!("file-{}", path.file_name().unwrap_or_default().display());
        let size = fs::metadata(&path)?.len() as usize;
        tiers.push(Tier::new(name, layout, size, || fs::read(path).expect("the file is readable")));
    }
    tiers.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(tiers)
}

/// Reads a buffer a number of times over.
pub struct Repeat<'a> {
    whole: &'a [u8],
    rest: &'a [u8],
    times_left: usize,
}

impl<'a> Repeat<'a> {
    pub fn new(whole: &'a [u8], times: usize) -> Self {
        Self { whole, rest: &[], times_left: times }
    }
}

impl Read for Repeat<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rest.is_empty() && self.times_left > 0 {
            self.rest = self.whole;
            self.times_left -= 1;
        }
        self.rest.read(buffer)
    }
}
