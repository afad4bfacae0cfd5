//! What the text reader and the binary reader both keep between records.

use super::builder::{Builder, BuilderScratch};
use super::flaw::ReadResult;
use super::symbols::Symbols;
use crate::formats::decoder::{DecodeSettings, Decoded, Flaw, Resume};

/// What lasts from one top-level value to the next.
pub(super) struct ReadContext {
    pub(super) settings: DecodeSettings,
    pub(super) symbols: Symbols,
    pub(super) scratch: BuilderScratch,
}

impl ReadContext {
    pub(super) fn new(settings: &DecodeSettings) -> Self {
        Self {
            settings: settings.clone(),
            symbols: Symbols::new(),
            scratch: BuilderScratch::default(),
        }
    }

    /// Begins a top-level value.
    pub(super) fn begin<'a>(&'a mut self, json: &'a mut Vec<u8>) -> (Builder<'a>, &'a Symbols) {
        (Builder::new(json, &mut self.scratch, &self.settings), &self.symbols)
    }

    /// Finishes a top-level value whose JSON is `json[start..]`. `outcome` is its length in the
    /// input, or its flaw. A symbol table is loaded and skipped, and yields no record.
    pub(super) fn conclude(
        &mut self,
        outcome: ReadResult<usize>,
        is_table: bool,
        json: &mut Vec<u8>,
        start: usize,
    ) -> Decoded {
        // When `$ion_1_0` is not spelled as a version marker (in quotes, say), it is a system value
        // that has no effect.
        const NO_OPERATION: &[u8] = br#"{"__ion":"symbol","value":"$ion_1_0"}"#;
        let flaw = match outcome {
            Ok(len) if is_table => {
                let loaded = self.symbols.load(&json[start..]);
                json.truncate(start);
                match loaded {
                    Ok(()) => return Decoded::Skipped(len),
                    Err(flaw) => Flaw { resume: Resume::At(len), ..*flaw },
                }
            }
            Ok(len) if json[start..] == *NO_OPERATION => {
                json.truncate(start);
                return Decoded::Skipped(len);
            }
            Ok(len) => return Decoded::Record(0..len),
            Err(flaw) => *flaw,
        };
        if is_table {
            self.symbols.lose();
        }
        Decoded::Rejected(0, flaw)
    }
}
