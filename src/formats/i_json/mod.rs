//! I-JSON (RFC 7493): JSON without what two parsers could read differently.

mod hazards;
mod screen;

use self::screen::Screen;
use super::dialect::Dialect;
use super::json::write_line;
use super::{Definition, Format};
use crate::canonical::Canonicalizer;
use crate::error::{Error, ErrorKind};
use crate::tape::Value;

pub(super) fn definition() -> Definition {
    Definition::in_json(Format::IJson, |_| Box::<IJson>::default())
}

#[derive(Default)]
struct IJson {
    screen: Screen,
}

impl Dialect for IJson {
    fn check(&mut self, record: Value<'_>, canonicalizer: &mut Canonicalizer) -> Result<(), Error> {
        self.first_fault(record, canonicalizer, ErrorKind::InvalidValue)
    }

    fn export(
        &mut self,
        record: Value<'_>,
        _: Format,
        _: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        write_line(record, out);
        Ok(())
    }

    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.first_fault(record, canonicalizer, ErrorKind::Unrepresentable)?;
        self.export(record, Format::IJson, canonicalizer, out)
    }
}

impl IJson {
    /// Reports a hazard as an error of `kind`, or a duplicate key if that comes first.
    #[inline]
    fn first_fault(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        kind: ErrorKind,
    ) -> Result<(), Error> {
        let doubts = self.screen.doubts(record);
        let repeat = if doubts.about_keys { canonicalizer.check_keys(record) } else { Ok(()) };
        let Some((value, message)) = doubts.about_values.then(|| hazards::first(record)).flatten()
        else {
            return repeat;
        };
        let hazard = value.error(kind, message);
        Err(repeat.err().filter(|repeat| repeat.offset() < hazard.offset()).unwrap_or(hazard))
    }
}
