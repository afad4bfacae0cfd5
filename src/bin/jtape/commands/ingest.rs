//! `jtape ingest`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};
use jtape::{Command, Failure, Keep};

use crate::args::{FileArgs, Invocation, LiveArgs, VerifyArgs, one_of};
use crate::run::Run;

const EXAMPLES: &str = "\
Examples:
  jtape ingest app.ndjson.gz --rejects bad.ndjson -o clean.ndjson.zst
  jtape ingest logs/ --glob '*.gz' -o all.ndjson.zst
  jtape ingest logs/ --schema log.schema.json --tolerate 0.1% --rejects bad.ndjson -o clean.ndjson
  jtape ingest --replay bad.ndjson --repair nan
  tail -F app.log | jtape ingest --live --mask '$..email' -o clean.ndjson
  jtape ingest --dedup --exclude /received_at a.ndjson b.ndjson
  jtape ingest --dedup --key /id --keep last updates/
  jtape ingest --attach /_id app.ndjson
  jtape ingest --each /data/items export.json";

/// Pass the valid records on, one a line and unchanged
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Ingest {
    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    live: LiveArgs,

    /// Remove these members or elements, as in /token or '$..token'; repeatable
    ///
    /// Every other byte stays. With --drop or --mask, no message shows any text of a record. The
    /// rejects file still has the bytes, so a new one is readable by its owner alone.
    #[arg(long, value_name = "PATH")]
    drop: Vec<String>,

    /// Replace these values with "***"; repeatable
    #[arg(long, value_name = "PATH")]
    mask: Vec<String>,

    /// Make --mask write the hex HMAC-SHA-256 of each value, keyed with all the bytes of FILE
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    mask_key: Option<PathBuf>,

    /// Keep only one of the records that have the same canonical form, or the same --key
    ///
    /// Past --memory it goes on through temporary files in TMPDIR. The records of files then wait there
    /// until all input has been read, while those of a pipe are still written as they come.
    #[arg(long)]
    dedup: bool,

    /// Which of them stays; last has to wait for the end of the input before it writes anything [default: first]
    #[arg(long, value_name = "WHICH", value_parser = one_of(Keep::ALL, Keep::name))]
    keep: Option<Keep>,

    /// Pass only the records, or with --key the keys, that X has; X is data, an index or a folder of indexes; repeatable
    #[arg(id = "in", long = "in", value_name = "X", value_hint = ValueHint::AnyPath)]
    wanted: Vec<PathBuf>,

    /// Pass only the records, or with --key the keys, that X lacks; X is data, an index or a folder of indexes; repeatable
    #[arg(long, value_name = "X", value_hint = ValueHint::AnyPath)]
    not_in: Vec<PathBuf>,

    /// Write the records that --dedup drops to this file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    duplicates: Option<PathBuf>,

    /// Pass every record whose --key has a missing or null value
    #[arg(long)]
    keep_keyless: bool,

    /// Put each record's digest into it at this JSON Pointer, as in /_id; no other byte changes
    #[arg(long, value_name = "POINTER")]
    attach: Option<String>,

    #[command(flatten)]
    digest: VerifyArgs,
}

impl Ingest {
    pub fn run(&self, invocation: &Invocation) -> Result<ExitCode, Failure> {
        Run::whole(Command::Ingest, invocation, self.files.paths()?)
    }
}
