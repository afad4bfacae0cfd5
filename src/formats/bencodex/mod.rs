//! Bencodex 1.3 and its JSON representation.

#[allow(unsafe_code)]
mod appender;
mod checker;
mod decoder;
mod heads;
mod key_reading;
mod keys;
mod notation;
mod scalar;
mod skipper;
mod text_members;
pub mod typed;
mod writer;

use self::checker::BencodexChecker;
use self::writer::BencodexWriter;
use super::dialect::Dialect;
use super::{Definition, Format, Syntax};
use crate::canonical::Canonicalizer;
use crate::digest::{Algorithm, Digest};
use crate::error::Error;
use crate::tape::Value;

pub(super) fn definition(format: Format) -> Definition {
    let in_json = Definition::in_json(Format::Bencodex, |format| {
        Box::new(Bencodex {
            format,
            checker: BencodexChecker::default(),
            writer: BencodexWriter::default(),
        })
    });
    let in_json = Definition { key_match: keys::is_meant_by, ..in_json };
    match format {
        Format::Bencodex => Definition {
            extensions: &["torrent"],
            syntax: Syntax::Binary(decoder::new),
            decodes_to: Some(super::Representation {
                format: Format::BencodexJson,
                is_fit: |_| true,
            }),
            ..in_json
        },
        _ => in_json,
    }
}

struct Bencodex {
    format: Format,
    checker: BencodexChecker,
    writer: BencodexWriter,
}

impl Dialect for Bencodex {
    fn check(&mut self, record: Value<'_>, _: &mut Canonicalizer) -> Result<(), Error> {
        self.checker.check(record)
    }

    fn canonicalize(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.writer.write(
            canonicalizer.instruction_set(),
            record,
            Format::BencodexJson,
            Format::BencodexJson,
            out,
        )
    }

    fn digest(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        algorithm: Algorithm,
        scratch: &mut Vec<u8>,
    ) -> Result<Digest, Error> {
        self.writer.write(
            canonicalizer.instruction_set(),
            record,
            Format::BencodexJson,
            Format::Bencodex,
            scratch,
        )?;
        Ok(algorithm.digest(scratch))
    }

    fn export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if (self.format, target) == (Format::Bencodex, Format::BencodexJson) {
            // The decoder's output is canonical.
            out.extend_from_slice(record.text().as_bytes());
        } else {
            self.writer.write(
                canonicalizer.instruction_set(),
                record,
                Format::BencodexJson,
                target,
                out,
            )?;
        }
        end_record(target, out);
        Ok(())
    }

    fn check_and_export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if target == Format::Json {
            self.check(record, canonicalizer)?;
        }
        // When the target is Bencodex or Bencodex JSON, the writer detects every fault itself. It
        // visits keys in sorted order, though, so after a failure `check` finds the fault that
        // comes first in the input.
        self.export(record, target, canonicalizer, out)
            .or_else(|error| self.check(record, canonicalizer).and(Err(error)))
    }

    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.writer.write(
            canonicalizer.instruction_set(),
            record,
            Format::Json,
            self.format,
            out,
        )?;
        end_record(self.format, out);
        Ok(())
    }
}

fn end_record(format: Format, out: &mut Vec<u8>) {
    if format != Format::Bencodex {
        out.push(b'\n');
    }
}
