//! Which options go with which command, and with each other.

use super::values::Options;
use crate::error::SettingError;
use crate::hint::{Hint, Setting};

/// What a run does with its records: one of the commands of `jtape`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Command {
    /// Checks every record.
    Validate,
    /// Writes the valid records unchanged.
    Ingest,
    /// Writes canonical records.
    Canon,
    /// Writes digests, or makes totals.
    Hash,
    /// Compares two data sets.
    Diff,
    /// Writes the records in another format.
    Convert,
    /// Writes what is at each path, or what has changed there.
    Profile,
    /// Writes a JSON Schema that the records pass.
    Infer,
    /// Writes what is needed to compare with the records later, without reading them again.
    Index,
}

impl Command {
    /// Whether `setting` can mean anything to this command.
    pub fn takes(self, setting: Setting) -> bool {
        use Command::{Canon, Convert, Diff, Hash, Index, Infer, Ingest, Profile, Validate};
        match setting {
            Setting::Form
            | Setting::Only
            | Setting::Exclude
            | Setting::DropNulls
            | Setting::SortArray => {
                matches!(self, Validate | Ingest | Canon | Hash | Diff | Index)
            }
            Setting::RejectRounding => !matches!(self, Profile | Infer),
            Setting::Key | Setting::Algorithm => {
                matches!(self, Validate | Ingest | Hash | Diff | Index)
            }
            Setting::DigestEncoding => matches!(self, Validate | Ingest | Hash),
            Setting::Verify => matches!(self, Validate | Ingest),
            Setting::Keep => matches!(self, Ingest | Diff),
            Setting::Dedup | Setting::Duplicates | Setting::KeepKeyless | Setting::Attach => {
                self == Ingest
            }
            Setting::Drop | Setting::Mask | Setting::MaskKey | Setting::In | Setting::NotIn => {
                self == Ingest
            }
            Setting::Live => !matches!(self, Diff | Profile | Infer | Index),
            Setting::Stream => self == Canon,
            Setting::Locate | Setting::Total | Setting::Unordered => self == Hash,
            Setting::Convert => self == Convert,
            Setting::MaxKeys | Setting::Merge => matches!(self, Profile | Infer),
            Setting::Since | Setting::Json => self == Profile,
            Setting::Closed => self == Infer,
            _ => true,
        }
    }

    /// Whether the output has the records themselves.
    fn keeps_records(self) -> bool {
        matches!(self, Self::Ingest | Self::Canon | Self::Convert)
    }

    /// The settings without any of which `setting` means nothing to this command.
    fn prerequisites(self, setting: Setting) -> &'static [Setting] {
        use Setting::*;
        let shapes_digests = matches!(
            setting,
            Form | RejectRounding | Only | Exclude | DropNulls | SortArray | Algorithm | Key
        );
        match (setting, self) {
            (SchemaDraft | SchemaRoot | AssertFormats | AllErrors, _) => &[Schema],
            (_, Self::Ingest) if shapes_digests => &[Dedup, Attach, Verify, In, NotIn],
            (_, Self::Validate) if shapes_digests || setting == DigestEncoding => &[Verify],
            (DigestEncoding, Self::Ingest) => &[Attach, Verify],
            (Keep | Duplicates, Self::Ingest) => &[Dedup],
            (MaskKey, _) => &[Mask],
            (Keep, Self::Diff) | (KeepKeyless, _) => &[Key],
            (Unordered, _) => &[Total],
            _ => &[],
        }
    }
}

impl Options {
    /// Fails if an option means nothing to `command`, or cannot go with another.
    pub fn check(&self, command: Command) -> Result<(), SettingError> {
        for &setting in Setting::ALL.iter().filter(|&&setting| self.has(setting)) {
            if !command.takes(setting) {
                return Err(SettingError::idle(Hint::new("{} is for another command", setting)));
            }
            let needed = command.prerequisites(setting);
            if !needed.is_empty() && !needed.iter().any(|&it| self.has(it)) {
                let named = &needed[..needed.len().min(3)];
                let template =
                    ["{} needs {}", "{} needs {} or {}", "{} needs {}, {} or {}"][named.len() - 1];
                return Err(SettingError::idle(
                    named.iter().copied().fold(Hint::new(template, setting), Hint::and),
                ));
            }
        }
        if self.has(Setting::KeepKeyless) && !self.has(Setting::Dedup) && !self.has_filter() {
            return Err(SettingError::idle(
                Hint::new("{} needs {}", Setting::KeepKeyless).and(Setting::Dedup),
            ));
        } else if self.has(Setting::KeepKeyless) && self.has(Setting::Attach) {
            let hint = Hint::new("leave out {} or {}", Setting::KeepKeyless).and(Setting::Attach);
            return Err(
                SettingError::new("a record without a key has no digest to attach").with_hint(hint)
            );
        }
        use Setting::{Each, Encoding, Envelope, Format, Framing, Node, Repair, Schema};
        let reading =
            [Format, Framing, Each, Envelope, Repair, Node, Encoding, Schema, Setting::Replay];
        if self.has(Setting::Merge)
            && !self.has(Setting::Since)
            && let Some(&setting) = reading.iter().find(|&&it| self.has(it))
        {
            let hint = Hint::new("{} is for data, and {} reads saved profiles", setting);
            return Err(SettingError::idle(hint.and(Setting::Merge)));
        }
        let unlike_lines = [
            (Setting::Total, self.has(Setting::Total)),
            (Setting::Stream, self.has(Setting::Stream)),
            (Setting::Keep, self.keep == Some(crate::stream::Keep::Last)),
            (Setting::Convert, self.target.is_some_and(|it| it.is_binary())),
        ];
        if let Some(&(setting, _)) = unlike_lines.iter().find(|it| it.1 && self.has(Setting::Live))
        {
            let hint = Hint::new("leave out {} or change {}", Setting::Live).and(setting);
            return Err(SettingError::new(
                "a live run writes a line for each record as it arrives",
            )
            .with_hint(hint));
        }
        if self.has(Setting::Locate) && self.has(Setting::Total) {
            let hint = Hint::new("leave out {} or {}", Setting::Locate).and(Setting::Total);
            return Err(SettingError::new("a total has no place").with_hint(hint));
        }
        Ok(())
    }

    /// Whether records pass by what other data sets have.
    pub(crate) fn has_filter(&self) -> bool {
        self.has(Setting::In) || self.has(Setting::NotIn)
    }

    /// Whether the output has all that the inputs have, and so can take the place of one.
    pub(crate) fn keeps_inputs(&self, command: Command) -> bool {
        // What a replay rejects again is not in its output, and the rejects file was the only copy.
        (command.keeps_records() && (!self.has(Setting::Replay) || self.has(Setting::Rejects)))
            || (self.has(Setting::Merge) && self.has(Setting::Json) && !self.has(Setting::Since))
    }

    /// Whether results are written record by record, as the run goes.
    pub fn streams_results(&self, command: Command) -> bool {
        command.keeps_records() || (command == Command::Hash && !self.has(Setting::Total))
    }
}
