//! A writer that compresses as the name of its file asks.

use std::io::{self, Write};
use std::path::Path;

use super::compress::Compressor;
use crate::error::SettingError;

/// Passes bytes on to a writer, through a [`Compressor`] if there is one. Call
/// [`finish`](Self::finish) at the end: dropping it loses what has not been compressed yet.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = jtape::output::CompressedWriter::for_name(Vec::new(), "a.gz".as_ref(), None, 1)?;
/// writer.write_all(b"[1]\n")?;
/// assert!(writer.finish()?.starts_with(b"\x1F\x8B"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct CompressedWriter<W> {
    inner: W,
    compressor: Option<Compressor>,
}

impl<W: Write> CompressedWriter<W> {
    /// Compresses as [`Compressor::for_name`] says, which may be not at all.
    pub fn for_name(
        inner: W,
        name: &Path,
        level: Option<u32>,
        threads: usize,
    ) -> Result<Self, SettingError> {
        Ok(Self::new(inner, Compressor::for_name(name, level, threads)?))
    }

    pub(crate) fn new(inner: W, compressor: Option<Compressor>) -> Self {
        Self { inner, compressor }
    }

    /// Ends the compressed member and flushes, so that all that has been written can be read.
    pub fn end_member(&mut self) -> io::Result<()> {
        self.compressor.as_mut().map_or(Ok(()), |it| it.finish(&mut self.inner))?;
        self.inner.flush()
    }

    /// Writes what is left, and returns the writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.end_member().map(|()| self.inner)
    }
}

impl<W: Write> Write for CompressedWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.compressor {
            Some(compressor) => compressor.write(bytes, &mut self.inner).map(|()| bytes.len()),
            None => self.inner.write(bytes),
        }
    }

    /// Leaves the compressor alone: flushing it would make the output larger, and dependent on the
    /// size of reads.
    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
