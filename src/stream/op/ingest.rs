//! `ingest`: each record on a line, with its bytes unchanged.

use super::halves::{Op, WriteBytes};
use super::results::Results;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::framing::gaps::without_line_end;
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};

#[derive(Debug)]
pub(super) struct Ingest;

impl Work for Ingest {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for Ingest {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::showing(Detail::Text))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        let Some(lines) = records.lines() else {
            return results.add_each(records, codec, u64::MAX, |record, _, results| {
                record.write_line(&mut results.bytes);
                Ok(())
            });
        };
        write_lines(lines, records.count(), &mut results.bytes);
        records.take_all();
        Ok(())
    }
}

/// Appends the lines of `count` records, without blank lines and with LF as each one's end.
fn write_lines(lines: &[u8], count: u64, out: &mut Vec<u8>) {
    let has_no_blanks = lines.ends_with(b"\n") && bytecount::count(lines, b'\n') as u64 == count;
    if has_no_blanks && memchr::memchr(b'\r', lines).is_none() {
        return out.extend_from_slice(lines);
    }
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', lines).chain([lines.len()]) {
        let line = without_line_end(&lines[start..end]);
        if !line.trim_ascii_start().is_empty() {
            out.extend_from_slice(line);
            out.push(b'\n');
        }
        start = end + 1;
    }
}
