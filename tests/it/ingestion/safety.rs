//! What a run does to the files around it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use rustix::fs::{XattrFlags, getxattr, setxattr};

use super::pipes::spawn;
use super::{gzip, numbered_log};
use crate::support::cli::{Run, Sandbox};

fn shell(sandbox: &Sandbox, script: &str) -> Run {
    let mut command = Command::new("sh");
    command.args(["-c", &script.replace("jtape", "\"$0\""), env!("CARGO_BIN_EXE_jtape")]);
    command.current_dir(sandbox.path("."));
    Run::of(command, "")
}

fn contents(sandbox: &Sandbox, name: &str) -> String {
    fs::read_to_string(sandbox.path(name)).unwrap()
}

#[test]
fn an_input_is_not_replaced_by_less_than_was_reported() {
    let restarted = [&gzip(numbered_log(500).as_bytes())[..600], &gzip(b"[1]\n")].concat();
    let skips = b"[0] {\n\"a\": x\n} 2\n[1]\n".to_vec();
    for (input, options, is_replaced) in [
        (&restarted, "--rejects bad", false),
        (&skips, "", false),
        (&skips, "--rejects bad", true),
        (&b"?\n?\n".to_vec(), "--rejects bad", false),
        (&b"?\n[1]\n".to_vec(), "", true),
    ] {
        let sandbox = Sandbox::new().with_file("f", input);
        sandbox.run(&format!("ingest f -o other {options}"), "").gives(1, "");
        let run = sandbox.run(&format!("ingest ./f -o f {options}"), "").gives(1, "");
        let expected =
            if is_replaced { fs::read(sandbox.path("other")).unwrap() } else { input.clone() };
        assert_eq!(fs::read(sandbox.path("f")).unwrap(), expected);
        assert_eq!(run.stderr.contains("f was not written"), !is_replaced, "{run:?}");
    }
}

#[test]
fn compressed_rejects_can_be_read_after_a_kill() {
    for name in ["bad.gz", "bad.zst"] {
        let sandbox = Sandbox::new();
        let mut child =
            spawn(&sandbox, &format!("validate --rejects {name} --message-format json"));
        let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
        for _ in 0..3 {
            child.stdin.as_mut().unwrap().write_all(b"[NaN]\n").unwrap();
            messages.next().unwrap().unwrap();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        sandbox.run(&format!("validate {name}"), "").gives(0, "").says("3 records");
    }
}

#[test]
fn closing_the_messages_does_not_cut_the_output_short() {
    let log = numbered_log(50_000);
    let sandbox = Sandbox::new().with_file("log", log.replace("0,\"city", "0,?"));
    let expected = sandbox.run("ingest log", "").stdout;
    let mut command = sandbox.command("ingest log --message-format json");
    let mut child = command
        .stdout(File::create(sandbox.path("out")).unwrap())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stderr.take().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(contents(&sandbox, "out") == expected);
}

#[test]
fn a_descriptor_is_added_to_however_it_is_named() {
    let sandbox = Sandbox::new().with_file("f", "1\n?\n").with_file("log", "old\n");
    symlink("/dev/stdout", sandbox.path("link")).unwrap();
    shell(
        &sandbox,
        "jtape ingest f -o link >>log; jtape ingest f -o log >>log; jtape ingest f -o /dev/fd/3 3>>log",
    );
    assert_eq!(contents(&sandbox, "log"), "old\n1\n1\n1\n");
    shell(&sandbox, "jtape ingest f -o out --rejects /dev/stdout >>log").gives(1, "");
    assert!(contents(&sandbox, "log").starts_with("old\n1\n1\n1\n{\"type\":\"error\""));
    for script in [
        "jtape ingest f -o /dev/stdout >>f",
        "jtape ingest f -o link >>f",
        "jtape ingest f -o /dev/fd/3 3>>f",
    ] {
        shell(&sandbox, script).gives(2, "").says("also an input");
        assert_eq!(contents(&sandbox, "f"), "1\n?\n");
    }
}

#[test]
fn the_last_rejects_stay_if_no_input_opens() {
    let sandbox = Sandbox::new().with_file("bad", "earlier").with_file("empty", "");
    sandbox.run("ingest typo --rejects bad", "").gives(2, "");
    assert_eq!(contents(&sandbox, "bad"), "earlier");
    sandbox.run("ingest typo empty --rejects bad", "").gives(2, "");
    assert_eq!(contents(&sandbox, "bad"), "");
}

#[test]
fn an_output_that_can_only_be_a_folder_fails_before_any_input_is_read() {
    for name in ["new/", "new/."] {
        let run =
            Sandbox::new().run(&format!("ingest -o {name}"), "1").gives(2, "").says("cannot write");
        assert!(!run.stderr.contains("record"), "{run:?}");
    }
}

#[test]
fn a_result_that_cannot_take_its_place_is_kept() {
    let sandbox = Sandbox::new();
    let mut child = spawn(&sandbox, "ingest -o out");
    child.stdin.as_mut().unwrap().write_all(b"[1]\n?\n").unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    messages.next().unwrap();
    fs::create_dir(sandbox.path("out")).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(2));
    let kept =
        messages.find_map(|line| Some(line.split_once("the result is kept as ")?.1.to_owned()));
    assert_eq!(fs::read(kept.unwrap()).unwrap(), b"[1]\n");
}

#[test]
fn an_access_list_is_kept_and_none_is_inherited() {
    // The version, and then each entry's tag, rights and id: the owner may read and write, and of
    // all others only the user 1 may read.
    let entries: [(u16, u16, u32); 5] =
        [(1, 6, !0), (2, 4, 1), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let entry = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let list = [2u32.to_le_bytes().to_vec(), entries.map(entry).concat()].concat();
    let sandbox = Sandbox::new().with_file("listed", "").with_file("plain", "");
    setxattr(sandbox.path("listed"), "system.posix_acl_access", &list, XattrFlags::empty())
        .unwrap();
    setxattr(sandbox.path("."), "system.posix_acl_default", &list, XattrFlags::empty()).unwrap();
    for (name, expected) in [("listed", Some(&list[..])), ("plain", None)] {
        sandbox.run(&format!("ingest -o {name}"), "1").gives(0, "");
        let mut found = [0; 256];
        let len = getxattr(sandbox.path(name), "system.posix_acl_access", &mut found[..]);
        assert_eq!(len.ok().map(|len| &found[..len]), expected, "{name}");
    }
}

#[test]
fn a_window_that_does_not_fit_in_memory_is_a_failure_of_the_run() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(20).unwrap();
    encoder.write_all(b"[1]\n").unwrap();
    let mut frame = encoder.finish().unwrap();
    // The window's descriptor now asks for 2 GiB.
    frame[5] = (31 - 10) << 3;
    let sandbox = Sandbox::new().with_file("f", frame);
    sandbox.run("ingest f", "").gives(0, "[1]\n");
    shell(&sandbox, "ulimit -v 1000000; jtape ingest f").gives(2, "").says("not enough memory");
}

#[test]
fn a_run_that_can_start_no_thread_goes_on_with_one() {
    let log = numbered_log(60_000);
    let sandbox = Sandbox::new().with_file("f", gzip(log.as_bytes()));
    // No system gives a thread a stack of this size.
    shell(&sandbox, "RUST_MIN_STACK=900000000000000000 jtape ingest f -o out.gz").gives(0, "");
    assert!(sandbox.run("ingest out.gz", "").stdout == log);
}

#[test]
fn a_mistaken_option_does_not_leave_an_input_without_its_records() {
    let log = "{\"id\":1}\n{\"id\":2}\n{\"id\":2}\n";
    for (command, status) in [
        ("ingest --replay --rejects bad", 1),
        ("ingest --dedup --only /ID", 0),
        ("canon --only /ID --only /Id", 0),
    ] {
        let sandbox = Sandbox::new().with_file("f", log);
        sandbox.run(&format!("{command} f -o f"), "").gives(status, "").says("f was not written");
        assert_eq!(contents(&sandbox, "f"), log);
    }
    let sandbox = Sandbox::new().with_file("f", log);
    sandbox.run("ingest --dedup --only /ID --only /id f -o f", "").gives(0, "");
    assert_eq!(contents(&sandbox, "f"), "{\"id\":1}\n{\"id\":2}\n");
}

#[test]
fn a_stray_file_in_a_folder_of_indexes_is_named() {
    let sandbox = Sandbox::new().with_file("f", "[1]\n");
    shell(&sandbox, "mkdir old && jtape index f -o old/a.jtx && cp f old/out").gives(0, "");
    sandbox.run("ingest f --not-in old", "").gives(2, "").says("old/out: this is no index");
}
