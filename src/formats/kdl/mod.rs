//! JSON-in-KDL, on KDL 1 and KDL 2.
//!
//! The [`parser`] turns one top-level node into a [`tree`], and [`rules`] turns that into JSON.

mod chars;
mod embedded;
mod parser;
mod path;
mod reader;
mod rules;
#[cfg(test)]
mod suites;
mod tree;
mod version;
mod whole;
mod writer;

use self::embedded::Embedded;
use self::reader::KdlReader;
use self::version::Version;
use self::whole::WholeDocument;
use self::writer::KdlWriter;
use super::decoder::{DecodeSettings, Decoder};
use super::dialect::Dialect;
use super::{Definition, Format, Syntax};
use crate::canonical::Canonicalizer;
use crate::error::Error;
use crate::tape::Value;

pub(super) fn definition(format: Format) -> Definition {
    Definition {
        extensions: if format == Format::Kdl { &["kdl"] } else { &[] },
        syntax: Syntax::Text(decoder),
        has_nodes: true,
        decodes_to: Some(super::Representation { format: Format::Json, is_fit: |_| true }),
        ..Definition::in_json(Format::Kdl, |format| {
            Box::new(Kdl { format, writer: KdlWriter::default() })
        })
    }
}

fn decoder(format: Format, settings: &DecodeSettings) -> Box<dyn Decoder> {
    let version = Version::read_by(format);
    if settings.node == [""] {
        return Box::new(WholeDocument::new(version, settings));
    } else if !settings.node.is_empty() {
        return Box::new(Embedded::new(version, settings));
    }
    Box::new(KdlReader::new(version, settings, 0))
}

struct Kdl {
    format: Format,
    writer: KdlWriter,
}

impl Dialect for Kdl {
    fn check(&mut self, record: Value<'_>, canonicalizer: &mut Canonicalizer) -> Result<(), Error> {
        canonicalizer.check_keys(record)
    }

    fn export(
        &mut self,
        record: Value<'_>,
        target: Format,
        _: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if target == Format::Json {
            // The reader's JSON has no white space to drop.
            out.extend_from_slice(record.text().as_bytes());
            out.push(b'\n');
        } else {
            self.writer.write(record, Version::written_by(target), out);
        }
        Ok(())
    }

    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.check(record, canonicalizer)?;
        self.export(record, self.format, canonicalizer, out)
    }
}
