//! Ion's [`Dialect`]. Each operation runs the walker with the visitor that suits it.

use memchr::memmem::Finder;

use super::mapping::{UNKNOWN_PREFIX, refuse_system_value};
use super::model::{IonVisitor, Unknown};
use super::walk::{IonOrigin, IonWalker};
use super::write::binary::StepWriter;
use super::write::hash::IonHasher;
use super::write::ion_json::IonJsonWriter;
use super::write::plain::PlainWriter;
use super::write::text::TextWriter;
use crate::canonical::Canonicalizer;
use crate::digest::{Algorithm, Digest};
use crate::error::Error;
use crate::formats::Format;
use crate::formats::dialect::Dialect;
use crate::formats::json::write_line;
use crate::tape::Value;

pub(super) fn new(format: Format) -> Box<dyn Dialect> {
    Box::new(Ion {
        format,
        source: if format == Format::IonJson { IonOrigin::IonJson } else { IonOrigin::Decoded },
        walker: IonWalker::default(),
        json: IonJsonWriter::default(),
        hasher: IonHasher::default(),
        signs_of_symbols: SIGNS_OF_SYMBOLS.map(Finder::new),
    })
}

/// Decoded JSON that contains none of these substrings cannot hold a symbol with unknown text.
const SIGNS_OF_SYMBOLS: [&str; 3] = [UNKNOWN_PREFIX, "\"symbol\"", "\"annotation\""];

pub(super) fn has_no_symbols(json: &[u8]) -> bool {
    SIGNS_OF_SYMBOLS.iter().all(|sign| memchr::memmem::find(json, sign.as_bytes()).is_none())
}

struct Ion {
    format: Format,
    source: IonOrigin,
    walker: IonWalker,
    json: IonJsonWriter,
    hasher: IonHasher,
    signs_of_symbols: [Finder<'static>; 3],
}

/// A visitor that does nothing, so that a walk only validates. `TAKES_UNKNOWN` says whether symbols
/// with unknown text are accepted.
struct IonChecker<const TAKES_UNKNOWN: bool>;

impl<const TAKES_UNKNOWN: bool> IonVisitor for IonChecker<TAKES_UNKNOWN> {
    const TAKES: Unknown = if TAKES_UNKNOWN { Unknown::All } else { Unknown::None };
}

impl Ion {
    fn write(
        &mut self,
        record: Value<'_>,
        (source, target): (IonOrigin, Format),
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (walker, canonicalizer) = (&mut self.walker, Some(canonicalizer));
        match target {
            Format::IonBinary => {
                return walker.walk(record, source, canonicalizer, &mut StepWriter(out));
            }
            Format::Ion => walker.walk(record, source, canonicalizer, &mut TextWriter(out))?,
            Format::IonJson => {
                walker.walk(record, source, canonicalizer, self.json.start(false))?;
                self.json.finish(out);
            }
            _ => walker.walk(record, source, canonicalizer, &mut PlainWriter(out))?,
        }
        out.push(b'\n');
        Ok(())
    }
}

impl Dialect for Ion {
    fn check(&mut self, record: Value<'_>, canonicalizer: &mut Canonicalizer) -> Result<(), Error> {
        let verdict = self.walker.walk(record, self.source, None, &mut IonChecker::<true>);
        if verdict.is_err() || self.walker.keys.suspects_repeat {
            canonicalizer.check_keys(record)?;
        }
        verdict
    }

    fn check_shown(&mut self, record: Value<'_>) -> Result<(), Error> {
        let is_there = |sign: &Finder<'_>| sign.find(record.text().as_bytes()).is_some();
        if self.source != IonOrigin::Decoded || !self.signs_of_symbols.iter().any(is_there) {
            return Ok(());
        }
        self.walker.walk(record, self.source, None, &mut IonChecker::<false>)
    }

    fn canonicalize(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.walker.walk(record, self.source, Some(canonicalizer), self.json.start(true))?;
        self.json.finish(out);
        Ok(())
    }

    fn digest(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        algorithm: Algorithm,
        _: &mut Vec<u8>,
    ) -> Result<Digest, Error> {
        self.walker.walk(record, self.source, Some(canonicalizer), self.hasher.start(algorithm))?;
        Ok(self.hasher.finish())
    }

    fn export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        match (self.source, target) {
            (IonOrigin::IonJson, Format::IonJson) => write_line(record, out),
            (_, Format::IonJson) => {
                self.check_shown(record)?;
                out.extend_from_slice(record.text().as_bytes());
                out.push(b'\n');
            }
            (source, _) => {
                if target != Format::Json {
                    refuse_system_value(record)?;
                }
                self.write(record, (source, target), canonicalizer, out)?;
            }
        }
        Ok(())
    }

    fn check_and_export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        // Export to Ion JSON copies the text, so it needs a full check first. Every other export
        // walks the record, which applies all the rules except the one against duplicate keys.
        if target == Format::IonJson {
            return self
                .check(record, canonicalizer)
                .and_then(|()| self.export(record, target, canonicalizer, out));
        }
        match self.export(record, target, canonicalizer, out) {
            Ok(()) if self.walker.keys.suspects_repeat => canonicalizer.check_keys(record),
            Ok(()) => Ok(()),
            Err(error) => self.check(record, canonicalizer).and(Err(error)),
        }
    }

    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.write(record, (IonOrigin::PlainJson, self.format), canonicalizer, out)
    }
}
