//! A copy of a part of a tape, which outlives the arena and the input.

use std::ops::Range;

use super::{Tape, opens};
use crate::position::{Anchor, Locator, Position};
use crate::scan::Index;

/// Its values know their places in the input, as those of the tape that it was copied from did.
#[derive(Clone, Default)]
pub(crate) struct OwnedTape {
    text: String,
    kinds: Vec<u8>,
    starts: Vec<u32>,
    ends: Vec<u32>,
    /// The position of the text's first byte.
    origin: Option<Position>,
    anchors: Vec<Anchor>,
}

impl OwnedTape {
    /// Replaces the contents with the whole values in `nodes`, which are then numbered from 0.
    pub fn copy(&mut self, tape: &Tape<'_>, nodes: Range<usize>) {
        let Tape { index, mut locator, text_start } = *tape;
        let (first_node, first_byte) = (nodes.start as u32, index.starts[nodes.start]);
        let span = first_byte as usize..index.ends[nodes.end - 1] as usize;
        index.text[span.clone()].clone_into(&mut self.text);
        index.kinds[nodes.clone()].clone_into(&mut self.kinds);
        self.starts.clear();
        self.starts.extend(index.starts[nodes.clone()].iter().map(|start| start - first_byte));
        self.ends.clear();
        let ends = self.kinds.iter().zip(&index.ends[nodes]);
        self.ends.extend(
            ends.map(|(&kind, end)| end - if opens(kind) { first_node } else { first_byte }),
        );

        let span = text_start + span.start..text_start + span.end;
        self.origin = Some(locator.locate(span.start));
        self.anchors.clear();
        self.anchors.extend(locator.anchors_within(span));
    }

    pub fn view(&self) -> Tape<'_> {
        let Self { text, kinds, starts, ends, origin, anchors } = self;
        let locator = match anchors.is_empty() {
            true => Locator::new(text.as_bytes(), origin.unwrap_or(Position::START)),
            false => Locator::anchored(text.as_bytes(), anchors),
        };
        let index = Index { text, kinds, starts, ends };
        Tape { index, locator, text_start: 0 }
    }
}
