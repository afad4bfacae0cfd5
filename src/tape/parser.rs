//! Parsing one value that is already in memory.

use std::fmt;

use bumpalo::Bump;

use super::Tape;
use super::value::Value;
use crate::error::{Error, ErrorKind};
use crate::position::Position;
use crate::scan::check::Checker;
use crate::scan::{Backend, DEFAULT_MAX_DEPTH, LONGEST_INDEXED, Layout, ScanStop, Scanner};

/// Parses or validates one JSON value at a time. Reuse it: it then allocates nothing.
///
/// ```
/// let mut parser = jtape::Parser::new();
/// let record = parser.parse(br#"{"user": {"id": 9007199254740993, "name": "Zo\u00eb"}}"#)?;
/// let user = record.get("user").unwrap();
/// assert_eq!(user.get("id").and_then(|id| id.as_number()?.as_u64()), Some(9007199254740993));
/// assert_eq!(user.get("name").and_then(|name| name.as_str()).as_deref(), Some("Zoë"));
/// # Ok::<(), jtape::Error>(())
/// ```
pub struct Parser {
    scanner: Scanner,
    arena: Bump,
}

impl Parser {
    /// A parser with the default back end and a depth limit of 1024.
    pub fn new() -> Self {
        Self { scanner: Scanner::new(Backend::default(), DEFAULT_MAX_DEPTH), arena: Bump::new() }
    }

    /// Sets how many arrays and objects may be open at once. Any limit is safe for the stack.
    #[must_use]
    pub fn max_depth(mut self, max_depth: usize) -> Self {
        self.scanner.max_depth = max_depth;
        self
    }

    /// Sets the instruction set to use.
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        self.scanner.backend = backend;
        self
    }

    pub(crate) fn depth_limit(&self) -> usize {
        self.scanner.max_depth
    }

    /// Checks that `input` is exactly one JSON value (RFC 8259). Builds no tape.
    pub fn validate(&mut self, input: &[u8]) -> Result<(), Error> {
        match self.scanner.validate(input, Layout::Document).stop {
            ScanStop::Complete => Ok(()),
            _ => Err(explain(input, self.scanner.max_depth)),
        }
    }

    /// Parses `input` as exactly one JSON value. It must be shorter than 4 GiB.
    pub fn parse<'a>(&'a mut self, input: &'a [u8]) -> Result<Value<'a>, Error> {
        if input.len() > LONGEST_INDEXED {
            let message = "a value of 4 GiB or more cannot be parsed to a tape";
            return Err(Error::new(ErrorKind::TooLarge, message, Position::START, String::new()));
        }
        self.arena.reset();
        let (verdict, index) = self.scanner.index(input, Layout::Document, &self.arena);
        match verdict.stop {
            ScanStop::Complete => Ok(Value::new(self.arena.alloc(Tape::standalone(index)), 0)),
            _ => Err(explain(input, self.scanner.max_depth)),
        }
    }
}

#[cold]
fn explain(input: &[u8], max_depth: usize) -> Error {
    let mut checker = Checker::new(max_depth);
    let fault = checker.first_fault(input);
    checker.error(input, fault, Position::START.after(&input[..fault.at]), 0)
}

impl Default for Parser {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser")
            .field("backend", &self.scanner.backend)
            .field("max_depth", &self.scanner.max_depth)
            .finish_non_exhaustive()
    }
}
