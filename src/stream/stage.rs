//! The checks that a valid record must pass before an operation sees it.

use std::sync::Arc;

use super::own_digest::Verification;
use super::plan::{Plan, StageKind};
use super::records::Records;
use crate::canonical::Canonicalizer;
use crate::error::Error;
use crate::formats::Codec;
use crate::framing::Rejection;
use crate::sync::Flow;

/// Receives what a batch holds, in order: runs of records, and the rejections between them.
pub(super) type VisitRecords<'v> = &'v mut dyn FnMut(Result<Records<'_>, Rejection>) -> Flow;

/// One thread's check, with its scratch space.
pub(super) trait Stage: Send {
    /// Takes the records that pass the check from the front of `records`. After an error the caller
    /// rejects the first record not yet taken.
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error>;
}

/// Shows `visit` the runs of `records` that pass all `stages`, and the rejections of the others.
pub(super) fn screen(
    stages: &mut [Box<dyn Stage>],
    mut records: Records<'_>,
    visit: VisitRecords<'_>,
) -> Flow {
    let Some((stage, later)) = stages.split_first_mut().filter(|_| !records.is_shaped()) else {
        return if records.is_empty() { Flow::Continue(()) } else { visit(Ok(records)) };
    };
    while !records.is_empty() {
        let offered = records;
        let verdict = stage.check(&mut records);
        screen(later, offered.before(&records), visit)?;
        if let Err(error) = verdict {
            visit(Err(records.refuse(error)))?;
        }
    }
    Flow::Continue(())
}

/// The rules that a format written in JSON has beyond JSON's grammar.
struct FormatRules(Codec);

impl Stage for FormatRules {
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error> {
        records.take_each(|record| self.0.check(record.value()).map(Flow::Continue)).map(drop)
    }
}

/// Refuses a decoded record that is valid, but that its JSON representation cannot show.
struct Showable(Codec);

impl Stage for Showable {
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error> {
        if !records.has_tape() {
            // `Plan::needs_tape` has seen from the text that all of it can be shown.
            records.take_all();
        }
        records.take_each(|record| self.0.check_shown(record.value()).map(Flow::Continue)).map(drop)
    }
}

struct OwnDigest(Arc<Verification>, Codec, Vec<u8>);

impl Stage for OwnDigest {
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error> {
        let Self(verification, codec, spelled) = self;
        records
            .take_each(|record| {
                verification
                    .check((record.value(), record.format()), codec, spelled)
                    .map(Flow::Continue)
            })
            .map(drop)
    }
}

#[cfg(feature = "schema")]
struct SchemaRules(crate::schema::SchemaChecker);

#[cfg(feature = "schema")]
impl Stage for SchemaRules {
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error> {
        records.take_each(|record| self.0.check(record.value()).map(Flow::Continue)).map(drop)
    }
}

impl StageKind {
    pub fn build(self, plan: &Plan) -> Box<dyn Stage> {
        let codec =
            || Codec::new(plan.split.format, Canonicalizer::default().backend(plan.backend));
        match self {
            Self::FormatRules => Box::new(FormatRules(codec())),
            Self::Showable => Box::new(Showable(codec())),
            Self::OwnDigest => {
                let verification =
                    plan.verification.clone().expect("only a plan that verifies lists this stage");
                let codec = Codec::new(plan.split.format, verification.canonicalizer.clone());
                Box::new(OwnDigest(verification, codec, Vec::new()))
            }
            #[cfg(feature = "schema")]
            Self::Schema => {
                let schema =
                    plan.schema.as_ref().expect("only a plan with a schema lists this stage");
                Box::new(SchemaRules(schema.checker_on(plan.backend)))
            }
        }
    }
}
