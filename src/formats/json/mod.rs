//! Plain JSON, which has no rules beyond its grammar.

use super::dialect::Dialect;
use super::{Definition, Format};
use crate::canonical::Canonicalizer;
use crate::error::Error;
use crate::tape::Value;

pub(super) fn definition() -> Definition {
    Definition::in_json(Format::Json, |_| Box::new(Json))
}

struct Json;

impl Dialect for Json {
    fn check(&mut self, _: Value<'_>, _: &mut Canonicalizer) -> Result<(), Error> {
        Ok(())
    }

    fn export(
        &mut self,
        record: Value<'_>,
        _: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.import(record, canonicalizer, out)
    }

    fn import(
        &mut self,
        record: Value<'_>,
        _: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        write_line(record, out);
        Ok(())
    }
}

/// Appends `record` as it is spelled, without white space, and a line feed.
pub(super) fn write_line(record: Value<'_>, out: &mut Vec<u8>) {
    record.write_compact(out);
    out.push(b'\n');
}
