//! Folders, `--glob` and `--files-from` on the command line.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::process::Command;

use super::gzip;
use super::pipes::spawn;
use crate::support::cli::{Run, Sandbox, jtape};

/// Each file holds its rank in the byte order of the paths.
fn logs() -> Sandbox {
    Sandbox::new()
        .with_file("logs/B.json", "1")
        .with_file("logs/a-1/z.json", "2")
        .with_file("logs/a.json.gz", gzip(b"3"))
        .with_file("logs/a/b.json", "4")
        .with_file("logs/a/deep/c.log", "5")
        .with_file("logs/a0.log", "6")
        .with_file("logs/.hidden", "?")
        .with_file("logs/.git/config.json", "?")
}

const ALL: &str = "1\n2\n3\n4\n5\n6\n";

#[test]
fn a_folder_is_its_visible_files_in_the_byte_order_of_their_paths() {
    let sandbox = logs();
    sandbox.run("ingest logs", "").gives(0, ALL);
    sandbox.run("ingest .", "").gives(0, ALL);
    symlink("a", sandbox.path("logs/folder-link")).unwrap();
    symlink("a0.log", sandbox.path("logs/file-link")).unwrap();
    sandbox.run("ingest logs/", "").gives(0, &format!("{ALL}6\n"));
    sandbox.run("ingest logs/folder-link", "").gives(0, "4\n5\n");
    sandbox
        .run("validate logs/.hidden logs/.git", "")
        .gives(1, "")
        .says("logs/.git/config.json:1:1");
}

#[test]
fn what_cannot_be_read_is_reported_and_the_rest_is_read() {
    let sandbox = logs().with_file("empty/.keep", "");
    symlink("absent", sandbox.path("logs/a/broken")).unwrap();
    sandbox.run("ingest logs", "").gives(2, ALL).says("cannot read logs/a/broken");
    sandbox.run("hash --total logs", "").gives(2, "");
    sandbox
        .run("ingest empty logs/a0.log", "")
        .gives(2, "6\n")
        .says("cannot read empty: the folder has no file");
    sandbox.run("ingest logs --glob *.yaml", "").gives(2, "").says("no file");
}

#[test]
fn globs_narrow_folders_but_not_named_files() {
    for (globs, expected) in [
        ("*.log", "5\n6\n"),
        ("*.log *.gz", "3\n5\n6\n"),
        ("!*.log", "1\n2\n3\n4\n"),
        ("*.json !b.*", "1\n2\n"),
        ("!*.json b.json", "4\n"),
        ("!a", "1\n2\n3\n6\n"),
        ("!deep/", "1\n2\n3\n4\n6\n"),
        ("a/*", "4\n"),
        ("a/**", "4\n5\n"),
        ("*.json !logs/a/*", "1\n2\n"),
        ("!*.json logs/a/*.json", "4\n"),
        ("!logs/a/*.json *.json", "1\n2\n4\n"),
        ("logs/a/**/*.{log,txt}", "5\n"),
    ] {
        let options = String::from_iter(globs.split(' ').map(|glob| format!(" --glob {glob}")));
        logs().run(&format!("ingest logs{options}"), "").gives(0, expected);
    }
    logs().run("ingest logs/B.json --glob !*", "").gives(0, "1\n");
    logs().run("ingest logs --glob {a", "").gives(2, "").says("{a");
}

#[test]
fn files_that_spark_leaves_out_are_read_with_a_warning() {
    let job = || Sandbox::new().with_file("_out/_day=1/part", "1").with_file("_out/_SUCCESS", "");
    assert!(!job().run("ingest _out", "").gives(0, "1\n").stderr.contains("warning"));
    for stray in ["_out/_SUCCESS", "_out/_committed/0/part"] {
        let sandbox = job().with_file(stray, "0");
        sandbox.run("ingest _out", "").gives(0, "0\n1\n").says(stray).says("--glob '!_*'");
        assert!(!sandbox.run(&format!("ingest {stray}"), "").stderr.contains("warning"));
    }
}

#[test]
fn the_runs_own_output_is_not_read() {
    let sandbox = logs();
    for _ in 0..2 {
        sandbox
            .run("ingest logs - -o logs/a/out --rejects ./logs/bad", "?")
            .gives(1, "")
            .says("7 records");
        assert_eq!(fs::read_to_string(sandbox.path("logs/a/out")).unwrap(), ALL);
    }
    let sandbox = logs().with_file("logs/z", "7\n");
    let appended = fs::File::options().append(true).open(sandbox.path("logs/z")).unwrap();
    assert!(sandbox.command("ingest -q logs").stdout(appended).status().unwrap().success());
    assert_eq!(fs::read_to_string(sandbox.path("logs/z")).unwrap(), format!("7\n{ALL}"));
}

#[test]
fn a_list_names_files_by_lines_or_by_nuls() {
    let sandbox = logs()
        .with_file("two\nlines", "7")
        .with_file("list", "\u{FEFF}logs/a0.log\r\n\r\nlogs/a\r\n");
    sandbox.run("ingest logs/B.json --files-from list", "").gives(0, "1\n6\n4\n5\n");
    sandbox.run("ingest --files-from -", "two\nlines\0logs/B.json\0").gives(0, "7\n1\n");
    sandbox.run("ingest --files-from -", "\n").gives(2, "").says("names no file");
    sandbox.run("ingest --files-from -", "-\n").gives(2, "").says("both");
    sandbox.run("ingest --files-from absent", "").gives(2, "").says("cannot read absent");
}

#[test]
fn a_folder_is_one_data_set_for_totals_and_lists() {
    let sandbox = logs();
    for options in ["", "--unordered"] {
        let total = jtape(&format!("hash --total {options}"), ALL).stdout.replace("  -", "  logs");
        sandbox.run(&format!("hash --total {options} logs"), "").gives(0, &total);
        sandbox.run(&format!("hash --check - {options}"), &total).gives(0, "logs: OK\n");
    }
    let list = sandbox.run("hash --total logs/a logs/a-1", "").stdout;
    let sandbox = sandbox.with_file("logs/a/bad", "?");
    sandbox.run("hash --check -", list).gives(1, "logs/a: FAILED\nlogs/a-1: OK\n");
}

#[test]
fn diff_names_the_file_on_a_side_that_is_a_folder() {
    let run = logs()
        .with_file("logs/a/b.json", "9\n[8,\n8]\n4")
        .run("diff logs - --framing stream", "6 0 4 2 1 9");
    let removed = "-\tlogs/a.json.gz:1\t3\n-\tlogs/a/b.json:2\t[8,8]\n-\tlogs/a/deep/c.log:1\t5\n";
    run.gives(1, &format!("{removed}+\t1\t0\n"));
    logs().with_file("logs/x.ion", "1").run("diff logs -", ALL).gives(2, "").says("logs/x.ion");
}

#[test]
fn many_files_need_few_descriptors() {
    let sandbox = (0..600).fold(Sandbox::new(), |it, n| {
        it.with_file(&format!("many/{}/{n:03}", n / 300), n.to_string())
    });
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -n 16; exec \"$0\" diff many many/0", env!("CARGO_BIN_EXE_jtape")]);
    command.current_dir(sandbox.path("."));
    let removed = String::from_iter((300..600).map(|n| format!("-\tmany/1/{n}:1\t{n}\n")));
    Run::of(command, "").gives(1, &removed);
}

#[test]
fn the_results_of_files_arrive_before_a_pipe_is_waited_for() {
    let sandbox = logs();
    let mut child = spawn(&sandbox, "ingest logs -");
    let results = BufReader::new(child.stdout.take().unwrap()).lines().take(6);
    assert_eq!(String::from_iter(results.map(|line| line.unwrap() + "\n")), ALL);
    assert!(child.wait().unwrap().success());
}
