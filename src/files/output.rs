//! The file that a run's results go to.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::appended::{AppendedFile, open_to_add};
use super::descriptor::{self, is_descriptor};
use super::failure::Failure;
use super::identity::is_standard;
use super::source::OwnWriter;
use crate::error::SettingError;
use crate::hint::{Hint, Setting};
use crate::options::Options;
use crate::output::{CompressedWriter, Compressor, Replacement};

/// Gathers the results of small files, and the pieces between bad records. A clean batch is larger,
/// and passes straight through.
const BUFFER_SIZE: usize = 32 * 1024;

pub(super) type FileWriter = CompressedWriter<BufWriter<Box<dyn Write + Send>>>;

pub(super) fn file_writer(
    file: Box<dyn Write + Send>,
    compressor: Option<Compressor>,
) -> FileWriter {
    CompressedWriter::new(BufWriter::with_capacity(BUFFER_SIZE, file), compressor)
}

pub(super) struct OutputFile {
    /// What messages call it.
    pub name: PathBuf,
    writer: FileWriter,
    /// What takes the place of the file in the end.
    replacement: Option<Replacement>,
    /// Set if a live run adds to the file, with the options to open it again by.
    appended: Option<Box<Options>>,
    /// Whether bytes have been written since the last flush.
    has_unflushed: bool,
}

impl OutputFile {
    /// A regular file stays as it is until [`Self::finish`].
    pub fn open(options: &Options, own: Option<OwnWriter>) -> Result<Self, Failure> {
        let path = options.output.as_deref().filter(|path| own.is_none() && !is_standard(path));
        let name =
            path.unwrap_or(Path::new(if own.is_some() { "the output" } else { "standard output" }));
        let compressor = Compressor::for_name(name, options.level, options.thread_count())
            .map_err(|error| {
                SettingError::new(error.message())
                    .with_hint(Hint::new("change or leave out {}", Setting::Level))
            })?;
        let failed = |cause| Failure::write(name, cause);
        let named = path.filter(|path| !is_descriptor(path));
        let appended = named.filter(|_| options.has(Setting::Live)).map(|_| options.clone().into());
        let replacement = named.filter(|_| appended.is_none()).map(Replacement::begin);
        let replacement = replacement.transpose().map_err(failed)?.flatten();
        let file: Box<dyn Write + Send> = match (own, &replacement, path) {
            (Some((writer, _)), ..) => writer,
            (_, Some(replacement), _) => Box::new(replacement.writer().map_err(failed)?),
            (_, _, Some(path)) if appended.is_some() => {
                let file = open_to_add(path, false)
                    .and_then(|it| AppendedFile::new(it, path, compressor.is_none()));
                Box::new(file.map_err(failed)?)
            }
            (_, _, Some(path)) => Box::new(descriptor::open(path).map_err(failed)?),
            (_, _, None) => Box::new(descriptor::duplicate(io::stdout()).map_err(failed)?),
        };
        Ok(Self {
            name: name.into(),
            writer: file_writer(file, compressor),
            replacement,
            appended,
            has_unflushed: false,
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.has_unflushed = true;
        self.writer.write_all(bytes)
    }

    /// In a live run this also ends the compressed member, so that every line so far can be read.
    pub fn flush(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.has_unflushed) && self.appended.is_some() {
            true => self.writer.end_member(),
            false => self.writer.flush(),
        }
    }

    /// Opens the file again by its name, if a live run adds to it. It must have been flushed.
    pub fn reopen(&mut self) -> Result<(), Failure> {
        if let Some(options) = &self.appended {
            *self = Self::open(options, None)?;
        }
        Ok(())
    }

    /// The table format that the name stands for, if it stands for one.
    pub fn promised_format(&self) -> Option<&'static str> {
        let extension = crate::formats::extension(&self.name);
        ["Parquet", "CSV", "TSV", "Avro", "ORC", "Arrow", "XLSX"]
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.as_bytes()))
    }

    pub fn is_replacement(&self) -> bool {
        self.replacement.is_some()
    }

    /// Writes what is left. A replacement then takes the file's place, unless `doubt`, which is
    /// asked as late as can be, gives a reason against that. Returns that reason.
    pub fn finish(
        self,
        doubt: impl FnOnce() -> Option<&'static str>,
    ) -> io::Result<Option<&'static str>> {
        self.writer.finish()?;
        let Some(replacement) = self.replacement else { return Ok(None) };
        replacement.writer()?.sync_all()?;
        doubt().map_or_else(|| replacement.commit().map(|()| None), |reason| Ok(Some(reason)))
    }
}
