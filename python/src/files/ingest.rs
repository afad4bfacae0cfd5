//! `jtape.ingest`

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use jtape::output::{Compressor, Replacement};
use jtape::{Event, Inputs, Job, Rejection, Stop};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use serde_json::Value;

use super::source::{Raised, Source};
use super::verdict::{Verdict, shown};
use super::{Options, Run};
use crate::fault::advised_for;
use crate::settings::{bad_setting, count, unsuited};

/// The fields of `jtape.Summary`.
type Counts = (u64, u64, u64, u64, u64, u64);

/// A path, or the `write` method of a file object.
#[derive(FromPyObject)]
pub enum Target {
    Path(PathBuf),
    Object(Py<PyAny>),
}

impl Target {
    fn path(&self) -> Option<PathBuf> {
        if let Self::Path(path) = self { Some(path.clone()) } else { None }
    }
}

/// `dedup` says which record to keep. `is_in_place` says that the output is one of the inputs.
#[pyfunction]
pub fn ingest(
    source: &Bound<'_, PyAny>,
    output: Target,
    level: &Bound<'_, PyAny>,
    is_in_place: bool,
    rejects: Option<Target>,
    dedup: Option<&str>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Counts> {
    let (py, source, options) = (source.py(), Source::new(source)?, Options::new(options)?);
    let level = count("level", level)?.map(|it| u32::try_from(it).unwrap_or(u32::MAX));
    let (keep, canonicalizer) = (super::keep(dedup)?, options.canonicalizer.clone());
    let (it, mut verdict) = Run::wait(py, move |run| {
        let written =
            [Some(&output), rejects.as_ref()].into_iter().flatten().filter_map(Target::path);
        let inputs = written.fold(options.inputs(&source, run), Inputs::leave_out);
        let mut output = Output::open(output, level, options.threads, &run.raised)?;
        let mut rejects = rejects.map(|it| Output::open(it, None, 1, &run.raised)).transpose()?;
        let pipeline = options.pipeline.keep_rejected(rejects.is_some());
        let mut job = keep.map_or_else(Job::ingest, |keep| {
            Job::dedup_keeping(options.canonicalizer, options.algorithm, keep)
        });
        let (mut verdict, mut kept) = (Verdict::new(true), Ok(()));
        let outcome = pipeline.run_all(inputs, &mut job, &mut output, |event| {
            if let (Event::Rejected { file, rejection, .. }, Some(rejects)) = (&event, &mut rejects)
            {
                kept = rejects.write_all(rejects_line(file, rejection).as_bytes());
            }
            if kept.is_ok() {
                verdict.observe(event)
            } else {
                std::ops::ControlFlow::Break(Stop::Run)
            }
        });
        kept?;
        let summary = verdict.conclude(outcome)?;
        // The rejects go first: the output must not replace its input while records could be lost.
        match rejects {
            Some(rejects) => rejects.finish()?,
            None => verdict.warn_of_rejected(),
        }
        let is_all_rejected = summary.rejected() > 0 && summary.rejected() == summary.records();
        if is_in_place && (summary.has_lost_bytes() || is_all_rejected) {
            return Err(bad_setting(
                "the output was not written, as it is an input that holds more than passed",
            ));
        }
        output.finish()?;
        Ok((summary, verdict))
    })?;
    if it.skipped_bytes() > 0 {
        verdict.warn_once(
            "skipped",
            format!("{} bytes were passed over after faults", it.skipped_bytes()),
        );
    }
    verdict.warn(py, Some(&canonicalizer))?;
    Ok((
        it.records(),
        it.rejected(),
        it.bytes(),
        it.duplicates(),
        it.repaired(),
        it.skipped_bytes(),
    ))
}

/// A line as in the command's rejects file.
fn rejects_line(file: &Path, rejection: &Rejection) -> String {
    let error = rejection.error();
    let record = match rejection.bytes().map(|bytes| (std::str::from_utf8(bytes), bytes)) {
        Some((Ok(text), _)) => ("raw", text.into()),
        Some((_, bytes)) => ("raw_base64", base64_simd::STANDARD.encode_to_string(bytes).into()),
        None => ("length", rejection.length().into()),
    };
    let members: [(&str, Value); 10] = [
        ("type", "error".into()),
        ("source", file.to_string_lossy().into()),
        ("line", error.line().into()),
        ("column", error.column().into()),
        ("offset", error.offset().into()),
        ("pointer", error.pointer().into()),
        ("code", error.kind().as_str().into()),
        ("keyword", error.keyword().into()),
        ("message", advised_for(true, error.message(), error.hint()).into()),
        record,
    ];
    let present = members.iter().filter(|(_, value)| !value.is_null());
    format!(
        "{{{}}}\n",
        Vec::from_iter(present.map(|(name, value)| format!("\"{name}\":{value}"))).join(",")
    )
}

struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    compressor: Option<Compressor>,
    replacement: Option<Replacement>,
}

impl Output {
    fn open(target: Target, level: Option<u32>, threads: usize, raised: &Raised) -> PyResult<Self> {
        let path = target.path().unwrap_or_default();
        let compressor = Compressor::for_name(&path, level, threads).map_err(unsuited)?;
        let named =
            |cause: io::Error| io::Error::new(cause.kind(), format!("{}: {cause}", shown(&path)));
        let mut replacement = None;
        let writer: Box<dyn Write + Send> = match target {
            Target::Object(write) => Box::new(ObjectWriter { write, raised: raised.clone() }),
            Target::Path(_) => {
                // These lead to files that the process has open, which are never to be replaced.
                if !["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
                    .iter()
                    .any(|it| path.starts_with(it))
                {
                    replacement = Replacement::begin(&path).map_err(named)?;
                }
                let append = || File::options().append(true).open(&path);
                Box::new(
                    replacement.as_ref().map_or_else(append, Replacement::writer).map_err(named)?,
                )
            }
        };
        Ok(Self { writer: BufWriter::new(writer), compressor, replacement })
    }

    fn finish(mut self) -> io::Result<()> {
        self.compressor.as_mut().map_or(Ok(()), |it| it.finish(&mut self.writer))?;
        self.writer.flush()?;
        self.replacement.map_or(Ok(()), Replacement::commit)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.compressor {
            Some(compressor) => compressor.write(bytes, &mut self.writer).map(|()| bytes.len()),
            None => self.writer.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

struct ObjectWriter {
    write: Py<PyAny>,
    raised: Raised,
}

impl Write for ObjectWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.raised.call(|py| {
            self.write.call1(py, (PyBytes::new(py, bytes),))?.extract::<Option<usize>>(py)
        })?;
        Ok(count.map_or(bytes.len(), |count| count.min(bytes.len())))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
