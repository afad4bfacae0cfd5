//! Taking the elements of an array in a parsed document as the records.

use super::Parse;
use crate::position::{Anchor, Locator};
use crate::scan::Layout;
use crate::stream::each::{Surroundings, Target};
use crate::stream::records::{Records, Spelling};
use crate::stream::stage::{Stage, Visit, screen};
use crate::stream::{Flow, Rejection};
use crate::tape::Tape;
use crate::{Canonicalizer, Codec, Value};

impl Parse<'_, '_> {
    /// Applies the format's rules to what surrounds the array of records. It is no record itself,
    /// unless it has to be rejected.
    pub(super) fn surroundings(&mut self, Surroundings { json, anchors }: &Surroundings) -> Flow {
        let (parser, plan) = (&mut *self.parser, self.plan);
        parser.scanner.max_depth = usize::MAX;
        parser.arena.reset();
        let (verdict, index) = parser.scanner.index(json, Layout::Document, &parser.arena);
        debug_assert!(verdict.records == 1, "the splitter has checked the document");
        let tape = Tape { index, locator: Locator::anchored(json, anchors), text_start: 0 };
        let fault = (verdict.records == 1).then(|| Value::new(&tape, 0)).and_then(|document| {
            let repeat = plan.each.as_ref().and_then(|target| target.find(document).1);
            repeat
                .or_else(|| Codec::new(plan.format, Canonicalizer::default()).check(document).err())
        });
        parser.scanner.max_depth = plan.max_depth;
        let Some(error) = fault else { return Flow::Continue(()) };
        let mut rejection = Rejection::new(error);
        if plan.keeps_rejected {
            rejection.keep(json, usize::MAX);
        }
        self.reject(rejection)
    }
}

/// Passes on, as the records, the elements of the array that `target` names in each document.
pub(super) fn screen_elements(
    stages: &mut [Box<dyn Stage>],
    mut documents: Records<'_>,
    target: &Target,
    visit: Visit<'_>,
) -> Flow {
    while !documents.is_empty() {
        let (array, fault) = target.find_array(documents.run().0);
        if let Some(array) = array {
            let (plan, mut tape) = (documents.plan, *documents.tape());
            let numbered;
            if plan.format.is_binary() {
                numbered = number_elements(array, tape);
                tape.locator = Locator::anchored(tape.locator.text(), &numbered);
            }
            let elements =
                (array.node() + 1..array.nodes().end - 1, array.elements().count() as u64);
            let spelling = Spelling::Decoded { input: &[], spans: &[] };
            screen(stages, Records::on_tape(plan, tape, elements, spelling), visit)?;
        }
        match fault {
            Some(error) => visit(Err(documents.refuse(error)))?,
            None => _ = documents.take_each(|_| Ok(Flow::Break(()))),
        }
    }
    Flow::Continue(())
}

/// In binary input a record's number stands for its line, so each element gets its own.
fn number_elements(array: Value<'_>, mut tape: Tape<'_>) -> Vec<Anchor> {
    let document = tape.locator.locate(tape.text_start + array.span().start);
    let anchor = |(element, line): (Value<'_>, u64)| {
        let mut position = document;
        position.line = line;
        Anchor { at: tape.text_start + element.span().start, position, is_pinned: true }
    };
    array.elements().zip(1..).map(anchor).collect()
}
