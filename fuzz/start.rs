//! What a target does before libFuzzer reads its arguments, so that `cargo fuzz run TARGET` needs no others.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use data_encoding::BASE64;
use xxhash_rust::xxh3::xxh3_128;

use crate::oracles::case::{GENERATED, RAW, SETTINGS_LEN};
use crate::oracles::with_targets;

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");

/// Set in the process that has been given the default arguments.
const PREPARED: &str = "JTAPE_FUZZ_PREPARED";

macro_rules! table {
    ($($(#[$_condition:meta])? $target:ident: $_oracle:path, $language:literal, $longest:literal;)+) => {
        const TARGETS: &[(&str, &str, usize)] = &[$((stringify!($target), $language, $longest)),+];
    };
}

with_targets!(table);

/// Fills the target's folder of inputs if that is an argument, and starts the program again with the
/// default arguments. They come first, so the user's own override them.
pub fn prepare(target: &str) {
    if std::env::var_os(PREPARED).is_some() {
        return;
    }
    let &(_, language, longest) = TARGETS.iter().find(|(name, ..)| *name == target).unwrap();
    let (given, inputs) = (
        Vec::from_iter(std::env::args_os().skip(1)),
        Path::new(FOLDER).join("corpus").join(target),
    );
    let is_inputs = |path| {
        fs::canonicalize(path).is_ok_and(|it| inputs.canonicalize().is_ok_and(|own| own == it))
    };
    if given.iter().any(is_inputs) {
        for seed in seeds(target, language) {
            fs::write(inputs.join(format!("{:032x}", xxh3_128(&seed))), seed).unwrap();
        }
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.env(PREPARED, "1").arg(format!("-dict={FOLDER}/dictionaries/{language}.dict"));
    // A file that is named is read whole, however long it is.
    if !given.iter().any(|it| Path::new(it).is_file()) {
        again.arg(format!("-max_len={longest}"));
    }
    // The limit on one allocation leaves room for the largest windows of zstd and xz. Weighing rare
    // features would take a third of the time.
    again.args(["-malloc_limit_mb=4200", "-rss_limit_mb=4096", "-timeout=60", "-entropic=0"]);
    // The targets that make files spend most of their time in `fsync`, unless those are in memory.
    if std::env::var_os("TMPDIR").is_none() && tempfile::tempfile_in("/dev/shm").is_ok() {
        again.env("TMPDIR", "/dev/shm");
    }
    again.args(given);
    #[cfg(unix)]
    panic!("cannot start again: {}", std::os::unix::process::CommandExt::exec(&mut again));
    #[cfg(not(unix))]
    std::process::exit(again.status().unwrap().code().unwrap_or(1));
}

/// The target's committed inputs and past findings. A new target starts from the samples of its language.
fn seeds(target: &str, language: &str) -> Vec<Vec<u8>> {
    let corpus = Path::new(FOLDER).join("../corpus");
    let mut seeds = files_in(corpus.join("regressions").join(target));
    if let Ok(packed) = fs::read_to_string(corpus.join(format!("fuzz/{target}.base64"))) {
        seeds.extend(packed.lines().map(|line| BASE64.decode(line.as_bytes()).unwrap()));
        return seeds;
    }
    for sample in files_in(corpus.join(language)) {
        for piece in sample.split_inclusive(|&byte| byte == b'\n').chain([&*sample]) {
            let settings = &xxh3_128(piece).to_le_bytes().repeat(2)[..SETTINGS_LEN];
            seeds.extend([RAW, GENERATED].map(|first| [&[first], settings, piece].concat()));
            seeds.push(piece.into());
        }
    }
    seeds
}

fn files_in(folder: PathBuf) -> Vec<Vec<u8>> {
    let entries = folder.read_dir().into_iter().flatten();
    entries.map(|entry| fs::read(entry.unwrap().path()).unwrap()).collect()
}
