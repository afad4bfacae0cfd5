//! The file that keeps the records which deduplication drops. It is written as the output is.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use super::failure::Failure;
use super::output::OutputFile;
use crate::options::Options;
use crate::printable::Printable;
use crate::sync::lock;

/// Clones share the file: the job writes to it, and the session reopens and finishes it.
#[derive(Clone)]
pub(super) struct DuplicatesFile(Arc<Mutex<Option<OutputFile>>>);

impl DuplicatesFile {
    /// `None` if the options name no such file.
    pub fn open(options: &Options) -> Result<Option<Self>, Failure> {
        let mut own = options.clone();
        (own.output, own.level) = (options.duplicates.clone(), None);
        let file = own.output.is_some().then(|| OutputFile::open(&own, None)).transpose()?;
        Ok(file.map(|file| Self(Mutex::new(Some(file)).into())))
    }

    /// Every write is of whole lines and is flushed, so this can come between any two.
    pub fn reopen(&self) -> Result<(), Failure> {
        lock(&self.0).as_mut().map_or(Ok(()), OutputFile::reopen)
    }

    /// Closes the file. It replaces an earlier one only if the run `is_good`.
    pub fn finish(&self, is_good: bool) -> Result<(), Failure> {
        let Some(file) = lock(&self.0).take().filter(|it| is_good || !it.is_replacement()) else {
            return Ok(());
        };
        let name = file.name.clone();
        file.finish(|| None).map(drop).map_err(|cause| Failure::write(&name, cause))
    }

    fn with_file(&self, action: impl FnOnce(&mut OutputFile) -> io::Result<()>) -> io::Result<()> {
        let mut file = lock(&self.0);
        let file = file.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        action(file).map_err(|cause| {
            let name = Printable::new(file.name.as_os_str().as_encoded_bytes());
            io::Error::other(format!("the duplicates in {name}: {cause}"))
        })
    }
}

impl Write for DuplicatesFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_file(|file| file.write(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_file(OutputFile::flush)
    }
}
