//! Replays `corpus/` through the oracles of the fuzz targets.

use crate::oracles;
use crate::oracles::case::{GENERATED, RAW, SETTINGS_LEN};
use crate::support::respell::Dice;
use crate::support::{corpus, files_in};

/// Runs `oracle` on the target's past findings, and on each sample and each of its lines: bare,
/// with other settings, and as the choices of a generator.
fn replay(target: &str, samples: &str, oracle: fn(&[u8])) {
    let findings = corpus("regressions").join(target);
    for (name, data) in if findings.exists() { files_in(&findings) } else { Vec::new() } {
        println!("{name}");
        oracle(&data);
    }
    let (files, mut dice) = (files_in(&corpus(samples)), Dice(8259));
    assert!(!files.is_empty());
    for (name, sample) in files {
        println!("{name}");
        for piece in sample.split_inclusive(|&byte| byte == b'\n').chain([&*sample]) {
            oracle(piece);
            for selector in [RAW, GENERATED].repeat(4) {
                let settings = [(); SETTINGS_LEN].map(|()| dice.below(256) as u8);
                oracle(&[&[selector], &settings[..], piece].concat());
            }
        }
    }
}

macro_rules! targets {
    ($($target:ident: $samples:literal, $oracle:path;)*) => {$(
        #[test]
        fn $target() {
            replay(stringify!($target), $samples, $oracle);
        }
    )*};
}

targets! {
    back_ends: "json", oracles::json::back_ends;
    peers: "json", oracles::peers::peers;
    canonical: "json", oracles::json::canonical_forms;
    streaming: "json", oracles::streaming::streaming;
    tjson: "tjson", oracles::tjson::tjson;
    bencodex: "bencodex", oracles::bencodex::bencodex;
    ion_json: "ion-json", oracles::ion::json;
    ion_text: "ion", oracles::ion::text;
    ion_binary: "ion", oracles::ion::binary;
    kdl: "kdl", oracles::kdl::kdl;
}
