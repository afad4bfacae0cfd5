//! `convert`: each record in another format.

use std::fmt;
use std::io::Write;

use super::halves::{Collector, Op, WriteBytes, write};
use super::ingest::Ingest;
use super::results::{Part, Results};
use crate::error::{Error, SettingError};
use crate::formats::{Codec, Format, Joiner};
use crate::framing::Detail;
use crate::stream::plan::Demand;
use crate::stream::records::Records;
use crate::stream::run::{Run, Work};
use crate::stream::summary::{RunError, Summary};
use crate::sync::Flow;

pub(super) struct Convert {
    target: Format,
    joiner: Option<Box<dyn Joiner>>,
}

impl Convert {
    pub fn new(target: Format) -> Self {
        Self { target, joiner: target.definition().joiner.map(|make| make()) }
    }
}

impl Work for Convert {
    fn run(&mut self, run: Run<'_, '_>) -> Result<Summary, RunError> {
        let op = WriteAs(self.target);
        match &mut self.joiner {
            Some(joiner) => run.drive(&op, &mut Join { joiner: &mut **joiner, joined: Vec::new() }),
            None => run.drive(&op, &mut WriteBytes),
        }
    }
}

impl fmt::Debug for Convert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Convert").field(&self.target).finish()
    }
}

struct WriteAs(Format);

impl Op for WriteAs {
    type Item = ();

    fn demand(&self, format: Format) -> Result<Demand, SettingError> {
        format.check_conversion(self.0)?;
        let decodes_to_target =
            format.definition().decodes_to.is_some_and(|it| it.format == self.0);
        let detail = if decodes_to_target { Detail::Text } else { Detail::Tape };
        Ok(Demand { applies_rules: true, ..Demand::of(detail) })
    }

    fn apply(
        &self,
        records: &mut Records<'_>,
        codec: &mut Codec,
        results: &mut Results<()>,
    ) -> Result<(), Error> {
        if !records.has_tape() {
            return Ingest.apply(records, codec, results);
        }
        results.add_each(records, codec, u64::MAX, |record, codec, results| {
            codec.convert(record.value(), self.0, &mut results.bytes)
        })
    }
}

/// The collector for a target format in which a record's bytes depend on the records before it.
struct Join<'a> {
    joiner: &'a mut dyn Joiner,
    joined: Vec<u8>,
}

impl Collector<()> for Join<'_> {
    fn collect(
        &mut self,
        part: Part<'_, ()>,
        output: &mut dyn Write,
        _: &mut Summary,
    ) -> Result<Flow, RunError> {
        self.joined.clear();
        self.joiner.join(part.bytes, &mut self.joined);
        write(output, &self.joined)
    }
}
