//! Running the command in a folder of its own.

use std::path::PathBuf;

use assert_cmd::Command;
use serde_json::Value as Json;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `jtape` with `arguments`, which are split at spaces, on standard input.
pub fn jtape(arguments: &str, stdin: impl AsRef<[u8]>) -> Run {
    Sandbox::new().run(arguments, stdin)
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with_file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_jtape"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, arguments: &str, stdin: impl AsRef<[u8]>) -> Run {
        Run::of(self.command(arguments), stdin)
    }
}

impl Run {
    pub fn of(command: std::process::Command, stdin: impl AsRef<[u8]>) -> Self {
        let output = Command::from_std(command).write_stdin(stdin.as_ref()).output().unwrap();
        Self {
            status: output.status.code().expect("no signal ends the command"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Asserts the exit status and the whole of standard output.
    #[track_caller]
    pub fn gives(self, status: i32, stdout: &str) -> Self {
        assert_eq!((self.status, &*self.stdout), (status, stdout), "{}", self.stderr);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }

    /// Under `--message-format json`: the messages of one type, with only the named fields.
    #[track_caller]
    pub fn messages(&self, kind: &str, fields: &[&str]) -> Json {
        let messages = self.stderr.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
        let select =
            |message: Json| Json::from_iter(fields.iter().map(|&name| message[name].clone()));
        messages.filter(|message| message["type"] == kind).map(select).collect()
    }
}
