//! Parsing the JSON that a decoder has made of another format's records.

use super::elements::screen_elements;
use super::{BatchParser, PIECE, Parse, first_line};
use crate::position::Locator;
use crate::scan::Layout;
use crate::stream::records::{Records, Spelling};
use crate::stream::split::Translation;
use crate::stream::stage::screen;
use crate::stream::{Flow, Rejection};
use crate::tape::Tape;
use crate::{Error, ErrorKind};

impl Parse<'_, '_> {
    pub(super) fn decoded(&mut self, Translation { json, anchors, spans }: &Translation) -> Flow {
        // The decoder has applied the limit, to the depth as its own format counts it.
        self.parser.scanner.max_depth = usize::MAX;
        if !self.plan.needs_tape(json) {
            debug_assert!(self.parser.scanner.validate(json, Layout::Lines).len == json.len());
            return self.pass_without_tape(json, anchors.len() as u64);
        }
        let BatchParser { scanner, arena, stages, .. } = self.parser;
        let (input, mut at, mut number) = (self.locator.text(), 0, 0);
        while at < json.len() {
            let least = json.len().min(at + PIECE) - 1;
            let piece = &json[at..least + first_line(&json[least..]).len()];
            arena.reset();
            let (verdict, index) = scanner.index(piece, Layout::Lines, arena);
            debug_assert!(verdict.len == piece.len(), "a decoder yields valid JSON");
            let numbers = number..number + verdict.records as usize;
            let locator = Locator::anchored(json, &anchors[numbers.clone()]);
            let spelling = Spelling::Decoded { input, spans: &spans[numbers.clone()] };
            let values = (0..index.kinds.len(), verdict.records);
            let records = Records::on_tape(
                self.plan,
                Tape { index, locator, text_start: at },
                values,
                spelling,
            );
            match &self.plan.each {
                None => screen(stages, records, self.visit)?,
                Some(target) => screen_elements(stages, records, target, self.visit)?,
            }
            (at, number) = (at + verdict.len, numbers.end);
            if verdict.len < piece.len() {
                // A fault in a decoder costs one record, and not the run.
                let message = "a bug in jtape spoiled this record's JSON representation";
                let position = anchors[number].position;
                let mut rejection = Rejection::new(Error::new(
                    ErrorKind::Unrepresentable,
                    message,
                    position,
                    String::new(),
                ));
                if self.plan.keeps_rejected {
                    rejection.keep(&input[spans[number].clone()], usize::MAX);
                }
                (self.visit)(Err(rejection))?;
                number += 1;
                at = anchors.get(number).map_or(json.len(), |next| next.at);
            }
        }
        Flow::Continue(())
    }
}
