//! A pipeline's settings, resolved for one file. This is the one place that decides whether the
//! file's records need a tape.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::first_rejection::FirstRejection;
use super::own_digest::Verification;
use super::pipeline::Pipeline;
use super::rewrite::Envelope;
use crate::edit::Edits;
use crate::error::SettingError;
use crate::formats::{Format, Syntax, extension};
use crate::framing::{Detail, Framing, PointerTarget, Rejection, Repair, Repairs, SplitPlan};
use crate::hint::{Hint, Setting};
use crate::input::{Encoding, OpenFile};
use crate::printable::Printable;
use crate::scan::{Backend, LONGEST_INDEXED};

const DEFAULT_MAX_RECORD_SIZE: usize = 1 << 30;

/// What an operation asks of the records of one format.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub detail: Detail,
    /// Whether the records' JSON text is passed on as it is.
    pub shows_text: bool,
    /// Whether the operation applies the format's rules itself, in the pass that it makes anyway.
    pub applies_rules: bool,
    /// Whether the operation compares records with each other. An input that is a single array then
    /// gets a warning, since its elements were probably meant.
    pub compares_records: bool,
    pub shape_use: ShapeUse,
}

/// What the operation needs of a record beside its own bytes and its place, if shapes can give that
/// without a tape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ShapeUse {
    /// Shapes give the operation nothing. It needs a tape if its [`Detail`] says so.
    Nothing,
    /// The record's canonical bytes.
    Write,
    /// That its values are counted in a profile.
    Count,
}

impl Demand {
    /// The demand of the caller's own code, which sees a [`Record`](super::Record).
    pub const RECORDS: Self = Self::showing(Detail::Line);

    pub const fn of(detail: Detail) -> Self {
        Self {
            detail,
            shows_text: false,
            applies_rules: false,
            compares_records: false,
            shape_use: ShapeUse::Nothing,
        }
    }

    pub const fn canonical(detail: Detail) -> Self {
        Self { shape_use: ShapeUse::Write, ..Self::of(detail) }
    }

    pub const fn showing(detail: Detail) -> Self {
        Self { shows_text: true, ..Self::of(detail) }
    }
}

/// What a file's name and first bytes have shown.
pub(super) struct Identity {
    pub name: PathBuf,
    pub order: (u64, u64),
    pub format: Format,
    /// What the text is transcoded from.
    pub encoding: Option<Encoding>,
    /// How to read the text again later. It is set only if the text is a regular file's own bytes,
    /// neither decompressed nor transcoded.
    pub rereadable: Option<Rereadable>,
}

#[derive(Clone)]
pub(super) enum Rereadable {
    /// The file must be opened again, since there may be more files than can stay open.
    ByName,
    Open(OpenFile),
}

pub(super) struct Plan {
    pub name: PathBuf,
    /// The number of the file's input within the run, and its own among the members of that input.
    pub order: (u64, u64),
    printable_name: OnceLock<String>,
    /// What the splitter needs. The later layers read the format and the limits here too.
    pub split: SplitPlan,
    pub rereadable: Option<Rereadable>,
    /// Whether that array is found in parsed documents. Otherwise the splitter finds it.
    pub finds_each_on_tape: bool,
    pub envelope: Option<Envelope>,
    /// How the text that the envelopes hold is divided into records: `Auto`, `Lines` or `Stream`.
    pub payload_framing: Framing,
    /// Whether the JSON in the string at `unwrap` starts at its first `{`.
    pub has_inner_prefix: bool,
    /// The pointer to the value inside each record that replaces the record.
    pub unwrap: Option<PointerTarget>,
    #[cfg(feature = "schema")]
    pub schema: Option<crate::Schema>,
    pub verification: Option<Arc<Verification>>,
    pub stages: Vec<StageKind>,
    pub edits: Option<Edits>,
    /// Whether the operation needs no more of the records than their lines.
    pub wants_only_lines: bool,
    /// Set if the file is a record that a rejects file has kept.
    pub replayed: Option<FirstRejection>,
    /// Whether the operation's work is done by shapes, for the records that allow it.
    pub works_by_shapes: bool,
    /// Whether the schema is checked by shapes, for the records that allow it.
    pub checks_by_shapes: bool,
    /// Whether the operation must apply the format's rules, because no stage does.
    pub leaves_rules_to_op: bool,
    pub backend: Backend,
}

impl Plan {
    /// Resolves the settings for one file. `demand` is what the operation asks of that file's
    /// format.
    pub fn new(
        pipeline: &Pipeline,
        identity: Identity,
        demand: Result<Demand, SettingError>,
    ) -> Result<Self, Unsuited> {
        let Identity { name, order, format, encoding, rereadable } = identity;
        let (demand, framing) =
            match demand.and_then(|demand| Ok((demand, framing(pipeline, &name, format)?))) {
                Ok(both) => both,
                Err(error) => return Err((name, error)),
            };
        let target = |segments: &Vec<String>| PointerTarget::new(segments.clone(), format);
        let top_level = (pipeline.framing == Framing::Array).then(Vec::new);
        let (each, unwrap) = (
            pipeline.each.as_ref().or(top_level.as_ref()).map(target),
            pipeline.unwrap.as_ref().map(target),
        );
        let finds_each_on_tape = each.is_some() && !(framing == Framing::Array && format.is_json());
        let (envelope, repairs) = (pipeline.envelope, pipeline.repairs);
        let stages = StageKind::all_for(pipeline, format, demand);
        let mut detail = stages.iter().map(|stage| stage.detail()).fold(demand.detail, Detail::max);
        let leaves_rules_to_op = format.needs_check() && !stages.contains(&StageKind::FormatRules);
        if leaves_rules_to_op
            || finds_each_on_tape
            || unwrap.is_some()
            || repairs.of_keys().is_some()
            || repairs.has(Repair::Nul)
            || !pipeline.edits.is_empty()
        {
            detail = detail.max(Detail::Tape);
        }
        let is_rewritten = envelope.is_some() || unwrap.is_some() || repairs != Repairs::default();
        let max_record_size = pipeline.max_record_size.unwrap_or(DEFAULT_MAX_RECORD_SIZE);
        // In an envelope each byte of a record may take a six-byte escape.
        let wrapped_size =
            max_record_size.saturating_mul(6).saturating_add(64 << 10).min(LONGEST_INDEXED - 4);
        let split = SplitPlan {
            format,
            encoding,
            framing,
            each,
            repairs,
            detail,
            max_depth: pipeline.max_depth,
            max_record_size,
            max_line_size: if envelope.is_some() {
                wrapped_size.max(max_record_size)
            } else {
                max_record_size
            },
            passes_any_size: pipeline.max_record_size.is_none()
                && detail == Detail::Count
                && !is_rewritten,
            keeps_rejected: pipeline.keeps_rejected,
            batch_size: pipeline.batch_size,
            node: pipeline.node.clone(),
            compares_records: demand.compares_records,
            has_forbidden_encoding: format.definition().is_utf8_only
                && encoding.is_some_and(Encoding::is_wide)
                && !pipeline.encoding.is_some_and(Encoding::is_wide),
        };
        // The only stage that shapes can take over is a schema.
        let suits_shapes =
            format == Format::Json && !repairs.has(Repair::Nul) && pipeline.verification.is_none();
        let edits = Some(&pipeline.edits).filter(|it| !it.is_empty()).cloned();
        let wants_only_lines = demand.detail <= Detail::Text && !leaves_rules_to_op;
        let works_by_shapes = suits_shapes
            && match edits {
                // The finder takes records that repeat a key.
                Some(_) => wants_only_lines && repairs.of_keys().is_none(),
                None => demand.shape_use != ShapeUse::Nothing,
            };
        Ok(Self {
            name,
            order,
            split,
            printable_name: OnceLock::new(),
            rereadable: rereadable.filter(|_| format.is_json() && !is_rewritten),
            finds_each_on_tape,
            envelope,
            payload_framing: match pipeline.framing {
                Framing::Array => Framing::Auto,
                framing => framing,
            },
            has_inner_prefix: pipeline.has_inner_prefix,
            unwrap,
            #[cfg(feature = "schema")]
            schema: pipeline.schema.clone(),
            verification: pipeline.verification.clone(),
            works_by_shapes,
            checks_by_shapes: suits_shapes
                && !stages.is_empty()
                && (works_by_shapes || (wants_only_lines && edits.is_none())),
            edits,
            wants_only_lines,
            replayed: None,
            stages,
            leaves_rules_to_op,
            backend: pipeline.backend,
        })
    }

    /// Whether these `lines` of JSON have to be parsed to a tape. If only their text is wanted,
    /// they need one only when they were decoded from another format and may hold a value that the
    /// JSON representation cannot show.
    pub fn needs_tape(&self, lines: &[u8]) -> bool {
        match self.split.detail {
            Detail::Count => false,
            Detail::Text => {
                self.split.format.definition().decodes_to.is_some_and(|it| !(it.is_fit)(lines))
            }
            Detail::Tape | Detail::Line => true,
        }
    }

    /// Makes of `rejection` what the caller is to see.
    #[cold]
    pub fn amend(&self, mut rejection: Rejection) -> Rejection {
        self.replayed.iter().for_each(|first| first.amend(&mut rejection));
        if self.edits.is_some() { rejection.concealed() } else { rejection }
    }

    /// The name as text that is safe on a terminal.
    pub fn printable_name(&self) -> &str {
        self.printable_name
            .get_or_init(|| Printable::new(self.name.as_os_str().as_encoded_bytes()).to_string())
    }
}

/// The name of a file, and the setting that does not suit it.
pub(super) type Unsuited = (PathBuf, SettingError);

fn framing(pipeline: &Pipeline, name: &Path, format: Format) -> Result<Framing, SettingError> {
    let definition = format.definition();
    if !pipeline.node.is_empty() && !definition.has_nodes {
        let message = format!("the input is read as {format}, which has no nodes");
        let hint = Hint::new("leave out {}, or name the format with {}", Setting::Node);
        return Err(SettingError::new(message).with_hint(hint.and(Setting::Format)));
    }
    let (envelope, repairs) = (pipeline.envelope, pipeline.repairs);
    if (envelope.is_some() || pipeline.has_inner_prefix || repairs != Repairs::default())
        && !format.is_json()
    {
        return Err(SettingError::new(format!(
            "envelopes and repairs are for JSON, but the input is read as {format}"
        )));
    } else if !pipeline.edits.is_empty() && !format.can_be_edited() {
        return Err(cannot_be_edited(format));
    } else if repairs.has(Repair::FirstKey) && repairs.has(Repair::LastKey) {
        return Err(SettingError::new("the repairs first-key and last-key contradict each other"));
    } else if pipeline.has_inner_prefix && pipeline.unwrap.is_none() {
        return Err(SettingError::new(
            "inner-prefix needs a pointer to the string that has the prefix",
        ));
    }
    match (pipeline.framing, definition.syntax) {
        (Framing::Auto | Framing::Lines | Framing::Array, _) if envelope.is_some() => {
            Ok(Framing::Lines)
        }
        (Framing::Stream, _) if envelope.is_some_and(Envelope::joins_entries) => Ok(Framing::Lines),
        (framing, _) if envelope.is_some() => Err(SettingError::new(format!(
            "an envelope has one record a line, so it cannot go with {framing} framing"
        ))),
        (Framing::Auto, Syntax::Json) => {
            let extension = extension(name);
            let is_lines =
                ["ndjson", "jsonl"].iter().any(|it| extension.eq_ignore_ascii_case(it.as_bytes()));
            Ok(if is_lines { Framing::Lines } else { Framing::Auto })
        }
        (Framing::Auto, Syntax::Text(_) | Syntax::Binary(_)) => Ok(Framing::Stream),
        (framing @ (Framing::Seq | Framing::Nul), Syntax::Text(_))
        | (framing @ (Framing::Seq | Framing::Nul | Framing::Lines), Syntax::Binary(_)) => {
            Err(SettingError::new(format!("{format} has no {framing} framing")))
        }
        (framing, _) => Ok(framing),
    }
}

impl Format {
    /// Whether any value of the format's text can be dropped, or replaced with a string.
    pub(crate) fn can_be_edited(self) -> bool {
        matches!(self, Self::Json | Self::IJson)
    }
}

pub(crate) fn cannot_be_edited(format: Format) -> SettingError {
    needs_json("dropping and masking are for JSON", format)
}

/// The error for an input in `format`, where `rule` says what takes only JSON.
pub(super) fn needs_json(rule: &str, format: Format) -> SettingError {
    let hint = Hint::new("{} comes first", Setting::Convert).set_to(Format::Json);
    SettingError::new(format!("{rule}, but the input is read as {format}")).with_hint(hint)
}

/// A stage as a plan lists it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StageKind {
    FormatRules,
    Showable,
    OwnDigest,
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
            (
                Self::FormatRules,
                format.needs_check()
                    && (has_schema || !demand.applies_rules || !pipeline.edits.is_empty()),
            ),
            (Self::Showable, (has_schema || demand.shows_text) && !format.is_json()),
            (Self::OwnDigest, pipeline.verification.is_some()),
            #[cfg(feature = "schema")]
            (Self::Schema, has_schema),
        ];
        stages.into_iter().filter_map(|(stage, is_due)| is_due.then_some(stage)).collect()
    }

    /// What the stage looks at.
    pub fn detail(self) -> Detail {
        match self {
            Self::FormatRules | Self::OwnDigest => Detail::Tape,
            Self::Showable => Detail::Text,
            #[cfg(feature = "schema")]
            Self::Schema => Detail::Tape,
        }
    }
}
