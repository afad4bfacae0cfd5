//! What the tests share.

#[cfg(feature = "cli")]
pub mod cli;
pub mod generate;

use std::path::{Path, PathBuf};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub use crate::common::{MAX_DEPTH, canonical, oracle, padded, respell, stream, tricky};

/// Runs `test` on the same values of `strategy` every time, and shrinks one that makes it panic.
#[track_caller]
pub fn for_all<S: Strategy>(strategy: S, test: impl Fn(S::Value)) {
    let config =
        Config { rng_seed: RngSeed::Fixed(8259), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// The message of `error` and then its hint, with each setting spelled as a flag.
pub fn advised(error: &jtape::Error) -> String {
    let flag = |setting: jtape::Setting, value: Option<&str>| {
        let name = setting.name().replace('_', "-").replace("envelope", "unwrap");
        Some(format!("--{name} {}", value.unwrap_or("")).trim().into())
    };
    let advice = error.hint().and_then(|hint| hint.spell(flag));
    format!("{}; {}", error.message(), advice.unwrap_or_default())
}

/// Calls `test` with every way of joining at most `most` of `pieces`.
pub fn for_each_sequence(pieces: &[&str], most: u32, mut test: impl FnMut(&str)) {
    for length in 0..=most {
        for number in 0..pieces.len().pow(length) {
            let piece = |place| pieces[number / pieces.len().pow(place) % pieces.len()];
            test(&(0..length).map(piece).collect::<String>());
        }
    }
}

/// A file or folder of `corpus/`.
pub fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name)
}

/// The contents of a file of `corpus/json`.
pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(corpus("json").join(name)).unwrap()
}

/// A folder of the public suites.
pub fn suite(name: &str) -> PathBuf {
    let root = std::env::var_os("JTAPE_SUITES").expect("JTAPE_SUITES names the suites' folder");
    Path::new(&root).join(name)
}

/// The name and contents of each file in `folder`, by name.
pub fn files_in(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let entries = folder.read_dir().unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files: Vec<_> = entries
        .map(Result::unwrap)
        .map(|entry| {
            (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())
        })
        .collect();
    files.sort();
    files
}
