//! Visiting records that a decoder has turned into JSON.

use super::{Handler, PIECE, Visit, Worker, first_line};
use crate::formats::Representation;
use crate::printable::quoted;
use crate::scan::Layout;
use crate::stream::frame::Translation;
use crate::stream::rules::{Needs, Rules};
use crate::stream::{Flow, Record, Rejection};
use crate::tape::Tape;
use crate::{Error, ErrorKind, Kind, Value, pointer};

impl<H: Handler> Visit<'_, H> {
    pub(super) fn decoded(&mut self, translation: &Translation) -> Flow {
        let Worker { rules, scanner, arena, each, .. } = self.worker;
        // The decoder has applied the limit, to the depth as its own format counts it.
        scanner.max_depth = usize::MAX;
        let is_fit = |it: Representation| (it.is_fit)(&translation.json);
        if rules.needs == Needs::Text && rules.format.definition().decodes_to.is_some_and(is_fit) {
            debug_assert!(
                scanner.validate(&translation.json, Layout::Lines).len == translation.json.len()
            );
            return self.handler.plain(&translation.json, translation.originals.len() as u64);
        }
        let (mut rest, mut originals) = (&translation.json[..], translation.originals.iter());
        while !rest.is_empty() {
            let least = rest.len().min(PIECE) - 1;
            let piece = &rest[..least + first_line(&rest[least..]).len()];
            arena.reset();
            let (verdict, index) = scanner.index(piece, Layout::Lines, arena);
            debug_assert!(verdict.len == piece.len(), "a decoder yields valid JSON");
            rest = &rest[verdict.len..];
            let (mut tape, mut node) = (Tape::standalone(index), 0);
            for (span, position) in originals.by_ref().take(verdict.records as usize) {
                tape.pinned = Some(*position);
                let original = &self.bytes[span.clone()];
                match each {
                    None => visit(&tape, node, original, rules, self.handler)?,
                    Some(each) => visit_each(tape, node, each, original, rules, self.handler)?,
                }
                node = index.after(node);
            }
            if verdict.len < piece.len() {
                // A fault in a decoder costs one record, and not the run.
                rest = &rest[first_line(rest).len()..];
                let Some((span, position)) = originals.next() else { break };
                let message = "a bug in jtape spoiled this record's JSON representation";
                let error =
                    Error::new(ErrorKind::Unrepresentable, message, *position, String::new());
                self.handler.reject(rejection(error, &self.bytes[span.clone()], rules))?;
            }
        }
        Flow::Continue(())
    }
}

#[inline]
fn visit(
    tape: &Tape<'_>,
    node: usize,
    original: &[u8],
    rules: &Rules,
    handler: &mut impl Handler,
) -> Flow {
    let line = tape.pinned.map_or(0, |position| position.line);
    let result = handler.record(Record { value: Value::new(tape, node), line, is_line: false });
    result.unwrap_or_else(|error| handler.reject(rejection(error, original, rules)))
}

/// Visits the elements of the array that `pointer` leads to from `node`.
fn visit_each(
    tape: Tape<'_>,
    node: usize,
    pointer: &str,
    original: &[u8],
    rules: &Rules,
    handler: &mut impl Handler,
) -> Flow {
    let document = Value::new(&tape, node);
    let is_meant = rules.format.definition().key_match;
    let found = pointer::segments(pointer).and_then(|mut segments| {
        segments.try_fold(document, |outer, segment| match outer.kind() {
            Kind::Array => outer.at(pointer::index(&segment)?),
            _ => outer.members().find(|(key, _)| is_meant(key, &segment)).map(|(_, inner)| inner),
        })
    });
    let Some(array) = found.filter(|array| array.kind() == Kind::Array) else {
        let place = if pointer.is_empty() { "the top level".into() } else { quoted(pointer) };
        let message = format!("the document has no array at {place}");
        let error = found.unwrap_or(document).error(ErrorKind::InvalidValue, message);
        return handler.reject(rejection(error, original, rules));
    };
    array.elements().zip(1..).try_for_each(|(element, number)| {
        let mut tape = tape;
        // In binary input a record's number stands for its line.
        if let Some(position) = tape.pinned.as_mut().filter(|_| rules.format.is_binary()) {
            position.line = number;
        }
        visit(&tape, element.node(), element.text().as_bytes(), rules, handler)
    })
}

fn rejection(error: Error, original: &[u8], rules: &Rules) -> Rejection {
    let mut rejection = Rejection::new(error);
    if rules.keeps_rejected {
        rejection.keep(original, usize::MAX);
    }
    rejection
}
