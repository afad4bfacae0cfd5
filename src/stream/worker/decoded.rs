//! Visiting records that a decoder has turned into JSON.

use super::{Handler, Visit, Worker};
use crate::printable::quoted;
use crate::scan::Layout;
use crate::stream::frame::Translation;
use crate::stream::rules::Rules;
use crate::stream::{Flow, Record, Rejection};
use crate::tape::Tape;
use crate::{Error, ErrorKind, Kind, Value};

impl<H: Handler> Visit<'_, H> {
    pub(super) fn decoded(&mut self, translation: &Translation) -> Flow {
        let Worker { rules, scanner, arena, each, .. } = self.worker;
        // The decoder has applied the limit, to the depth as its own format counts it.
        scanner.max_depth = usize::MAX;
        arena.reset();
        let (verdict, index) = scanner.index(&translation.json, Layout::Lines, arena);
        assert!(verdict.len == translation.json.len(), "a decoder yields valid JSON");
        let mut tape = Tape::standalone(index);
        let mut node = 0;
        for (span, position) in &translation.originals {
            tape.pinned = Some(*position);
            let value = Value::new(&tape, node);
            node = index.after(node);
            let mut visit = |value: Value<'_>, original: &[u8]| {
                let result =
                    self.handler.record(Record { value, line: position.line, is_line: false });
                result
                    .unwrap_or_else(|error| self.handler.reject(rejection(error, original, rules)))
            };
            let original = &self.bytes[span.clone()];
            let Some(pointer) = each else {
                visit(value, original)?;
                continue;
            };
            match value.pointer(pointer).filter(|array| array.kind() == Kind::Array) {
                Some(array) => array.elements().try_for_each(|element| {
                    visit(Value::new(&tape, element.node()), element.text().as_bytes())
                })?,
                None => {
                    let message = format!("the record has no array at {}", quoted(pointer));
                    self.handler.reject(rejection(
                        value.error(ErrorKind::InvalidValue, message),
                        original,
                        rules,
                    ))?;
                }
            }
        }
        Flow::Continue(())
    }
}

fn rejection(error: Error, original: &[u8], rules: &Rules) -> Rejection {
    let mut rejection = Rejection::new(error);
    if rules.keeps_rejected {
        rejection.keep(original, usize::MAX);
    }
    rejection
}
