//! Damages an index, and forges its checksums too. Reading it must not panic, and unless it has been
//! forged, it must fail or give what the data gives.

use std::io::Write;
use std::path::Path;

use jtape::{Command, Files, Options, Session, Setting, Source};
use xxhash_rust::xxh3::xxh3_64;

use super::case::Case;
use crate::common::stream::Gathered;

/// The output of a run, or `None` if it does not pass.
fn run(command: Command, options: &Options, paths: &[&Path]) -> Option<Vec<u8>> {
    let mut output = Gathered::default();
    let files = match (command, paths) {
        (Command::Diff, [old, new]) => Files::sides(Source::paths([old]), Source::paths([new])),
        _ => Files::new(Source::paths(paths)),
    };
    let mut session =
        Session::open(command, options, files.output_to(output.clone(), None), ()).ok()?;
    match command {
        Command::Diff => {
            _ = session.compare(|_, it| writeln!(output, "{:?} {}", it.side(), it.line()).unwrap())
        }
        _ => session.run(),
    }
    let outcome = session.finish().0.into_result().ok()?;
    outcome.has_passed().then(|| output.take())
}

pub fn indexes(case: &mut Case) {
    let folder = tempfile::tempdir().unwrap();
    let [old, new, index] = ["old", "new", "index"].map(|name| folder.path().join(name));
    let lines = |numbers: std::ops::Range<usize>| {
        String::from_iter(numbers.map(|n| format!("[{n},{}]\n", n % 3)))
    };
    let dice = &mut case.settings;
    std::fs::write(&old, lines(0..1 + dice.below(80))).unwrap();
    std::fs::write(&new, lines(dice.below(40)..50)).unwrap();
    let mut options = Options::new();
    options.set(Setting::Threads, "1").unwrap();
    if dice.below(2) == 1 {
        options.set(Setting::Key, "/0").unwrap();
    }
    let (command, is_forged, is_cut) =
        (dice.pick(&[Command::Ingest, Command::Diff]), dice.below(2) == 1, dice.below(8) == 7);
    let answer = |x: &Path| match command {
        Command::Diff => run(command, &options, &[x, &new]),
        _ => run(command, options.clone().set(Setting::NotIn, x).unwrap(), &[&new]),
    };

    let whole = run(Command::Index, &options, &[&old]).unwrap();
    let mut bytes = whole.clone();
    // Each three bytes of the input change one of the index, counted from its end, where the lengths are.
    for &[low, high, change] in case.body().as_chunks().0.iter().take(3) {
        let back =
            usize::from(u16::from_le_bytes([low, high])) % if is_forged { 160 } else { usize::MAX };
        let at = whole.len() - 1 - back % (whole.len() - 8);
        if is_cut { bytes.truncate(at) } else { bytes[at] ^= change }
    }
    if is_forged && !is_cut {
        forge_checksums(&mut bytes);
    }
    std::fs::write(&index, &bytes).unwrap();
    let found = answer(&index);
    if bytes == whole {
        assert_eq!(found, Some(answer(&old).unwrap()));
    } else if !is_forged {
        assert_eq!(found, None, "a small index is checked whole");
    }
}

/// Makes the checksums of the description and of the footer fit.
fn forge_checksums(bytes: &mut [u8]) {
    let (rest, footer) = bytes.split_last_chunk_mut::<40>().unwrap();
    let len = u64::from_le_bytes(footer.as_chunks().0[1]) as usize;
    footer[24..32].copy_from_slice(&xxh3_64(&rest[rest.len().saturating_sub(len)..]).to_le_bytes());
    let checksum = xxh3_64(&footer[..32]);
    footer[32..].copy_from_slice(&checksum.to_le_bytes());
}
