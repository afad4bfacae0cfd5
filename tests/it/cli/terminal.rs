//! What the command does on a terminal.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::fd::FromRawFd;
use std::process::Stdio;
use std::ptr::{null, null_mut};

use crate::support::cli::Sandbox;

/// The screen's end of a new terminal, and the program's.
#[allow(unsafe_code)]
fn terminal() -> (File, File) {
    let (mut screen, mut program) = (0, 0);
    // SAFETY: the pointers are valid or may be null, and on success both descriptors are new.
    unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut program, null_mut(), null(), null()), 0);
        // A copy is closed on exec, so the commands of other tests do not hold it for long.
        let own = |descriptor| File::from_raw_fd(descriptor).try_clone().unwrap();
        (own(screen), own(program))
    }
}

#[test]
fn a_total_does_not_share_a_line_with_the_progress_bar() {
    let (sandbox, (screen, program)) = (Sandbox::new(), terminal());
    let mut child = (sandbox.command("hash --total").env("TERM", "xterm").env_remove("NO_COLOR"))
        .stdin(Stdio::piped())
        .stdout(program.try_clone().unwrap())
        .stderr(program)
        .spawn()
        .unwrap();
    let mut screen = BufReader::new(screen);
    // The bar has a rate, in B/s.
    screen.skip_until(b'/').unwrap();
    drop(child.stdin.take());
    let mut line = Vec::new();
    screen.read_until(b'\n', &mut line).unwrap();
    assert!(child.wait().unwrap().success());
    let total = jtape::Algorithm::Sha256.digest(b"");
    let line = String::from_utf8_lossy(&line);
    assert!(line.ends_with(&format!("\r\x1B[2K{total}  -\r\n")), "{line:?}");
}
