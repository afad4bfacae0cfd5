//! The files that a command writes.

mod replacement;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use self::replacement::Replacement;
use crate::failure::Failure;
use crate::input::is_standard;

/// Gathers the small pieces between bad records. A clean batch is larger, and passes straight through.
const BUFFER_SIZE: usize = 32 * 1024;

type Sink = Box<dyn Write + Send>;

enum Encoder {
    Plain(Sink),
    Gzip(Box<GzEncoder<Sink>>),
    Zstd(zstd::Encoder<'static, Sink>),
}

pub struct Output {
    path: PathBuf,
    writer: BufWriter<Encoder>,
    /// What takes the place of the file at `path` in the end.
    replacement: Option<Replacement>,
}

impl Output {
    /// The results of a command. A regular file stays as it is until [`Self::finish`].
    pub fn results(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            return Self::new(Path::new("standard output"), standard_output(), None);
        };
        match Replacement::begin(path).map_err(|cause| Failure::write(path, cause))? {
            Some(replacement) => {
                Self::new(path, replacement.writer().map(boxed), Some(replacement))
            }
            None => Self::new(path, File::options().append(true).open(path).map(boxed), None),
        }
    }

    /// A file that is written as the run goes, so that it can be watched and survives a crash.
    pub fn journal(path: &Path) -> Result<Self, Failure> {
        Self::new(path, File::create(path).map(boxed), None)
    }

    fn new(
        path: &Path,
        sink: io::Result<Sink>,
        replacement: Option<Replacement>,
    ) -> Result<Self, Failure> {
        let is =
            |extension: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
        let encoder = sink.and_then(|sink| {
            Ok(if is("gz") {
                Encoder::Gzip(GzEncoder::new(sink, flate2::Compression::default()).into())
            } else if is("zst") {
                let mut encoder = zstd::Encoder::new(sink, 0)?;
                encoder.include_checksum(true)?;
                Encoder::Zstd(encoder)
            } else {
                Encoder::Plain(sink)
            })
        });
        let writer = BufWriter::with_capacity(
            BUFFER_SIZE,
            encoder.map_err(|cause| Failure::write(path, cause))?,
        );
        Ok(Self { path: path.into(), writer, replacement })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_replacement(&self) -> bool {
        self.replacement.is_some()
    }

    /// Writes what is left, and puts a replacement in its place.
    pub fn finish(self) -> io::Result<()> {
        let mut sink = match self.writer.into_inner()? {
            Encoder::Plain(sink) => sink,
            Encoder::Gzip(encoder) => encoder.finish()?,
            Encoder::Zstd(encoder) => encoder.finish()?,
        };
        sink.flush()?;
        self.replacement.map_or(Ok(()), Replacement::commit)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Write for Encoder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(sink) => sink.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
            Self::Zstd(encoder) => encoder.write(bytes),
        }
    }

    /// Flushing a compressor would make its output larger, and dependent on the size of reads.
    fn flush(&mut self) -> io::Result<()> {
        if let Self::Plain(sink) = self { sink.flush() } else { Ok(()) }
    }
}

fn boxed(file: File) -> Sink {
    Box::new(file)
}

/// Without the standard library's line buffering, which would search and split every batch.
#[cfg(unix)]
fn standard_output() -> io::Result<Sink> {
    use std::os::fd::AsFd;
    Ok(boxed(io::stdout().as_fd().try_clone_to_owned()?.into()))
}

#[cfg(not(unix))]
fn standard_output() -> io::Result<Sink> {
    Ok(Box::new(io::stdout()))
}
