//! Running a pipeline under the settings that must never change its results.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use jtape::{Backend, Canonicalizer, Form, Input, Job, Pipeline, Rejection, RunError, Summary};

/// Gives at most `most` bytes a read, and is interrupted now and then, as a pipe may be.
pub struct ShortReads<'a> {
    rest: &'a [u8],
    most: usize,
    reads: u64,
}

impl<'a> ShortReads<'a> {
    pub fn new(bytes: &'a [u8], most: usize) -> Self {
        Self { rest: bytes, most, reads: 0 }
    }
}

impl Read for ShortReads<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        if self.reads % 7 == 2 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = buffer.len().min(self.most);
        self.rest.read(&mut buffer[..len])
    }
}

/// Fails every read and write.
pub struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("broken"))
    }
}

impl io::Write for Broken {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::Error::other("broken"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A writer that a session can own, while a clone still sees what was written.
#[derive(Clone, Default)]
pub struct Gathered(Arc<Mutex<Vec<u8>>>);

impl Gathered {
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl io::Write for Gathered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub backend: Backend,
    pub threads: usize,
    pub batch_size: usize,
    pub read_size: usize,
}

/// All that a run lets its caller see.
#[derive(Debug, PartialEq)]
pub struct Outcome<T = String> {
    pub output: T,
    pub rejections: Vec<Rejection>,
    pub summary: Summary,
}

impl Setup {
    /// One thread and one batch.
    pub fn whole() -> Self {
        Self { backend: Backend::default(), threads: 1, batch_size: 1 << 18, read_size: usize::MAX }
    }

    /// A few that differ in every way.
    pub fn several() -> impl Iterator<Item = Self> {
        let shapes =
            [(1, 1 << 18, usize::MAX), (1, 1 << 12, 1), (3, 61, usize::MAX), (2, 5000, 777)];
        shapes.into_iter().zip(Vec::from_iter(Backend::available()).into_iter().cycle()).map(
            |((threads, batch_size, read_size), backend)| Self {
                backend,
                threads,
                batch_size,
                read_size,
            },
        )
    }

    /// Cuts `input` in the same places with a smaller buffer. Clearing a large one would take most
    /// of a fuzzer's time.
    pub fn fitted_to(self, input: &[u8]) -> Self {
        Self { batch_size: self.batch_size.min(input.len() + 256), ..self }
    }

    pub fn apply(self, pipeline: &Pipeline) -> Pipeline {
        pipeline.clone().backend(self.backend).threads(self.threads).batch_size(self.batch_size)
    }

    /// Runs `job` to the end of `input`.
    pub fn run(self, pipeline: &Pipeline, job: Job, input: &[u8]) -> Outcome {
        self.run_until(usize::MAX, pipeline, job, input)
    }

    /// Runs `job` until `max_errors` records have been rejected.
    pub fn run_until(
        self,
        max_errors: usize,
        pipeline: &Pipeline,
        job: Job,
        input: &[u8],
    ) -> Outcome {
        let Outcome { output, rejections, summary } =
            self.try_run(max_errors, pipeline, job, input).unwrap();
        Outcome { output: String::from_utf8(output).unwrap(), rejections, summary }
    }

    /// The same, for an output that may be binary and an input that may be unreadable.
    pub fn try_run(
        self,
        max_errors: usize,
        pipeline: &Pipeline,
        mut job: Job,
        input: &[u8],
    ) -> Result<Outcome<Vec<u8>>, RunError> {
        let (mut output, mut rejections) = (Vec::new(), Vec::new());
        let pipeline = self.fitted_to(input).apply(pipeline);
        let input = Input::new(ShortReads::new(input, self.read_size));
        let summary = pipeline.run(input, &mut job, &mut output, |rejection| {
            rejections.push(rejection);
            if rejections.len() < max_errors {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(Outcome { output, rejections, summary })
    }
}

impl<T> Outcome<T> {
    /// The line and code of each rejection.
    pub fn faults(&self) -> Vec<(u64, &'static str)> {
        let errors = self.rejections.iter().map(Rejection::error);
        errors.map(|error| (error.line(), error.kind().as_str())).collect()
    }
}

/// The `canon` job in the default form.
pub fn canon() -> Job {
    Job::canon(Canonicalizer::new(Form::Olympos))
}

/// Runs `validate` and `canon`, asserts that no setup changes them, and returns what `canon` gave.
#[track_caller]
pub fn canon_everywhere(pipeline: &Pipeline, input: &[u8]) -> Outcome {
    let [_, outcome] = [Job::validate, canon].map(|job| {
        let expected = Setup::whole().run(pipeline, job(), input);
        for setup in Setup::several() {
            assert_eq!(setup.run(pipeline, job(), input), expected, "{setup:?}");
        }
        expected
    });
    outcome
}
