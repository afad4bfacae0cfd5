//! The checks that a valid record must pass before an operation sees it.

use super::plan::{Demand, Detail, Plan};
use super::records::Records;
use super::{Flow, Pipeline, Rejection};
use crate::{Canonicalizer, Codec, Error, Format};

/// Receives what a batch holds, in order: runs of records, and the rejections between them.
pub(super) type Visit<'v> = &'v mut dyn FnMut(Result<Records<'_>, Rejection>) -> Flow;

/// One thread's check, with its scratch space.
pub(super) trait Stage: Send {
    /// Takes the records that pass the check from the front of `records`. After an error the caller
    /// rejects the first record not yet taken.
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error>;
}

/// A stage as a plan lists it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StageKind {
    FormatRules,
    Showable,
    #[cfg(feature = "schema")]
    Schema,
}

impl StageKind {
    /// The stages for records of `format`, in order.
    #[cfg_attr(not(feature = "schema"), allow(unused_variables))]
    pub fn all_for(pipeline: &Pipeline, format: Format, demand: Demand) -> Vec<Self> {
        #[cfg(feature = "schema")]
        let has_schema = pipeline.schema.is_some();
        #[cfg(not(feature = "schema"))]
        let has_schema = false;
        let stages = [
            (Self::FormatRules, format.needs_check() && (has_schema || !demand.applies_rules)),
            (Self::Showable, (has_schema || demand.shows_text) && !format.is_json()),
            #[cfg(feature = "schema")]
            (Self::Schema, has_schema),
        ];
        stages.into_iter().filter_map(|(stage, is_due)| is_due.then_some(stage)).collect()
    }

    /// What the stage looks at.
    pub fn detail(self) -> Detail {
        match self {
            Self::FormatRules => Detail::Tape,
            Self::Showable => Detail::Text,
            #[cfg(feature = "schema")]
            Self::Schema => Detail::Tape,
        }
    }

    pub fn build(self, plan: &Plan) -> Box<dyn Stage> {
        let codec = || Codec::new(plan.format, Canonicalizer::default().backend(plan.backend));
        match self {
            Self::FormatRules => Box::new(FormatRules(codec())),
            Self::Showable => Box::new(Showable(codec())),
            #[cfg(feature = "schema")]
            Self::Schema => {
                let schema =
                    plan.schema.clone().expect("only a plan with a schema lists this stage");
                Box::new(SchemaRules(schema, crate::schema::Evaluator::new(plan.backend)))
            }
        }
    }
}

/// Shows `visit` the runs of `records` that pass all `stages`, and the rejections of the others.
pub(super) fn screen(
    stages: &mut [Box<dyn Stage>],
    mut records: Records<'_>,
    visit: Visit<'_>,
) -> Flow {
    let Some((stage, later)) = stages.split_first_mut() else {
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

#[cfg(feature = "schema")]
struct SchemaRules(crate::Schema, crate::schema::Evaluator);

#[cfg(feature = "schema")]
impl Stage for SchemaRules {
    fn check(&mut self, records: &mut Records<'_>) -> Result<(), Error> {
        records
            .take_each(|record| self.1.check(&self.0, record.value()).map(Flow::Continue))
            .map(drop)
    }
}
