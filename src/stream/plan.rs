//! A pipeline's settings, resolved for one file. This is the one place that decides whether the
//! file's records need a tape.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::each::Target;
use super::rewrite::{Envelope, Repair, Repairs};
use super::source::OpenFile;
use super::stage::StageKind;
use super::{Encoding, Framing, Pipeline};
use crate::formats::{DecodeSettings, Syntax, extension};
use crate::scan::LONGEST_INDEXED;
use crate::{Backend, Format, Hint, Printable, Setting, SettingError};

const DEFAULT_MAX_RECORD_SIZE: usize = 1 << 30;

/// How much of each record is looked at. Each level includes the one before, and costs more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    /// Only that it is valid.
    Count,
    /// Its bytes.
    Text,
    /// Its tape.
    Tape,
    /// Its line number.
    Line,
}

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
    /// Whether the operation needs no more of a record than its canonical bytes, its own bytes and
    /// its place. Those can be had without a tape.
    pub takes_canonical: bool,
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
            takes_canonical: false,
        }
    }

    pub const fn canonical(detail: Detail) -> Self {
        Self { takes_canonical: true, ..Self::of(detail) }
    }

    pub const fn showing(detail: Detail) -> Self {
        Self { shows_text: true, ..Self::of(detail) }
    }
}

/// What a file's name and first bytes have shown.
pub(super) struct Identity {
    pub name: PathBuf,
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
    printable_name: OnceLock<String>,
    pub format: Format,
    pub encoding: Option<Encoding>,
    pub rereadable: Option<Rereadable>,
    /// The framing. It is `Auto` only if it has to be detected from the text.
    pub framing: Framing,
    /// The array whose elements are the records.
    pub each: Option<Target>,
    /// Whether that array is found in parsed documents. Otherwise the splitter finds it.
    pub finds_each_on_tape: bool,
    pub envelope: Option<Envelope>,
    /// The pointer to the value inside each record that replaces the record.
    pub unwrap: Option<Target>,
    pub repairs: Repairs,
    #[cfg(feature = "schema")]
    pub schema: Option<crate::Schema>,
    pub stages: Vec<StageKind>,
    pub detail: Detail,
    /// Whether canonical bytes are written by shapes, for the records that allow it.
    pub writes_by_shapes: bool,
    /// Whether the operation must apply the format's rules, because no stage does.
    pub leaves_rules_to_op: bool,
    pub backend: Backend,
    pub max_depth: usize,
    /// The largest record that is held in memory.
    pub max_record_size: usize,
    /// The largest line that is held in memory. With an envelope it exceeds `max_record_size`.
    pub max_line_size: usize,
    /// Whether a record larger than `max_record_size` is accepted, in the framings that can check a
    /// record without holding it in memory.
    pub passes_any_size: bool,
    /// Whether rejections carry their record's bytes.
    pub keeps_rejected: bool,
    pub batch_size: usize,
    pub node: Vec<String>,
    pub compares_records: bool,
    /// Whether the format forbids the encoding that the first bytes showed.
    pub has_forbidden_encoding: bool,
}

impl Plan {
    /// Resolves the settings for one file. `demand` is what the operation asks of that file's
    /// format.
    pub fn new(
        pipeline: &Pipeline,
        identity: Identity,
        demand: Result<Demand, SettingError>,
    ) -> Result<Self, Unsuited> {
        let Identity { name, format, encoding, rereadable } = identity;
        let (demand, framing) =
            match demand.and_then(|demand| Ok((demand, framing(pipeline, &name, format)?))) {
                Ok(both) => both,
                Err(error) => return Err((name, error)),
            };
        let target = |segments: &Vec<String>| Target::new(segments.clone(), format);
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
        {
            detail = detail.max(Detail::Tape);
        }
        let is_rewritten = envelope.is_some() || unwrap.is_some() || repairs != Repairs::default();
        let max_record_size = pipeline.max_record_size.unwrap_or(DEFAULT_MAX_RECORD_SIZE);
        // In an envelope each byte of a record may take a six-byte escape.
        let wrapped_size =
            max_record_size.saturating_mul(6).saturating_add(64 << 10).min(LONGEST_INDEXED - 4);
        Ok(Self {
            name,
            printable_name: OnceLock::new(),
            format,
            encoding,
            rereadable: rereadable.filter(|_| format.is_json() && !is_rewritten),
            framing,
            each,
            finds_each_on_tape,
            envelope,
            unwrap,
            repairs,
            #[cfg(feature = "schema")]
            schema: pipeline.schema.clone(),
            writes_by_shapes: demand.takes_canonical && format == Format::Json && stages.is_empty(),
            stages,
            detail,
            leaves_rules_to_op,
            backend: pipeline.backend,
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
        })
    }

    /// Whether these `lines` of JSON have to be parsed to a tape. If only their text is wanted,
    /// they need one only when they were decoded from another format and may hold a value that the
    /// JSON representation cannot show.
    pub fn needs_tape(&self, lines: &[u8]) -> bool {
        match self.detail {
            Detail::Count => false,
            Detail::Text => {
                self.format.definition().decodes_to.is_some_and(|it| !(it.is_fit)(lines))
            }
            Detail::Tape | Detail::Line => true,
        }
    }

    /// The name as text that is safe on a terminal.
    pub fn printable_name(&self) -> &str {
        self.printable_name
            .get_or_init(|| Printable::new(self.name.as_os_str().as_encoded_bytes()).to_string())
    }

    pub fn decode_settings(&self) -> DecodeSettings {
        let (max_depth, max_record_size) = (self.max_depth, self.max_record_size);
        DecodeSettings { max_depth, max_record_size, node: self.node.clone() }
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
    if (envelope.is_some() || repairs != Repairs::default()) && !format.is_json() {
        return Err(SettingError::new(format!(
            "envelopes and repairs are for JSON, but the input is read as {format}"
        )));
    } else if repairs.has(Repair::FirstKey) && repairs.has(Repair::LastKey) {
        return Err(SettingError::new("the repairs first-key and last-key contradict each other"));
    }
    match (pipeline.framing, definition.syntax) {
        (Framing::Auto | Framing::Lines | Framing::Array, _) if envelope.is_some() => {
            Ok(Framing::Lines)
        }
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
        (framing @ Framing::Seq, Syntax::Text(_))
        | (framing @ (Framing::Seq | Framing::Lines), Syntax::Binary(_)) => {
            Err(SettingError::new(format!("{format} has no {framing} framing")))
        }
        (framing, _) => Ok(framing),
    }
}
