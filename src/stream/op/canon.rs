//! `canon`: canonical bytes, as lines or as a value stream.

use std::io::Write;

use super::halves::{Collector, Op, WriteBytes, write};
use super::results::{Part, Results};
use crate::canonical::needs_space;
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format};
use crate::framing::Detail;
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

#[derive(Debug)]
pub(super) struct Canon;

impl Work for Canon {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(self, &mut WriteBytes)
    }
}

impl Op for Canon {
    type Item = ();

    fn demand(&self, _: Format) -> Result<Demand, SettingError> {
        Ok(Demand::canonical(Detail::Tape))
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        if let Some(run) = records.canonical() {
            results.bytes.extend_from_slice(run.written.lines);
            records.take_all();
            return Ok(());
        }
        results.add_each(records, codec, u64::MAX, |record, codec, results| {
            codec.canonicalize(record.value(), &mut results.bytes)?;
            results.bytes.push(b'\n');
            Ok(())
        })
    }
}

/// The collector for a value stream. It joins what [`JoinValues`] wrote for each batch, with a
/// space where two values would otherwise run together, as `1` and `2` would.
#[derive(Debug, Default)]
pub(super) struct ValueStream {
    last_byte: u8,
}

impl Work for ValueStream {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        run.drive(&JoinValues, self)
    }
}

struct JoinValues;

impl Op for JoinValues {
    type Item = ();

    fn demand(&self, format: Format) -> Result<Demand, SettingError> {
        Canon.demand(format)
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        let separate = |bytes: &mut Vec<u8>, start: usize| {
            if start > 0 && needs_space(bytes[start - 1], bytes[start]) {
                bytes.insert(start, b' ');
            }
        };
        if let Some(run) = records.canonical() {
            for text in run.written.iter() {
                let start = results.bytes.len();
                results.bytes.extend_from_slice(text);
                separate(&mut results.bytes, start);
            }
            records.take_all();
            return Ok(());
        }
        results.add_each(records, codec, u64::MAX, |record, codec, Results { bytes, .. }| {
            let start = bytes.len();
            codec.canonicalize(record.value(), bytes).map(|()| separate(bytes, start))
        })
    }
}

impl Collector<()> for ValueStream {
    fn collect(
        &mut self,
        part: Part<'_, ()>,
        output: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        if let (Some(&first), Some(&last)) = (part.bytes.first(), part.bytes.last())
            && needs_space(std::mem::replace(&mut self.last_byte, last), first)
        {
            output.write_all(b" ").map_err(RunError::write)?;
        }
        write(output, part.bytes)
    }
}
