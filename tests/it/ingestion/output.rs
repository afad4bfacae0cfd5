//! `-o`: the file is replaced by a whole result, or not at all.

use std::fs::{self, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use super::pipes::spawn;
use super::{gzip, numbered_log};
use crate::support::cli::{Run, Sandbox};
use crate::support::files_in;

fn with_old_output() -> Sandbox {
    Sandbox::new().with_file("out", "old")
}

fn contents(sandbox: &Sandbox, name: &str) -> String {
    fs::read_to_string(sandbox.path(name)).unwrap()
}

/// Asserts that the old output is whole, and that nothing lies beside it.
#[track_caller]
fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(files_in(&sandbox.path(".")), [("out".into(), b"old".into())]);
}

#[test]
fn a_run_that_reaches_the_end_replaces_the_file_even_with_rejections() {
    let sandbox = with_old_output();
    sandbox.run("ingest -o out", "1\n?\n2\n").gives(1, "");
    assert_eq!(files_in(&sandbox.path(".")), [("out".into(), b"1\n2\n".into())]);
}

#[test]
fn a_run_that_does_not_finish_leaves_the_old_file() {
    let sandbox = with_old_output();
    for (arguments, status) in [
        ("canon -o out", 1),
        ("canon -o new", 1),
        ("ingest --max-errors 1 -o out", 1),
        ("ingest - absent -o out", 2),
    ] {
        sandbox.run(arguments, "1\n?\n2\n").gives(status, "").says("was not written");
        assert_untouched(&sandbox);
    }
    sandbox.run("ingest -o absent/out", "1").gives(2, "").says("absent/out");
}

#[test]
fn a_corrupt_compressed_stream_leaves_the_old_file() {
    let (sandbox, log) = (with_old_output(), numbered_log(100));
    for (compressed, checksum_from_end) in
        [(gzip(log.as_bytes()), 8), (super::zstd(log.as_bytes()), 4)]
    {
        let mut input = compressed.repeat(2);
        input[compressed.len() - checksum_from_end] ^= 1;
        sandbox.run("ingest -o out", &input).gives(1, "").says("out was not written");
        assert_untouched(&sandbox);
        // The rejects cannot hold what was never decompressed.
        let sandbox = with_old_output();
        sandbox.run("ingest -o out --rejects bad", &input).gives(1, "");
        assert_eq!(contents(&sandbox, "out"), "old");
    }
}

#[test]
fn a_broken_array_leaves_the_old_file_unless_its_rest_is_kept() {
    for (framing, input) in [("--framing array", "[1,?,3]"), ("--each /a", r#"{"a":[1,?,3]}"#)] {
        let sandbox = with_old_output();
        let run = sandbox.run(&format!("ingest {framing} -o out"), input);
        run.gives(1, "").says("out was not written");
        assert_untouched(&sandbox);
        sandbox.run(&format!("ingest {framing} -o out --rejects bad"), input).gives(1, "");
        assert_eq!(contents(&sandbox, "out"), "1\n");
        assert!(contents(&sandbox, "bad").contains("?,3]"));
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let sandbox = with_old_output();
    // With the signal ignored, a write past the size limit fails as one to a full disk does.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" ingest -o \"$1\"";
    for name in ["out", "new.gz", "new.zst"] {
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_jtape"), name]);
        command.current_dir(sandbox.path("."));
        Run::of(command, numbered_log(2000)).gives(2, "").says(&format!("cannot write {name}"));
        assert_untouched(&sandbox);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn rejects_that_cannot_be_written_leave_the_old_file() {
    let sandbox = with_old_output();
    sandbox.run("ingest out -o out --rejects /dev/full", "").gives(2, "").says("/dev/full");
    assert_untouched(&sandbox);
}

#[test]
fn a_kill_leaves_the_old_file() {
    let sandbox = with_old_output();
    let mut child = spawn(&sandbox, "ingest -o out");
    let input = numbered_log(20_000) + "?\n";
    child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    // The message comes after the records before it have been written.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!(contents(&sandbox, "out"), "old");
}

#[test]
fn the_output_may_be_the_input() {
    let log = numbered_log(30_000);
    let sandbox = Sandbox::new().with_file("log", format!("?\n{log}"));
    sandbox.run("ingest log log -o log", "").gives(1, "");
    assert!(contents(&sandbox, "log") == log.repeat(2));
}

#[test]
fn appending_to_an_input_through_the_shell_is_refused() {
    let sandbox = with_old_output();
    let appended = fs::File::options().append(true).open(sandbox.path("out")).unwrap();
    let output = sandbox.command("ingest out").stdout(appended).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_untouched(&sandbox);
}

#[test]
fn the_extension_chooses_the_compression() {
    let sandbox = Sandbox::new();
    for log in [String::new(), numbered_log(20_000)] {
        sandbox.run("ingest -o out.gz", &log).gives(0, "");
        sandbox.run("ingest out.gz -o out.zst", "").gives(0, "");
        let [gz, zst] = ["out.gz", "out.zst"].map(|name| fs::read(sandbox.path(name)).unwrap());
        assert!(std::io::read_to_string(flate2::read::GzDecoder::new(&*gz)).unwrap() == log);
        assert!(zstd::decode_all(&*zst).unwrap() == log.as_bytes());
    }
}

#[test]
fn compressed_output_is_whole_lines_in_members_that_no_thread_count_changes() {
    let log = numbered_log(330_000);
    let sandbox = Sandbox::new().with_file("log", &log);
    for name in ["out.gz", "out.zst"] {
        let written = |options: &str| {
            sandbox.run(&format!("ingest log -o {name} {options}"), "").gives(0, "");
            fs::read(sandbox.path(name)).unwrap()
        };
        let (fast, one, two) = (written("--level 1"), written("-j 1"), written("-j 2"));
        assert!(one == two && one != fast);
        assert!(sandbox.run(&format!("ingest {name}"), "").stdout == log);
        let mut first = String::new();
        match name {
            "out.gz" => flate2::read::GzDecoder::new(&*one).read_to_string(&mut first),
            _ => zstd::Decoder::new(&*one).unwrap().single_frame().read_to_string(&mut first),
        }
        .unwrap();
        assert!(first.ends_with('\n') && first.len() < log.len() / 2 && log.starts_with(&first));
    }
    for options in ["-o out.gz --level 10", "-o out.zst --level 0", "-o out --level 1", "--level 1"]
    {
        sandbox.run(&format!("ingest log {options}"), "").gives(2, "").says("--level");
    }
}

#[test]
fn permissions_are_kept_and_a_new_file_gets_the_usual_ones() {
    let sandbox = with_old_output();
    let mode = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o7777;
    sandbox.run("ingest -o new", "1").gives(0, "");
    assert_eq!(mode("new"), mode("out"));
    fs::set_permissions(sandbox.path("out"), Permissions::from_mode(0o640)).unwrap();
    sandbox.run("ingest -o out", "1").gives(0, "");
    assert_eq!((mode("out"), &*contents(&sandbox, "out")), (0o640, "1\n"));
}

#[test]
fn symbolic_links_are_followed_and_kept() {
    let sandbox = with_old_output();
    fs::create_dir(sandbox.path("folder")).unwrap();
    let links = [
        ("folder/link", "../out"),
        ("chain", "folder/link"),
        ("dangling", "new"),
        ("loop", "loop"),
    ];
    links.iter().for_each(|(link, target)| symlink(target, sandbox.path(link)).unwrap());
    for (link, target) in [("chain", "out"), ("dangling", "new")] {
        sandbox.run(&format!("ingest -o {link}"), "1").gives(0, "");
        assert_eq!(contents(&sandbox, target), "1\n");
    }
    sandbox.run("ingest -o loop", "1").gives(2, "");
    assert!(links.iter().all(|(link, _)| sandbox.path(link).is_symlink()));
}

#[test]
fn a_descriptor_is_written_to_and_not_replaced() {
    for name in ["-", "/dev/stdout"] {
        Sandbox::new().run(&format!("ingest -o {name}"), "1").gives(0, "1\n");
    }
}
