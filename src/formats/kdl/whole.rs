//! Reading a whole document as the children of one node.

use super::parser::KdlStop;
use super::reader::KdlReader;
use super::rules::{DASH, Mapper};
use super::tree::{KdlTree, LONGEST, TokenKind};
use super::version::Version;
use crate::error::ErrorKind;
use crate::formats::decoder::{DecodeSettings, Decoded, Decoder, Flaw, Resume};

pub(super) struct WholeDocument {
    version: Option<Version>,
    settings: DecodeSettings,
    /// Whether the document has been returned or rejected. It is one record, so that happens only
    /// once.
    has_answered: bool,
}

impl WholeDocument {
    pub fn new(version: Option<Version>, settings: &DecodeSettings) -> Self {
        Self { version, settings: settings.clone(), has_answered: false }
    }

    /// A tree of one node that has the top-level nodes of `input` as its children.
    fn read(&self, input: &[u8]) -> Result<KdlTree, Flaw> {
        let (mut reader, mut whole) =
            (KdlReader::new(self.version, &self.settings, 0), KdlTree::default());
        whole.push(TokenKind::Open, 0, 0);
        whole.text.extend_from_slice(DASH);
        whole.push(TokenKind::Name, 0, 0);
        let mut at = 0;
        while at < input.len() {
            let len = reader.read(&input[at..], true).map_err(|stop| match stop {
                KdlStop::Flaw(flaw) => Flaw { at: at + flaw.at, ..*flaw },
                KdlStop::NeedMore => {
                    Flaw::new(input.len(), ErrorKind::Truncated, "the document ends early")
                }
            })?;
            if whole.text.len() + reader.tree().text.len() > LONGEST {
                return Err(Flaw::too_large(0, &self.settings));
            }
            whole.append(reader.tree(), at);
            at += len;
        }
        whole.close(0, at);
        Ok(whole)
    }
}

impl Decoder for WholeDocument {
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded {
        if self.has_answered {
            return Decoded::Skipped(input.len());
        } else if !is_last {
            return Decoded::NeedMore;
        }
        let written = self.read(input).and_then(|tree| {
            let root = tree.node(0);
            if tree.children(root).next().is_none() {
                return Ok(false);
            }
            Mapper::default().write(&tree, root, &self.settings, json).map(|()| true)
        });
        self.has_answered = !matches!(written, Ok(false));
        match written {
            Ok(true) => Decoded::Record(0..input.len()),
            Ok(false) => Decoded::Skipped(input.len()),
            Err(flaw) => Decoded::Rejected(0, Flaw { resume: Resume::At(input.len()), ..flaw }),
        }
    }

    fn finish(&mut self) -> Option<Flaw> {
        (!self.has_answered)
            .then(|| Flaw::new(0, ErrorKind::InvalidValue, "the document has no node"))
    }
}
