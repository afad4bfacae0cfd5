//! `diff`, `ingest --dedup`, `--exclude` and `--memory` on the command line.

use serde_json::json;

use crate::ingestion::{gzip, numbered_log};
use crate::support::cli::{Run, Sandbox, jtape};

fn with_old() -> Sandbox {
    Sandbox::new().with_file("old", "1\n{\"a\":1,\"b\":2}\n1.0\n")
}

#[test]
fn diff_writes_removals_and_then_additions() {
    with_old().run("diff old -", "{\"b\":2, \"a\":1}\n1\n1\n").gives(0, "");
    let run = with_old().run("diff old - --message-format json", gzip(b"[ 3 ]\n1\n"));
    let run = run.gives(1, "-\t2\t{\"a\":1,\"b\":2}\n-\t3\t1.0\n+\t1\t[ 3 ]\n");
    assert_eq!(run.messages("summary", &["records", "removed", "added"]), json!([[5, 2, 1]]));
    with_old().run("diff - old --exclude /b", "1\n1\n{\"a\":1}").gives(0, "");
}

#[test]
fn diff_shows_a_legacy_encoding_as_utf8() {
    let sandbox = Sandbox::new().with_file("old", b"\"\xE9\xE9\"\n\"caf\xE9\"\n");
    sandbox
        .run("diff old - --encoding windows-1252", r#""\u00e9\u00e9""#)
        .gives(1, "-\t2\t\"café\"\n");
}

#[test]
fn diff_says_nothing_of_inputs_that_it_could_not_read_whole() {
    let damaged = "1\n?\n1\n";
    with_old().run("diff old -", damaged).gives(1, "").says("-:2:1");
    with_old().run("diff old - --keep-going", damaged).gives(1, "-\t2\t{\"a\":1,\"b\":2}\n");
    with_old().run("diff old absent", "").gives(2, "").says("cannot read absent");
    jtape("diff - -", "1").gives(2, "").says("only one side");
}

#[test]
fn dedup_spans_inputs_and_counts_what_it_drops() {
    let run = with_old()
        .run("ingest --dedup --exclude /b old - --message-format json", "{\"a\":1}\n?\n2\n");
    let run = run.gives(1, "1\n{\"a\":1,\"b\":2}\n2\n");
    assert_eq!(run.messages("summary", &["records", "rejected", "duplicates"]), json!([[6, 1, 2]]));
    jtape("ingest --exclude /b", "").gives(2, "").says("--dedup");
}

#[test]
fn a_pointer_that_matches_nothing_in_the_whole_run_gets_a_warning() {
    let sandbox = with_old().with_file("log", numbered_log(30_000));
    for command in ["canon", "hash", "hash --total", "ingest --dedup", "diff"] {
        let options = "-j 3 --exclude /b --exclude /typo --exclude /city --message-format json";
        let run = sandbox.run(&format!("{command} log old {options}"), "");
        let expected = json!([["unmatched-exclude", "--exclude /typo matched nothing"]]);
        assert_eq!(run.messages("warning", &["code", "message"]), expected, "{command}");
    }
    jtape("hash --exclude ts", "").gives(2, "").says("not a JSON Pointer");
    jtape("hash --exclude=", "").gives(2, "").says("whole record");
}

#[test]
fn diff_refuses_formats_whose_equal_values_would_not_match() {
    let sandbox = Sandbox::new()
        .with_file("a.json", r#"{"a":true}"#)
        .with_file("a.kdl", "- a=true")
        .with_file("a.tjson", r#"{"a:v":true}"#)
        .with_file("a.ion", "{a:true}")
        .with_file("marked", b"\xE0\x01\x00\xEA\x11");
    for sides in ["a.ion a.json", "a.json a.ion", "a.tjson a.json", "a.kdl a.ion", "a.json marked"]
    {
        sandbox.run(&format!("diff {sides}"), "").gives(2, "").says("jtape convert --to json");
    }
    sandbox.run("diff a.kdl a.json", "").gives(0, "");
    sandbox.run("diff a.ion marked", "").gives(1, "-\t1\t{\"a\":true}\n+\t1\ttrue\n");
}

#[cfg(unix)]
mod temporary_files {
    use std::io::Write;
    use std::process::{Command, Stdio};

    use super::*;
    use crate::support::files_in;

    const SPILLING: [&str; 3] =
        ["hash --total --unordered", "diff old", "ingest --dedup --keep last"];

    fn command(sandbox: &Sandbox, arguments: &str) -> Command {
        let mut command = sandbox.command(arguments);
        command.env("TMPDIR", sandbox.path("tmp"));
        command
    }

    #[test]
    fn none_is_left_however_the_run_ends() {
        let (sandbox, log) = (with_old(), numbered_log(60_000));
        std::fs::create_dir(sandbox.path("tmp")).unwrap();
        for arguments in SPILLING {
            let spilling = || command(&sandbox, &format!("{arguments} - -j 2 --memory 64KiB"));
            assert!(Run::of(spilling(), &log) == sandbox.run(&format!("{arguments} -"), &log));
            let written = if arguments.starts_with("ingest") { &log } else { "" };
            Run::of(spilling(), format!("{log}?\n")).gives(1, written);

            let mut child = spilling().stdin(Stdio::piped()).spawn().unwrap();
            // This is far more than the pipe and the batches hold, so the run has spilled.
            child.stdin.as_mut().unwrap().write_all(log.repeat(8).as_bytes()).unwrap();
            child.kill().unwrap();
            assert_eq!(child.wait().unwrap().code(), None);
            assert_eq!(files_in(&sandbox.path("tmp")), []);
        }
    }

    #[test]
    fn dedup_writes_each_new_record_of_a_live_pipe_at_once_past_its_memory() {
        use std::io::{BufRead, BufReader};
        let mut command = Sandbox::new().command("ingest --dedup -q --framing lines --memory 200");
        let mut child =
            command.current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        for number in 0..50 {
            writeln!(child.stdin.as_mut().unwrap(), "[{number}]\n[{}.0]", number / 2).unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), format!("[{number}]"));
        }
        assert!(child.wait().unwrap().success() && lines.next().is_none());
    }

    #[test]
    fn a_file_past_the_memory_does_not_hold_up_a_live_pipe_after_it() {
        use std::io::{BufRead, BufReader};
        let sandbox = Sandbox::new().with_file("log", numbered_log(100));
        let mut command = sandbox.command("ingest --dedup -q --framing lines --memory 200 log -");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        writeln!(child.stdin.as_mut().unwrap(), "{}[]", numbered_log(100)).unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().take(101);
        assert_eq!(
            String::from_iter(lines.map(|it| it.unwrap() + "\n")),
            numbered_log(100) + "[]\n"
        );
        assert!(child.wait().unwrap().success());
    }

    #[test]
    fn a_full_temporary_disk_leaves_the_output_alone() {
        let sandbox = with_old().with_file("log", numbered_log(100_000)).with_file("tmp/.keep", "");
        // A limit on the size of files fails writes as a full disk does. The output stays below it.
        let limited =
            "trap '' XFSZ; ulimit -f 1024; exec \"$0\" ingest --dedup --memory 1KiB log -o old";
        let mut shell = Command::new("sh");
        shell.args(["-c", limited, env!("CARGO_BIN_EXE_jtape")]).current_dir(sandbox.path(""));
        shell.env("TMPDIR", sandbox.path("tmp"));
        Run::of(shell, "")
            .gives(2, "")
            .says("cannot use a temporary file")
            .says("old was not written");
        assert_eq!(std::fs::read(sandbox.path("old")).unwrap(), b"1\n{\"a\":1,\"b\":2}\n1.0\n");
    }

    #[test]
    fn an_unusable_folder_matters_only_once_it_is_needed() {
        let (sandbox, log) = (with_old(), numbered_log(100));
        for arguments in SPILLING.map(|it| format!("{it} -")) {
            assert_eq!(Run::of(command(&sandbox, &arguments), &log), sandbox.run(&arguments, &log));
            let run = Run::of(command(&sandbox, &format!("{arguments} --memory 1KiB")), &log);
            run.gives(2, "").says("TMPDIR").says(sandbox.path("tmp").to_str().unwrap());
        }
    }
}

#[test]
fn neither_the_schema_nor_the_list_of_files_is_written_over() {
    let sandbox = Sandbox::new().with_file("a", "1").with_file("s", "{}").with_file("list", "a");
    for flag in ["-o", "--rejects"] {
        for (file, role) in [("s", "the schema"), ("list", "the list of files")] {
            let run =
                sandbox.run(&format!("ingest --schema s --files-from list {flag} {file}"), "");
            run.gives(2, "").says(&format!("would destroy {role}; give {flag} another"));
        }
    }
    sandbox.run("ingest --schema s --files-from list", "").gives(0, "1\n");
}
