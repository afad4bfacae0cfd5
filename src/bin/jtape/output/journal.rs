//! The rejects file. It is written as the run goes, so that it can be watched and survives a kill.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use jtape::output::{Compressor, Replacement};

use super::{BUFFER_SIZE, descriptor};

pub struct Journal {
    path: PathBuf,
    writer: BufWriter<File>,
    compressor: Option<Compressor>,
    /// Whether it is a regular file that this run has opened for itself.
    is_own_file: bool,
    has_begun: bool,
    has_unflushed: bool,
}

impl Journal {
    /// What the file holds stays until [`Self::begin`].
    pub fn open(path: &Path) -> io::Result<Self> {
        let is_descriptor = descriptor::is_descriptor(path);
        let file = match is_descriptor {
            true => descriptor::open(path)?,
            false => File::options().append(true).create(true).open(path)?,
        };
        Ok(Self {
            path: path.into(),
            is_own_file: !is_descriptor && file.metadata()?.is_file(),
            writer: BufWriter::with_capacity(BUFFER_SIZE, file),
            compressor: Compressor::for_name(path, None, 1).map_err(io::Error::other)?,
            has_begun: false,
            has_unflushed: false,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Drops the last run's rejects, now that this run has an input.
    pub fn begin(&mut self) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) && self.is_own_file {
            self.writer.get_ref().set_len(0)?;
        }
        Ok(())
    }

    pub fn write_all(&mut self, line: &[u8]) -> io::Result<()> {
        self.begin()?;
        self.has_unflushed = true;
        match &mut self.compressor {
            Some(compressor) => compressor.write(line, &mut self.writer),
            None => self.writer.write_all(line),
        }
    }

    /// Ends the compressed member, so that every line so far can be read.
    pub fn flush(&mut self) -> io::Result<()> {
        if let (true, Some(compressor)) =
            (std::mem::take(&mut self.has_unflushed), &mut self.compressor)
        {
            compressor.finish(&mut self.writer)?;
        }
        self.writer.flush()
    }

    /// With `must_last`, the file and its name are on the disk when this returns.
    pub fn finish(mut self, must_last: bool) -> io::Result<()> {
        self.has_unflushed |= self.has_begun;
        self.flush()?;
        if must_last && self.writer.get_ref().metadata()?.is_file() {
            self.writer.get_ref().sync_all()?;
            Replacement::sync_name(&self.path.canonicalize()?)?;
        }
        Ok(())
    }
}
