//! The files that a command writes.

mod access;
mod compress;
mod descriptor;
mod journal;
mod replacement;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use self::compress::{Compressor, Method};
pub use self::descriptor::{are_streams_joined, is_descriptor};
pub use self::journal::Journal;
use self::replacement::Replacement;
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
        let compressor = compressor(path, options.level, options.thread_count())?;
        let Some(path) = path else {
            return Self::new(
                Path::new(STANDARD_OUTPUT),
                descriptor::duplicate(io::stdout()),
                None,
            );
        };
        let replacement = Replacement::begin(path).map_err(|cause| Failure::write(path, cause))?;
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

fn compressor(
    path: Option<&Path>,
    level: Option<u32>,
    threads: usize,
) -> Result<Option<Compressor>, Failure> {
    let Some(method) = path.and_then(Method::of) else {
        let message = "--level needs an -o whose name ends in .gz, .zst, .xz, .bz2 or .lz4";
        return level.map_or(Ok(None), |_| Err(Failure::Usage(message.into())));
    };
    let (levels, default) = method.levels();
    let level = level.unwrap_or(default);
    if !levels.contains(&level) {
        let (least, most) = levels.into_inner();
        return Err(Failure::Usage(format!("--level is {least} to {most} for this kind of file")));
    }
    Ok(Some(Compressor::new(method, level, threads)))
}

/// Puts the name of the file at `path` on the disk. A folder that may not be opened, or a system that
/// cannot sync one, leaves nothing more to be done.
fn sync_folder(path: &Path) -> io::Result<()> {
    let Some(Ok(folder)) = path.parent().map(File::open) else { return Ok(()) };
    folder.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}
