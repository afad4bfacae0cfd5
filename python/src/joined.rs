//! Parsing the rows of a column as the lines of one log.
//!
//! Starting a scan costs about as much as a small record's bytes do, and a pipeline starts one for
//! a whole batch. It only saves time: any row that it does not accept is read again on its own.

use std::io::{self, Read};
use std::ops::ControlFlow;

use jtape::{Input, Pipeline, Value};
use pyo3::PyResult;

/// A longer row gains less than copying it costs.
const LONGEST_JOINED: usize = 4 << 10;

/// At the very start of an input, NULs can pass for UTF-16 or UTF-32.
pub const BLANK_LINES: &[u8] = b"\n\n\n\n";

type Row<'a> = Option<&'a [u8]>;

/// Shows `visit` each of `rows` in order, with its value if `pipeline` has found one. `ahead` has
/// the same rows.
pub fn parse_rows<'a>(
    pipeline: &Pipeline,
    ahead: impl Iterator<Item = Row<'a>>,
    rows: impl Iterator<Item = Row<'a>>,
    mut visit: impl FnMut(Row<'a>, Option<Value<'_>>) -> PyResult<()>,
) -> PyResult<()> {
    let log = Joined { rows: ahead, line: &[], end: BLANK_LINES };
    let mut rows = (BLANK_LINES.len() as u64 + 1..).zip(rows).peekable();
    let mut outcome = Ok(());
    // If the run fails, the rest of the rows get no value.
    let _ = pipeline.for_each(Input::new(log), |found| {
        let (line, value) = match found {
            Ok(record) => (record.line(), Some(record.value())),
            Err(rejection) => (rejection.error().line(), None),
        };
        while let Some((number, row)) = rows.next_if(|&(number, _)| number <= line) {
            if let Err(error) = visit(row, value.filter(|_| number == line)) {
                outcome = Err(error);
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    outcome.and_then(|()| rows.try_for_each(|(_, row)| visit(row, None)))
}

/// Whether `row` is one line, with nothing before its value that a log would skip.
fn is_joined(row: &[u8]) -> bool {
    matches!(row, [b'{' | b'[', ..])
        && row.len() <= LONGEST_JOINED
        && memchr::memchr(b'\n', row).is_none()
}

/// A line for each row, which is blank unless the row [`is_joined`].
struct Joined<'a, I> {
    rows: I,
    /// What is still to be read of the current line, and of its end.
    line: &'a [u8],
    end: &'a [u8],
}

impl<'a, I: Iterator<Item = Row<'a>>> Read for Joined<'a, I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len < buffer.len() {
            if self.end.is_empty() {
                let Some(row) = self.rows.next() else { break };
                (self.line, self.end) = (row.filter(|it| is_joined(it)).unwrap_or_default(), b"\n");
            }
            len += self.line.read(&mut buffer[len..])?;
            len += self.end.read(&mut buffer[len..])?;
        }
        Ok(len)
    }
}
