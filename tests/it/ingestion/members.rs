//! Files of many members, which several threads unpack, against the same files on one thread.

use std::io::Write;
use std::ops::ControlFlow;

use jtape::{Input, Job, Pipeline};

use super::{gzip, zstd};
use crate::support::respell::Dice;
use crate::support::stream::Outcome;

/// Lines that compress to about half, so that a few megabytes span many blocks.
fn noisy_log(dice: &mut Dice, lines: usize) -> Vec<u8> {
    let line = |_| {
        format!(
            "[\"{}\"]\n",
            String::from_iter((0..60).map(|_| char::from(b'a' + dice.below(16) as u8)))
        )
    };
    String::from_iter((0..lines).map(line)).into()
}

fn ingest(bytes: &[u8], threads: usize) -> Outcome<Vec<u8>> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let (mut output, mut rejections) = (Vec::new(), Vec::new());
    let pipeline = Pipeline::new().threads(threads).batch_size(16 << 10).keep_rejected(true);
    let summary =
        pipeline.run(Input::open(&file).unwrap(), &mut Job::ingest(), &mut output, |it| {
            rejections.push(it);
            ControlFlow::Continue(())
        });
    Outcome { output, rejections, summary: summary.unwrap() }
}

#[test]
fn threads_change_nothing_whatever_happened_to_the_members() {
    let mut dice = Dice(1952);
    let sizes = [3, 40, 700, 12_000, 0, 1, 300, 9_000, 5, 2_000, 2_000, 4_000, 100, 10_000, 7];
    let texts = sizes.map(|lines| noisy_log(&mut dice, lines));
    for compress in [gzip, zstd] {
        let members = texts.each_ref().map(|text| compress(text));
        assert!(ingest(&members.concat(), 4).output == texts.concat());
        for damage in 0..10 {
            let mut damaged = members.clone();
            let member = &mut damaged[[7, 9, 11, 13][dice.below(4)]];
            let at = dice.below(member.len());
            match damage % 5 {
                0 => member.truncate(at),
                1 => member[at] ^= 4,
                2 => member.extend([0; 700]),
                3 => member.extend(b"trailing"),
                _ => drop(member.splice(at..at, members[1].iter().copied())),
            }
            let expected = ingest(&damaged.concat(), 1);
            assert_eq!(expected.rejections.is_empty(), damage % 5 == 2);
            assert!(ingest(&damaged.concat(), 3) == expected, "damage {damage} at {at}");
        }
    }
}
