//! Replays `corpus/` through the oracles of the fuzz targets.

use data_encoding::BASE64;

use crate::oracles::case::{GENERATED, RAW, SETTINGS_LEN};
use crate::oracles::{targets, with_targets};
use crate::support::respell::Dice;
use crate::support::{corpus, files_in};

/// Runs `oracle` on the inputs that fuzzing has kept for the target, and on its past findings.
fn replay_committed(target: &str, oracle: fn(&[u8])) {
    let lines = std::fs::read_to_string(corpus("fuzz").join(format!("{target}.base64"))).unwrap();
    assert!(lines.lines().count() >= 5);
    for (number, line) in (1..).zip(lines.lines()) {
        println!("line {number}");
        oracle(&BASE64.decode(line.as_bytes()).unwrap());
    }
    let findings = corpus("regressions").join(target);
    for (name, data) in if findings.exists() { files_in(&findings) } else { Vec::new() } {
        println!("{name}");
        oracle(&data);
    }
}

/// Runs `oracle` on each sample and each of its lines: bare, with other settings, and as the choices of a
/// generator.
fn replay_samples(folder: &str, oracle: fn(&[u8])) {
    let (files, mut dice) = (files_in(&corpus(folder)), Dice(8259));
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

macro_rules! tests {
    ($($(#[$condition:meta])? $target:ident: $_oracle:path, $samples:literal, $_longest:literal;)+) => {
        const TARGETS: &[&str] = &[$(stringify!($target)),+];

        mod committed {
            $($(#[$condition])? #[test] fn $target() {
                super::replay_committed(stringify!($target), super::targets::$target);
            })+
        }

        mod samples {
            $($(#[$condition])? #[test] fn $target() {
                super::replay_samples($samples, super::targets::$target);
            })+
        }
    };
}

with_targets!(tests);

/// Otherwise renaming a folder would leave its inputs out of the replay, unnoticed.
#[test]
fn every_committed_input_belongs_to_a_target() {
    let names = |folder: &str| {
        let paths = corpus(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut names =
            Vec::from_iter(paths.map(|it| it.file_stem().unwrap().to_str().unwrap().to_owned()));
        names.sort();
        names
    };
    assert_eq!(names("fuzz"), TARGETS);
    let with_findings = names("regressions");
    assert!(
        !with_findings.is_empty() && with_findings.iter().all(|name| TARGETS.contains(&&**name))
    );
}
