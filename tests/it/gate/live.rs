//! `--live`, as a process with real signals.

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::cli::Sandbox;

const LIVE: &str = "ingest --live -o out --rejects bad --message-format json";

struct Stage<'a>(Child, &'a Sandbox);

impl<'a> Stage<'a> {
    fn start(sandbox: &'a Sandbox, mut command: Command) -> Self {
        let messages = std::fs::File::create(sandbox.path("messages")).unwrap();
        Self(command.stdin(Stdio::piped()).stderr(messages).spawn().unwrap(), sandbox)
    }

    fn send(&mut self, text: &str) {
        self.0.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    #[track_caller]
    fn wait_for(&self, name: &str, text: &str) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !std::fs::read_to_string(self.1.path(name)).is_ok_and(|it| it.contains(text)) {
            assert!(Instant::now() < deadline, "{name} never had {text}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    /// Waits with standard input still open, which `Child::wait` would close.
    fn status(mut self) -> Option<i32> {
        let _input = self.0.stdin.take();
        self.0.wait().unwrap().code()
    }
}

fn read(sandbox: &Sandbox, name: &str) -> String {
    std::fs::read_to_string(sandbox.path(name)).unwrap()
}

#[test]
fn a_signal_ends_the_input_and_an_unfinished_record_is_rejected() {
    for (signal, rest, status) in [("TERM", "", 0), ("INT", "34", 1), ("TERM", "{\"a\":", 1)] {
        let sandbox = Sandbox::new();
        let mut stage = Stage::start(&sandbox, sandbox.command(LIVE));
        stage.send("[1]\n");
        stage.wait_for("out", "[1]\n");
        stage.send(&format!("[2]\n{rest}"));
        stage.signal(signal);
        assert_eq!((stage.status(), &*read(&sandbox, "out")), (Some(status), "[1]\n[2]\n"));
        assert_eq!(read(&sandbox, "bad").matches("\"truncated\"").count(), status as usize);
        assert!(read(&sandbox, "messages").contains(&format!("\"records\":{},", 2 + status)));
    }
}

#[test]
fn a_stage_that_has_had_no_input_ends_too() {
    let sandbox = Sandbox::new();
    assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    for input in if cfg!(target_os = "linux") { &["-", "pipe pipe"][..] } else { &["-"] } {
        let stage = Stage::start(&sandbox, sandbox.command(&format!("{LIVE} {input}")));
        stage.wait_for("bad", "");
        stage.signal("TERM");
        assert_eq!(stage.status(), Some(0), "{}", read(&sandbox, "messages"));
        std::fs::remove_file(sandbox.path("bad")).unwrap();
    }
}

#[test]
fn files_are_reopened_after_rotation_and_a_summary_comes_on_request() {
    let sandbox = Sandbox::new();
    let mut stage = Stage::start(&sandbox, sandbox.command(LIVE));
    stage.send("[1]\n[x]\n[2]\n");
    stage.wait_for("out", "[2]");
    for name in ["out", "bad"] {
        std::fs::rename(sandbox.path(name), sandbox.path(&format!("{name}.1"))).unwrap();
    }
    stage.signal("HUP");
    stage.wait_for("out", "");
    stage.signal("USR1");
    stage.wait_for(
        "messages",
        r#""records":3,"rejected":1,"bytes":12,"framing":"lines","causes":[{"code":"syntax""#,
    );
    stage.send("[y]\n[3]\n");
    stage.signal("TERM");
    assert_eq!(stage.status(), Some(1));
    assert_eq!(["out.1", "out"].map(|it| read(&sandbox, it)), ["[1]\n[2]\n", "[3]\n"]);
    assert!(
        read(&sandbox, "bad.1").ends_with("\"[x]\"}\n")
            && read(&sandbox, "bad").ends_with("\"[y]\"}\n")
    );
}

#[test]
fn a_restart_after_a_kill_adds_whole_lines() {
    let sandbox = Sandbox::new();
    let mut stage = Stage::start(&sandbox, sandbox.command(LIVE));
    stage.send("[1]\n[x]\n[2]\n");
    stage.wait_for("out", "[2]");
    stage.signal("KILL");
    assert_eq!(stage.status(), None);
    // A kill can also come in the middle of a write.
    for name in ["out", "bad"] {
        std::fs::File::options()
            .append(true)
            .open(sandbox.path(name))
            .unwrap()
            .write_all(b"{\"half")
            .unwrap();
    }
    sandbox.run(LIVE, "[3]\n[y]\n").gives(1, "");
    assert_eq!(read(&sandbox, "out"), "[1]\n[2]\n{\"half\n[3]\n");
    assert_eq!(
        Vec::from_iter(read(&sandbox, "bad").lines().map(|it| it.ends_with('}'))),
        [true, false, true]
    );
}

/// A limit on the size of files makes a write stop halfway and then fail, as a full disk does.
#[test]
fn a_full_disk_ends_the_run_and_leaves_only_whole_lines() {
    for (name, line) in [("out", "[\"a good record\"]\n"), ("bad", "[a bad record]\n")] {
        let sandbox = Sandbox::new().with_file("log", line.repeat(5000));
        let script = format!(
            "trap '' XFSZ; ulimit -f 9; exec {} ingest --live -o out --rejects bad log",
            env!("CARGO_BIN_EXE_jtape")
        );
        let output = Command::new("sh")
            .args(["-c", &script])
            .current_dir(sandbox.path(""))
            .output()
            .unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && messages.contains(&format!("cannot write {name}")),
            "{messages}"
        );
        sandbox.run(&format!("validate --min-records 5 {name}"), "").gives(0, "");
        assert!(read(&sandbox, name).ends_with('\n'));
    }
}

#[test]
fn compressed_files_get_whole_members_and_an_input_is_never_added_to() {
    let sandbox = Sandbox::new().with_file("log", "[1]\n");
    (0..2).for_each(|_| _ = sandbox.run("ingest --live log -o out.zst", "").gives(0, ""));
    sandbox.run("ingest out.zst", "").gives(0, "[1]\n[1]\n");
    for refused in
        ["ingest --live log -o log", "hash --live --total", "ingest --live --dedup --keep last"]
    {
        sandbox.run(refused, "").gives(2, "").says("live run");
    }
}
