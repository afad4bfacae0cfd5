//! Resolving a pipeline's settings against one input.

use std::io::{self, Read};

use super::frame::Batcher;
use super::rules::{Needs, Rules};
use super::source::{Decompressor, Transcoder};
use super::worker::Worker;
use super::{Encoding, Framing, Pipeline, RunError, RunErrorKind};
use crate::formats::{DecodeSettings, Syntax, extension};
use crate::position::{Position, Width};
use crate::{Format, SettingError, pointer};

const DEFAULT_MAX_RECORD_SIZE: usize = 1 << 30;

/// An input whose first bytes have been seen, and what was decided from them.
pub(super) struct Prepared<R> {
    pub source: Transcoder<R>,
    pub batcher: Batcher,
    pub setup: Setup,
}

/// What each thread is equipped from.
pub(super) struct Setup {
    pub rules: Rules,
    encoding: Option<Encoding>,
    /// The pointer to the array of records within each decoded value.
    each: Option<String>,
}

impl Setup {
    pub fn worker(&self) -> Worker {
        Worker::new(self.rules, self.encoding, self.each.clone())
    }

    /// Whether the records' text is the bytes that were given to [`Pipeline::prepare`].
    pub fn is_verbatim(&self) -> bool {
        self.encoding.is_none() && self.rules.format.is_json()
    }
}

impl Pipeline {
    /// The setup for `text`, if it is known to be lines that need no decoding of any kind.
    pub(super) fn prepare_in_place(&self, text: &[u8], name: &str) -> Option<Setup> {
        let is_compressed = Decompressor::new(text).ok()?.is_compressed();
        let Prepared { batcher, setup, .. } = self.prepare(text, name, Needs::Line).ok()?;
        (!is_compressed && setup.is_verbatim() && batcher.finish().0 == Framing::Lines)
            .then_some(setup)
    }

    pub(super) fn prepare<R: Read>(
        &self,
        bytes: R,
        name: &str,
        needs: Needs,
    ) -> Result<Prepared<R>, RunError> {
        let named = self.format.or(Format::from_path(name));
        let mut source = Transcoder::new(bytes, self.encoding);
        let is_marked = |format: &&Format| {
            let is_possible =
                named.is_none_or(|named| named.definition().family == format.definition().family);
            is_possible
                && format.definition().marker.is_some_and(|marker| source.starts_with(marker))
        };
        let format = Format::ALL.iter().find(is_marked).copied().or(named).unwrap_or_default();
        if !self.node.is_empty() && format.definition().family != Format::Kdl {
            let message = format!("--node selects nodes of KDL, but the input is read as {format}");
            return Err(SettingError::new(message).into());
        }
        if format.is_binary() {
            source.pass_through();
        }

        let syntax = format.definition().syntax;
        let is_decoded = !format.is_json();
        let framing = match (self.framing, syntax) {
            (Framing::Auto, Syntax::Json) if ["ndjson", "jsonl"].contains(&&*extension(name)) => {
                Framing::Lines
            }
            (Framing::Auto, Syntax::Text(_) | Syntax::Binary(_)) => Framing::Stream,
            (Framing::Seq, Syntax::Text(_))
            | (Framing::Seq | Framing::Lines, Syntax::Binary(_)) => {
                return Err(
                    SettingError::new(format!("{format} has no {} framing", self.framing)).into()
                );
            }
            (framing, _) => framing,
        };
        let each = (is_decoded && framing == Framing::Array).then(|| pointer::join(&self.each));
        let decodes_to = format.definition().decodes_to.map(|it| it.format);
        let needs = match needs {
            Needs::Line => needs,
            _ if format.needs_check() || each.is_some() => Needs::Tape,
            Needs::TextIn(target) if decodes_to == Some(target) => Needs::Text,
            Needs::TextIn(_) => Needs::Tape,
            _ => needs,
        };
        let rules = Rules {
            format,
            needs,
            backend: self.backend,
            max_depth: self.max_depth,
            max_record_size: self.max_record_size.unwrap_or(DEFAULT_MAX_RECORD_SIZE),
            passes_any_size: self.max_record_size.is_none() && needs == Needs::Count,
            keeps_rejected: self.keeps_rejected,
            batch_size: self.batch_size,
        };

        let encoding = source.encoding();
        let origin = Position::start(encoding.map_or(Width::Utf8, Encoding::width));
        let mut batcher = Batcher::new(rules, framing, self.each.clone(), origin);
        if let Syntax::Text(make) | Syntax::Binary(make) = syntax {
            let settings = DecodeSettings {
                max_depth: rules.max_depth,
                max_record_size: rules.max_record_size,
                node: self.node.clone(),
            };
            batcher.decode_with(make(format, &settings), settings);
        }
        Ok(Prepared { source, batcher, setup: Setup { rules, encoding, each } })
    }
}

impl From<SettingError> for RunError {
    fn from(error: SettingError) -> Self {
        Self::new(RunErrorKind::Setting, io::Error::new(io::ErrorKind::InvalidInput, error))
    }
}
