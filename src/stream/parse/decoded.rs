//! Parsing the JSON that a decoder has made of another format's records.

use super::{PIECE, Parse, first_line};
use crate::error::{Error, ErrorKind};
use crate::framing::{Rejection, Translation};
use crate::position::Locator;
use crate::scan::Layout;
use crate::stream::records::{Records, Spelling};
use crate::sync::Flow;
use crate::tape::Tape;

impl Parse<'_, '_> {
    pub(super) fn decoded(&mut self, Translation { json, anchors, spans }: &Translation) -> Flow {
        if !self.plan.needs_tape(json) {
            debug_assert!(self.parser.scanner.validate(json, Layout::Lines).len == json.len());
            return self.pass_without_tape(json, anchors.len() as u64);
        }
        let (input, mut at, mut number) = (self.locator.text(), 0, 0);
        while at < json.len() {
            let least = json.len().min(at + PIECE) - 1;
            let piece = &json[at..least + first_line(&json[least..]).len()];
            let verdict = self.with_index(piece, Layout::Lines, |parse, verdict, index| {
                let numbers = number..number + verdict.records as usize;
                let tape = Tape {
                    index,
                    locator: Locator::anchored(json, &anchors[numbers.clone()]),
                    text_start: at,
                };
                let spelling = Spelling::Decoded { input, spans: &spans[numbers] };
                let records = Records::on_tape(
                    parse.plan,
                    tape,
                    (0..index.kinds.len(), verdict.records),
                    spelling,
                );
                parse.forward(records, parse.step).map_continue(|()| verdict)
            })?;
            debug_assert!(verdict.len == piece.len(), "a decoder yields valid JSON");
            (at, number) = (at + verdict.len, number + verdict.records as usize);
            if verdict.len < piece.len() {
                // The decoder wrote invalid JSON. Such a bug rejects one record instead of ending
                // the run.
                let message = "a bug in jtape spoiled this record's JSON representation";
                let position = anchors[number].position;
                let mut rejection = Rejection::new(Error::new(
                    ErrorKind::Unrepresentable,
                    message,
                    position,
                    String::new(),
                ));
                if self.plan.split.keeps_rejected {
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
