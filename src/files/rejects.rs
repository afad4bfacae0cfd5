//! The rejects file. It is written as the run goes, so that it can be watched and survives a kill.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::appended::{AppendedFile, open_to_add};
use super::descriptor::{self, is_descriptor};
use super::message::Message;
use super::output::{FileWriter, file_writer};
use super::source::OwnWriter;
use crate::framing::Rejection;
use crate::output::{Compressor, Replacement};

#[derive(Clone, Copy)]
pub(super) struct RejectsMode {
    pub is_live: bool,
    /// Whether a new file is for its owner's eyes alone, because it holds what was to be masked.
    pub is_private: bool,
    /// Whether the input may fall silent, so that no line may wait for later ones.
    pub is_prompt: bool,
}

/// While files are read, a compressed member ends this seldom. Each costs a compressor's start, and
/// small ones are larger than their text.
const MEMBER_TIME: Duration = Duration::from_secs(1);

pub(super) struct RejectsFile {
    /// What messages call it.
    pub name: PathBuf,
    /// Whether what is written stays somewhere. That cannot be known of a device or a pipe.
    pub is_kept: bool,
    writer: FileWriter,
    /// Set if it is a regular file that was opened by its name.
    regular: Option<File>,
    /// Whether what that file holds is an earlier run's, and has yet to be dropped.
    is_stale: bool,
    /// Set if a live run adds to the file.
    appended: Option<RejectsMode>,
    has_begun: bool,
    has_unflushed: bool,
    /// Set if members need not end at every flush: when the latest one did.
    member_ended: Option<Instant>,
    line: String,
}

impl RejectsFile {
    /// What the file holds stays until [`Self::begin`], and in a live run for good.
    pub fn open(path: &Path, mode: RejectsMode) -> io::Result<Self> {
        let is_descriptor = is_descriptor(path);
        let file = if is_descriptor {
            descriptor::open(path)?
        } else {
            open_to_add(path, mode.is_private)?
        };
        let regular = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
        let compressor = Compressor::for_name(path, None, 1).map_err(io::Error::other)?;
        let appended = Some(mode).filter(|_| mode.is_live && !is_descriptor);
        let file: Box<dyn Write + Send> = match appended {
            Some(_) => Box::new(AppendedFile::new(file, path, compressor.is_none())?),
            None => Box::new(file),
        };
        let member_ended = (compressor.is_some() && !mode.is_prompt).then(Instant::now);
        let plain = Self::new(path, file_writer(file, compressor), regular.is_some());
        let is_stale = regular.is_some() && !is_descriptor && !mode.is_live;
        Ok(Self { is_stale, regular, appended, member_ended, ..plain })
    }

    /// Opens the file again by its name, if a live run adds to it. It must have been flushed.
    pub fn reopen(&mut self) -> io::Result<()> {
        if let Some(mode) = self.appended {
            *self = Self::open(&self.name, mode)?;
        }
        Ok(())
    }

    pub fn from_writer((writer, file): OwnWriter) -> Self {
        Self::new(Path::new("the rejects"), file_writer(writer, None), file.is_some())
    }

    fn new(name: &Path, writer: FileWriter, is_kept: bool) -> Self {
        let (regular, is_stale, appended, has_begun, has_unflushed, line) = Default::default();
        Self {
            name: name.into(),
            is_kept,
            writer,
            regular,
            is_stale,
            appended,
            has_begun,
            has_unflushed,
            member_ended: None,
            line,
        }
    }

    /// Drops the last run's rejects, now that this run has an input.
    pub fn begin(&mut self) -> io::Result<()> {
        self.has_begun = true;
        let stale = self.regular.as_ref().filter(|_| std::mem::take(&mut self.is_stale));
        stale.map_or(Ok(()), |file| file.set_len(0))
    }

    /// Adds the line of a rejection, whose error has `message` as its words.
    pub fn add(&mut self, file: &Path, rejection: &Rejection, message: &str) -> io::Result<()> {
        self.begin()?;
        self.has_unflushed = true;
        self.line.clear();
        let (source, error) = (&file.to_string_lossy(), rejection.whole_error());
        let mut line = Message::new(&mut self.line, "error").error(source, error, message);
        if !error.more().is_empty() {
            line = line.list(
                "more",
                ("type", error.more().iter().map(|it| ("error", it))),
                |line, it| line.error(source, it, it.message()),
            );
        }
        line.record(rejection).end();
        self.writer.write_all(self.line.as_bytes())
    }

    /// Ends the compressed member, so that every line so far can be read.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.member_ended.is_some_and(|time| time.elapsed() < MEMBER_TIME) {
            return Ok(());
        }
        self.member_ended = self.member_ended.map(|_| Instant::now());
        if std::mem::take(&mut self.has_unflushed) { self.writer.end_member() } else { Ok(()) }
    }

    /// With `must_last`, the file and its name are on the disk when this returns.
    pub fn finish(mut self, must_last: bool) -> io::Result<()> {
        (self.has_unflushed, self.member_ended) = (self.has_unflushed | self.has_begun, None);
        self.flush()?;
        if let Some(file) = self.regular.filter(|_| must_last) {
            file.sync_all()?;
            Replacement::sync_name(&self.name.canonicalize()?)?;
        }
        Ok(())
    }
}
