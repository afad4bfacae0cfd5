//! The injection of I/O faults, without which the fuzz target `commands` would try only undisturbed runs.

use std::fs;
use std::io::Write;

use jtape::{Command, Files, Options, Session, Setting, Source};

use crate::common::faults::{Answer, Call, supervised};

#[test]
#[ignore = "needs Linux with seccomp's notifications"]
fn calls_on_files_fail_or_fall_short_also_in_threads_that_the_run_starts() {
    let mut file = tempfile::tempfile().unwrap();
    let mut answers = [Answer::Halve, Answer::Fail(libc::ENOSPC), Answer::Proceed].into_iter();
    let write = || [(); 3].map(|()| file.write(b"abcd").map_err(|error| error.kind()));
    let written = supervised(
        || std::thread::scope(|scope| scope.spawn(write).join().unwrap()),
        |call| if call == Call::Write { answers.next().unwrap() } else { Answer::Proceed },
    );
    assert_eq!(written, [Ok(2), Err(std::io::ErrorKind::StorageFull), Ok(4)]);
    assert_eq!(file.metadata().unwrap().len(), 6);
}

/// Runs each of these with an I/O error at each look at a file in turn. A guard that took the error for
/// "no such file" would let the run destroy `logs/a`, or read its own output.
#[test]
#[ignore = "needs Linux with seccomp's notifications"]
fn a_failed_look_at_a_file_never_lets_a_run_destroy_it_or_read_its_own_output() {
    let cases = [
        (Command::Hash, "logs/a", Setting::Output, "logs/a"),
        (Command::Hash, "logs", Setting::Output, "logs/a"),
        (Command::Ingest, "logs/a", Setting::Rejects, "logs/a"),
        (Command::Ingest, "logs", Setting::Rejects, "logs/a"),
        (Command::Ingest, "logs", Setting::Output, "logs/out"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("logs")).unwrap();
    for (command, input, setting, destination) in cases {
        for failing in 0.. {
            fs::write(path("logs/a"), "[1]\n").unwrap();
            fs::write(path("logs/out"), "[2]\n").unwrap();
            let (mut options, mut looks) = (Options::new(), 0..);
            options.set(setting, path(destination)).unwrap();
            let run = || {
                let files = Files::new(Source::paths([path(input)]));
                let mut session = Session::open(command, &options, files, ()).ok()?;
                session.run();
                Some(session.finish())
            };
            supervised(run, |call| match call == Call::Inspect && looks.next() == Some(failing) {
                true => Answer::Fail(libc::EIO),
                false => Answer::Proceed,
            });
            let [a, out] =
                ["logs/a", "logs/out"].map(|name| fs::read_to_string(path(name)).unwrap());
            assert!(
                a == "[1]\n" && out.len() == 4,
                "{command:?} {input} {setting:?}, look {failing}: {a}{out}"
            );
            if looks.start <= failing {
                assert!(failing > 2);
                break;
            }
        }
    }
}
