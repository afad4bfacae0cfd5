//! The files that a command writes.

mod descriptor;
mod journal;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jtape::output::{Compressor, Replacement};

pub use self::descriptor::{are_streams_joined, is_descriptor};
pub use self::journal::Journal;
use crate::args::Options;
use crate::failure::Failure;
use crate::files::is_standard;

/// Gathers the results of small files, and the pieces between bad records. A clean batch is larger,
/// and passes straight through.
const BUFFER_SIZE: usize = 32 * 1024;

/// What messages call it.
const STANDARD_OUTPUT: &str = "standard output";

pub struct Output {
    path: PathBuf,
    writer: BufWriter<File>,
    compressor: Option<Compressor>,
    /// What takes the place of the file at `path` in the end.
    replacement: Option<Replacement>,
}

impl Output {
    /// The results of a command. A regular file stays as it is until [`Self::finish`].
    pub fn results(options: &Options) -> Result<Self, Failure> {
        let path = options.output.as_deref().filter(|path| !is_standard(path));
        let compressor = Compressor::for_name(
            path.unwrap_or(Path::new("-")),
            options.level,
            options.thread_count(),
        )
        .map_err(|error| Failure::Usage(format!("--level: {error}")))?;
        let Some(path) = path else {
            return Self::new(
                Path::new(STANDARD_OUTPUT),
                descriptor::duplicate(io::stdout()),
                None,
            );
        };
        let replacement = if is_descriptor(path) { Ok(None) } else { Replacement::begin(path) };
        let replacement = replacement.map_err(|cause| Failure::write(path, cause))?;
        let file = match &replacement {
            Some(replacement) => replacement.writer(),
            None => descriptor::open(path),
        };
        Ok(Self { replacement, ..Self::new(path, file, compressor)? })
    }

    fn new(
        path: &Path,
        file: io::Result<File>,
        compressor: Option<Compressor>,
    ) -> Result<Self, Failure> {
        let file = file.map_err(|cause| Failure::write(path, cause))?;
        let writer = BufWriter::with_capacity(BUFFER_SIZE, file);
        Ok(Self { path: path.into(), writer, compressor, replacement: None })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_standard(&self) -> bool {
        self.path == Path::new(STANDARD_OUTPUT)
    }

    pub fn is_replacement(&self) -> bool {
        self.replacement.is_some()
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.compressor {
            Some(compressor) => compressor.write(bytes, &mut self.writer),
            None => self.writer.write_all(bytes),
        }
    }

    /// Leaves a compressor alone: flushing it would make the output larger, and dependent on the size
    /// of reads.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    /// Writes what is left, and puts a replacement in its place.
    pub fn finish(mut self) -> io::Result<()> {
        if let Some(compressor) = &mut self.compressor {
            compressor.finish(&mut self.writer)?;
        }
        self.writer.flush()?;
        self.replacement.map_or(Ok(()), Replacement::commit)
    }
}

/// Writes all the results of a command that reads no input.
pub fn write_whole(options: &Options, bytes: &[u8]) -> Result<ExitCode, Failure> {
    let mut output = Output::results(options)?;
    let path = output.path().to_owned();
    let result = output.write_all(bytes).and_then(|()| output.finish());
    match result.map_err(|cause| Failure::write_or_closed(&path, cause)) {
        Ok(()) | Err(Failure::PipeClosed) => Ok(ExitCode::SUCCESS),
        Err(failure) => Err(failure),
    }
}
