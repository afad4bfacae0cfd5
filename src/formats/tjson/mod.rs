//! TJSON: JSON in which each member's name ends with a tag that gives the type of its value.

mod check;
mod export;
mod import;
mod normal;
mod scalar;
mod tag;
mod timestamp;
pub mod typed;
mod walk;

use self::check::TjsonChecker;
use self::import::Importer;
use self::normal::Normalizer;
use self::tag::TjsonDraft;
use self::walk::TjsonWalker;
use super::dialect::Dialect;
use super::{Definition, Format};
use crate::canonical::Canonicalizer;
use crate::error::Error;
use crate::tape::Value;

pub(super) fn definition(format: Format) -> Definition {
    let extensions: &[&str] = if format == Format::Tjson { &["tjson"] } else { &[] };
    let dialect = |format| Box::new(Tjson::new(TjsonDraft::of(format))) as _;
    let key_match = |key: &str, segment: &str| key == segment || tag::untagged(key) == segment;
    let variant = (format == Format::Tjson).then_some(Format::TjsonFinal);
    Definition {
        extensions,
        key_match,
        type_in_name: Some(|key| &key[tag::untagged(key).len()..]),
        variant,
        is_utf8_only: true,
        ..Definition::in_json(Format::Tjson, dialect)
    }
}

struct Tjson {
    walker: TjsonWalker,
    checker: TjsonChecker,
    normalizer: Normalizer,
    importer: Importer,
    /// The bytes of one binary value.
    decoded: Vec<u8>,
    unescaped: String,
}

impl Tjson {
    fn new(draft: TjsonDraft) -> Self {
        Self {
            walker: TjsonWalker::new(draft),
            checker: TjsonChecker::new(),
            normalizer: Normalizer::default(),
            importer: Importer::default(),
            decoded: Vec::new(),
            unescaped: String::new(),
        }
    }

    #[inline]
    fn validate(&mut self, record: Value<'_>) -> Result<(), Error> {
        self.checker.check(record, &mut self.walker, &mut self.normalizer)
    }
}

impl Dialect for Tjson {
    fn check(&mut self, record: Value<'_>, _: &mut Canonicalizer) -> Result<(), Error> {
        self.validate(record)
    }

    fn canonicalize(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.normalizer.write(record, &mut self.walker, canonicalizer, out)
    }

    fn export(
        &mut self,
        record: Value<'_>,
        target: Format,
        _: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let target = (target != Format::Json).then(|| TjsonDraft::of(target));
        let Self { walker, decoded, unescaped, .. } = self;
        export::write_line(record, walker, target, decoded, unescaped, out)
    }

    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        canonicalizer.check_keys(record)?;
        self.importer.write_line(record, self.walker.draft(), out)
    }
}
