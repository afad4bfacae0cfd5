//! Taking the elements of an array in a parsed document as the records.

use super::{Parse, ParseStep};
use crate::canonical::Canonicalizer;
use crate::formats::Codec;
use crate::framing::{PointerTarget, Rejection, Surroundings};
use crate::position::{Anchor, Locator};
use crate::scan::Layout;
use crate::stream::records::Records;
use crate::stream::rewrite::Rewritten;
use crate::sync::Flow;
use crate::tape::{Tape, Value};

impl Parse<'_, '_> {
    /// Passes on, as the records, the elements of the array that `target` names in each document.
    pub(super) fn elements(&mut self, mut documents: Records<'_>, target: &PointerTarget) -> Flow {
        let (mut tape, format) = (*documents.tape(), self.plan.split.format);
        while !documents.is_empty() {
            let document = documents.first();
            let (array, fault) = target.find_array(document);
            if let Some(array) = array {
                let numbered = format.is_binary().then(|| number_elements(array, tape));
                let locator = numbered
                    .as_ref()
                    .map_or(tape.locator, |it| Locator::anchored(tape.locator.text(), it));
                self.forward(
                    documents.elements(array, Tape { locator, ..tape }),
                    ParseStep::Unwrap,
                )?;
                if fault.is_none() && format.needs_check() && !target.segments.is_empty() {
                    self.surroundings(&surroundings(document, array, &mut tape))?;
                }
            }
            match fault {
                Some(error) => (self.visit)(Err(documents.refuse(error)))?,
                // `take_each`, unlike `take_first`, keeps the line count up to date.
                None => _ = documents.take_each(|_| Ok(Flow::Break(()))),
            }
        }
        Flow::Continue(())
    }

    /// Applies the format's rules to the document around the array of records. That document does
    /// not count as a record, unless it is rejected.
    pub(super) fn surroundings(&mut self, Surroundings { json, anchors }: &Surroundings) -> Flow {
        let (plan, max_depth) =
            (self.plan, std::mem::replace(&mut self.parser.scanner.max_depth, usize::MAX));
        let fault = self.with_index(json, Layout::Document, |parse, verdict, index| {
            if verdict.records == 0 {
                // The splitter passed this invalid JSON because a repair would mend it. But only
                // records are repaired, so the fault is reported here.
                let fault = parse.parser.checker.first_fault(json);
                return Some(parse.parser.checker.error(
                    json,
                    fault,
                    Locator::anchored(json, anchors).locate(fault.at),
                    0,
                ));
            }
            let tape = Tape { index, locator: Locator::anchored(json, anchors), text_start: 0 };
            let document = Value::new(&tape, 0);
            let repeat = plan.split.each.as_ref().and_then(|target| target.find(document).1);
            repeat.or_else(|| {
                Codec::new(plan.split.format, Canonicalizer::default()).check(document).err()
            })
        });
        self.parser.scanner.max_depth = max_depth;
        let Some(error) = fault else { return Flow::Continue(()) };
        let mut rejection = Rejection::new(error);
        if plan.split.keeps_rejected {
            rejection.keep(json, usize::MAX);
        }
        self.reject(rejection)
    }
}

fn surroundings(document: Value<'_>, array: Value<'_>, tape: &mut Tape<'_>) -> Surroundings {
    let (mut copy, start) = (Rewritten::default(), tape.text_start);
    copy.copy(&mut tape.locator, start + document.span().start..start + array.span().start);
    copy.text.extend_from_slice(Surroundings::array(array.at(0).is_some()));
    copy.copy(&mut tape.locator, start + array.span().end..start + document.span().end);
    Surroundings { json: copy.text, anchors: copy.anchors }
}

/// Returns anchors that number the elements of `array` from 1. Binary input has no lines, so a
/// record's number is reported as its line.
fn number_elements(array: Value<'_>, mut tape: Tape<'_>) -> Vec<Anchor> {
    let document = tape.locator.locate(tape.text_start + array.span().start);
    let anchor = |(element, line): (Value<'_>, u64)| {
        let mut position = document;
        position.line = line;
        Anchor { at: tape.text_start + element.span().start, position, is_pinned: true }
    };
    array.elements().zip(1..).map(anchor).collect()
}
