//! One tree as a folder, a tar and a zip, and archives with bytes appended.

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;

use jtape::{Event, Input, Inputs, Job, Pipeline, WarningKind};

use super::archivers::{Content, Tree, tar, zip};
use super::case::{Case, Choices};
use crate::common::stream::ShortReads;

const FOLDERS: &[&str] = &["", "", "", "a/", "a/b/", "tmp/", "[1] x/", ".git/", "_temporary/"];
const FILES: &[&str] = &[
    "f.json",
    "g.json",
    "h.log",
    "7",
    "[2024] i.json",
    "é.json",
    "_SUCCESS",
    ".j.json",
    ".DS_Store",
    ".f.json.crc",
];
const GLOBS: &[&str] = &[
    "*.json", "!*.json", "*.log", "!f.*", "f.*", "a/**", "!a/*", "!b/", "!tmp", "!.*", "!_*", "7",
];

/// All that a run says, apart from the names of files.
#[derive(Debug, Default, PartialEq)]
struct Reading {
    records: Vec<String>,
    warnings: Vec<WarningKind>,
    rejected: u64,
    skipped: u64,
    failures: usize,
}

pub fn trees(case: &mut Case) {
    let setup = case.setup();
    let pipeline = setup.fitted_to(&[]).apply(&Pipeline::new());
    let dice = &mut case.choices();
    // The fuzzers' own build of jtape has no globs.
    let count = dice.below(4) * usize::from(cfg!(feature = "glob"));
    let globs = Vec::from_iter((0..count).map(|_| dice.pick(GLOBS)));
    let tree = tree(dice);
    let scratch = tempfile::tempdir().unwrap();
    let (root, file) = (scratch.path().join("root"), scratch.path().join("packed"));
    plant(&tree, &root);
    let folder = read(&pipeline, Inputs::paths([&root]), &globs);
    let named_and_piped = |bytes: &[u8], globs: &[&str]| {
        fs::write(&file, bytes).unwrap();
        let named = read(&pipeline, Inputs::paths([&file]), globs);
        let pipe = Input::new(ShortReads::new(bytes, setup.read_size));
        assert_eq!(named, read(&pipeline, pipe.into(), globs), "{globs:?} on {tree:?}");
        named
    };

    let archives = [tar(&tree, dice), zip(&tree, dice)];
    let [from_tar, from_zip] = archives.each_ref().map(|archive| named_and_piped(archive, &globs));
    let context = format!("{globs:?} on {tree:?}: {folder:?} and {from_tar:?}");
    assert_eq!(from_tar, from_zip, "{context}");
    assert_eq!((from_tar.rejected, from_tar.skipped), (0, 0), "{context}");
    assert!(from_tar.failures == 0 || from_tar.records.is_empty(), "{context}");
    let count =
        |reading: &Reading, record| reading.records.iter().filter(|&it| it == record).count();
    for record in folder.records.iter().chain(&from_tar.records) {
        let is_explained = match count(&from_tar, record).cmp(&count(&folder, record)) {
            std::cmp::Ordering::Equal => true,
            std::cmp::Ordering::Less => from_tar.warnings.contains(&WarningKind::UnreadMember),
            std::cmp::Ordering::Greater => from_tar.warnings.contains(&WarningKind::StrayFile),
        };
        let is_written =
            |(_, it): &(_, Content)| matches!(it, Content::Text(text) if text.trim() == record);
        assert!(is_explained && tree.iter().any(is_written), "{record} with {context}");
    }
    assert!(!from_tar.warnings.is_empty() || from_tar.records == folder.records, "{context}");

    for archive in &archives {
        let alone = named_and_piped(archive, &[]).records;
        let other = &archives[dice.below(2)];
        let appended = match dice.below(4) {
            0 => other.clone(),
            1 => b"[0]\n".repeat(dice.pick(&[1, 128, 300])),
            2 => other[..1 + dice.below(29)].to_vec(),
            _ => [vec![0; dice.below(600)], vec![1 + dice.below(255) as u8]].concat(),
        };
        let joined = named_and_piped(&[&archive[..], &appended].concat(), &[]);
        let is_read = appended == *other && joined.records == [&alone[..], &alone].concat();
        let is_reported = joined.records == alone && joined.rejected > 0 && joined.skipped > 0;
        assert!(
            is_read || is_reported,
            "b\"{}\" after {tree:?}: {joined:?}",
            appended.escape_ascii()
        );
    }
}

/// Files that each have a record of their own, and links to them, in the order that a folder has.
fn tree(dice: &mut Choices) -> Vec<(String, Content)> {
    let mut tree = BTreeMap::new();
    for number in 100..=100 + dice.below(8) {
        let (folder, file) = (dice.pick(FOLDERS), dice.pick(FILES));
        // A bare number with no line feed looks like a link's target.
        let text = match dice.below(4) {
            0 => format!("{{\"n\":{number}}}\n"),
            1 => format!("[{number}]"),
            2 => number.to_string(),
            _ => String::new(),
        };
        tree.insert(format!("{folder}{file}"), Content::Text(text));
        if cfg!(unix) && dice.below(4) == 3 {
            let (name, target) =
                (dice.pick(&["link.json", "latest"]), dice.pick(&[file, file, "."]));
            tree.insert(format!("{folder}{name}"), Content::Link(target.into()));
        }
    }
    tree.into_iter().collect()
}

fn plant(tree: &Tree, root: &std::path::Path) {
    for (path, content) in tree {
        let path = root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        match content {
            Content::Text(text) => fs::write(path, text).unwrap(),
            Content::Link(_target) => {
                #[cfg(unix)]
                std::os::unix::fs::symlink(_target, path).unwrap();
            }
        }
    }
}

fn read(pipeline: &Pipeline, inputs: Inputs<'_>, _globs: &[&str]) -> Reading {
    #[cfg(feature = "glob")]
    let inputs = inputs.globs(_globs).unwrap();
    let (mut output, mut failures) = (Vec::new(), 0);
    let summary = pipeline.run_all(inputs, &mut Job::ingest(), &mut output, |event| {
        failures += usize::from(matches!(event, Event::FileEnded { failure: Some(_), .. }));
        ControlFlow::Continue(())
    });
    let summary = summary.unwrap();
    Reading {
        records: str::from_utf8(&output).unwrap().lines().map(String::from).collect(),
        warnings: summary.warnings().iter().map(|warning| warning.kind()).collect(),
        rejected: summary.rejected(),
        skipped: summary.skipped_bytes(),
        failures,
    }
}
