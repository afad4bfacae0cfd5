//! Many inputs in one run: each file gives what it gives alone, in order.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use jtape::{
    Algorithm, Canonicalizer, Event, Input, Inputs, Job, Pipeline, Progress, ReadError, Rejection,
    Stop, Summary,
};
use tempfile::TempDir;

use crate::ingestion::{gzip, numbered_log, utf16le, zstd};
use crate::support::sample;
use crate::support::stream::{Setup, canon};

/// A folder with files of many kinds and sizes, and their paths in order.
fn mixed_folder() -> (TempDir, Vec<PathBuf>) {
    let folder = TempDir::new().unwrap();
    let damaged = sample("damaged.ndjson");
    let kinds = [
        ("json", sample("pretty.json")),
        ("ndjson.gz", gzip(&damaged)),
        ("ion", b"{a:1} oops:: {b:[2]}".into()),
        ("log", numbered_log(3000).into()),
        ("empty", Vec::new()),
        ("zst", zstd(numbered_log(900).as_bytes())),
        ("txt", utf16le("[\"é\"]\n[")),
        ("tjson", b"{\"a:i\":\"1\"}\n{\"a\":1}".into()),
        ("cut.gz", gzip(numbered_log(50).as_bytes())[..99].into()),
    ];
    let mut paths = Vec::new();
    for (number, (extension, contents)) in kinds.iter().cycle().take(40).enumerate() {
        paths.push(folder.path().join(format!("{}/{number:02}.{extension}", number / 7)));
        fs::create_dir_all(paths[number].parent().unwrap()).unwrap();
        fs::write(&paths[number], contents).unwrap();
    }
    (folder, paths)
}

#[derive(Debug, Default, PartialEq)]
struct Seen {
    output: Vec<u8>,
    rejections: Vec<(PathBuf, Rejection)>,
    files: Vec<(PathBuf, Summary)>,
}

fn one_by_one(paths: &[PathBuf], mut job: Job) -> Seen {
    let mut seen = Seen::default();
    for path in paths {
        let summary = Pipeline::new().threads(1).run(
            Input::open(path).unwrap(),
            &mut job,
            &mut seen.output,
            |bad| {
                seen.rejections.push((path.clone(), bad));
                ControlFlow::Continue(())
            },
        );
        seen.files.push((path.clone(), summary.unwrap()));
    }
    seen
}

fn hash() -> Job {
    Job::located_hash(Canonicalizer::default(), Algorithm::Xxh128)
}

#[test]
fn a_folder_gives_what_its_files_give_one_by_one() {
    let (folder, paths) = mixed_folder();
    let dedup = || Job::dedup(Canonicalizer::default(), Algorithm::Xxh128);
    for job in [Job::validate, Job::ingest, canon, hash, dedup] {
        let expected = one_by_one(&paths, job());
        for (threads, batch_size) in [(1, 1 << 18), (2, 1 << 18), (3, 500), (9, 4096)] {
            let (mut seen, progress) = (Seen::default(), Progress::default());
            let pipeline = Setup { threads, batch_size, ..Setup::whole() }.apply(&Pipeline::new());
            let inputs = Inputs::paths([folder.path()]).reporting_to(&progress);
            let summary = pipeline.run_all(inputs, &mut job(), &mut seen.output, |event| {
                match event {
                    Event::Rejected { file, rejection, .. } => {
                        seen.rejections.push((file.into(), rejection))
                    }
                    Event::FileEnded { file, summary, .. } => {
                        seen.files.push((file.into(), summary.clone()))
                    }
                    _ => {}
                }
                ControlFlow::Continue(())
            });
            assert!(seen == expected, "{:?} on {threads} threads", job());
            let records = seen.files.iter().map(|(_, file)| file.records()).sum();
            assert_eq!((summary.unwrap().records(), progress.records()), (records, records));
            assert_eq!(Inputs::paths([folder.path()]).size(), Some(progress.bytes()));
        }
    }
}

#[test]
fn a_reader_and_map_see_every_file_of_a_folder() {
    let (folder, paths) = mixed_folder();
    let place =
        |record: jtape::Record<'_>| format!("{}:{}", record.file().display(), record.line());
    let (expected, mut places) = (one_by_one(&paths, Job::ingest()), Vec::new());
    for path in paths {
        let visited = Pipeline::new().for_each(Input::open(path).unwrap(), |record| {
            places.extend(record.map(place));
            ControlFlow::Continue(())
        });
        visited.unwrap();
    }
    assert_eq!(places.len(), expected.output.iter().filter(|&&byte| byte == b'\n').count());

    let (mut reader, mut pulled, mut rejections) =
        (Pipeline::new().reader(Inputs::paths([folder.path()])), Vec::new(), Vec::new());
    loop {
        match reader.next_record() {
            Ok(Some(record)) => pulled.push(place(record)),
            Ok(None) => break,
            Err(ReadError::Rejected(rejection)) => {
                rejections.push((reader.file().into(), rejection))
            }
            Err(failure) => panic!("{failure}"),
        }
    }
    let mut mapped = Vec::new();
    let keep = |place| {
        mapped.push(place);
        ControlFlow::Continue(())
    };
    let inputs = Inputs::paths([folder.path()]);
    Pipeline::new()
        .threads(3)
        .map_all(inputs, |record| Ok(place(record)), keep, |_| ControlFlow::Continue(()))
        .unwrap();
    assert!(pulled == places && mapped == places && rejections == expected.rejections);
}

#[test]
fn a_file_that_vanishes_is_reported_and_the_rest_are_read() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name);
    for name in ["1", "2", "3", "4"] {
        fs::write(path(name), name).unwrap();
    }
    let (mut output, mut failed) = (Vec::new(), Vec::new());
    let summary = Pipeline::new().threads(1).run_all(
        Inputs::paths([folder.path()]),
        &mut canon(),
        &mut output,
        |event| {
            if let Event::FileEnded { file, failure, .. } = event {
                let _ = fs::remove_file(path("3"));
                failed.extend(failure.map(|failure| (file.to_owned(), failure.cause().kind())));
            }
            ControlFlow::Continue(())
        },
    );
    assert_eq!((&*output, summary.unwrap().is_complete()), (&b"1\n2\n4\n"[..], false));
    assert_eq!(failed, [(path("3"), std::io::ErrorKind::NotFound)]);
}

#[test]
fn a_stop_gives_up_one_data_set_or_the_whole_run() {
    let (folder, paths) = mixed_folder();
    let sets: [&Path; 3] = [&paths[3], folder.path(), &paths[3]];
    for (stop, expected) in [(Stop::DataSet, &[true, false, true][..]), (Stop::Run, &[true])] {
        for threads in [1, 4] {
            let mut job = Job::total(Canonicalizer::default(), Algorithm::Xxh128);
            let (mut totals, mut rejected) = (Vec::new(), 0);
            let summary = Pipeline::new().threads(threads).run_all(
                Inputs::paths(sets),
                &mut job,
                Vec::new(),
                |event| {
                    match event {
                        Event::Rejected { .. } => {
                            rejected += 1;
                            return ControlFlow::Break(stop);
                        }
                        Event::DataSetEnded { summary, .. } => totals.push(summary.total()),
                        _ => {}
                    }
                    ControlFlow::Continue(())
                },
            );
            assert_eq!((rejected, summary.unwrap().is_complete()), (1, false));
            assert_eq!(Vec::from_iter(totals.iter().map(Option::is_some)), expected);
            assert_eq!(totals.first(), totals.last());
        }
    }
}
