//! Reading records by their [shapes](crate::shape), and choosing between that and the tape.

use std::ops::Range;

use super::envelopes::DOCKER_MEMBERS;
use super::learned::Shapes;
use super::{Parse, ParseStep};
use crate::framing::Detail;
use crate::profile::Profiler;
use crate::scan::{Layout, is_space};
use crate::shape::{LARGEST_WINDOW, Route, ShapeValidator};
use crate::stream::records::Shaped;
use crate::stream::rewrite::Envelope;
use crate::stream::shape_work::ShapeWork;
use crate::sync::Flow;

/// After this many walks in a row that took no record, the rest of each piece goes to the tape
/// whenever a walk stops, so that little is read twice.
const PATIENCE: u32 = 4;

/// Where the scanner validates faster than the walk, it gets a stretch of input before the walk is
/// tried again. Each stretch in a row is four times as long, within these bounds.
const SCANNER_STRETCHES: [usize; 2] = [256 << 10, 256 << 20];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Validate,
    OpenEnvelopes,
    /// Only to check the schema.
    Check,
    /// To do the operation's work, on the records that pass the schema if there is one.
    Work,
}

/// The tools, lent to one span of a text.
pub(super) struct Shaping<'t> {
    shapes: Box<Shapes>,
    purpose: Purpose,
    /// The text that is in the window, and its offset.
    loaded: (usize, &'t str),
    /// The offset up to which the records are known to pass the schema.
    checked: usize,
}

impl Shaping<'_> {
    pub fn is_out_of_patience(&self) -> bool {
        self.shapes.fruitless_walks >= PATIENCE
    }
}

impl<'p> Parse<'p, '_> {
    /// Runs `parse` on `len` bytes of text, with the tools for shapes if they can serve. Any text
    /// that is parsed meanwhile, such as a repaired record, does without them.
    pub(super) fn with_shapes(
        &mut self,
        len: usize,
        parse: impl FnOnce(&mut Self, Option<&mut Shaping<'p>>) -> Flow,
    ) -> Flow {
        let (plan, step) = (self.plan, self.step);
        let holds_records = (step <= ParseStep::Each && plan.finds_each_on_tape)
            || (step <= ParseStep::Unwrap && plan.unwrap.is_some());
        let Some(shapes) = &mut self.parser.shapes else { return parse(self, None) };
        let may_skip_tape = !holds_records && (plan.stages.is_empty() || shapes.checker.is_set());
        let purpose = match plan.split.detail {
            _ if step == ParseStep::Envelope && plan.envelope == Some(Envelope::Docker) => {
                Purpose::OpenEnvelopes
            }
            _ if step == ParseStep::Envelope => return parse(self, None),
            Detail::Count | Detail::Text if shapes.left_to_scanner == 0 => Purpose::Validate,
            _ if may_skip_tape && plan.works_by_shapes && shapes.work.is_some() => Purpose::Work,
            _ if may_skip_tape && plan.checks_by_shapes && !plan.works_by_shapes => Purpose::Check,
            _ => {
                shapes.left_to_scanner = shapes.left_to_scanner.saturating_sub(len);
                return parse(self, None);
            }
        };
        let shapes = self.parser.shapes.take().unwrap_or_default();
        let mut shaping = Shaping { shapes, purpose, loaded: (0, ""), checked: 0 };
        let flow = parse(self, Some(&mut shaping));
        self.parser.shapes = Some(shaping.shapes);
        flow
    }

    /// Passes on the records that `span` starts with, as far as shapes take them, and returns the
    /// offset that was reached. Calls for one piece of text must all have the same end.
    pub(super) fn by_shapes(
        &mut self,
        Shaping { shapes, purpose, loaded, checked }: &mut Shaping<'p>,
        span: Range<usize>,
        layout: Layout,
    ) -> Flow<usize> {
        let shapes = &mut **shapes;
        let Shapes { window, outline, work, checker, validator, envelope_reader, .. } = shapes;
        if span.len() > LARGEST_WINDOW
            || (*purpose == Purpose::Validate && shapes.left_to_scanner > 0)
        {
            shapes.fruitless_walks = PATIENCE;
            return Flow::Continue(span.start);
        }
        let backend = self.plan.backend;
        if span.start >= loaded.0 + loaded.1.len() {
            let text = &self.locator.text()[span.clone()];
            let is_written = *purpose == Purpose::Work && matches!(work, Some(ShapeWork::Write(_)));
            *loaded = (span.start, window.load(text, is_written, backend));
        }
        let from = span.start - loaded.0;
        let mut route =
            Route { from, until: usize::MAX, layout, max_depth: self.parser.scanner.max_depth };
        if *purpose == Purpose::Work && self.plan.checks_by_shapes {
            if *checked <= span.start {
                *checked = loaded.0 + checker.check((window, loaded.1), route, outline);
            }
            route.until = *checked - loaded.0;
        }
        let run;
        let (reached, shaped) = match (*purpose, work) {
            (Purpose::Work, Some(ShapeWork::Write(writer))) => {
                let reached;
                (reached, run) = writer.write(window, route, outline);
                (reached, Some(Shaped::Written(&run)))
            }
            (Purpose::Work, Some(ShapeWork::Count(profilers))) => {
                self.locate_ahead(span.start);
                let mut locator = self.locator;
                let places =
                    (profilers.file(self.plan), |at: usize| locator.locate(loaded.0 + at).line);
                let count = |it: &mut Profiler| {
                    it.count_by_shapes((window, loaded.1), route, outline, places)
                };
                (profilers.each.with(count), Some(Shaped::Passed))
            }
            (Purpose::Work, Some(ShapeWork::Find(finder))) => {
                let (reached, found) = finder.find(window, route, outline);
                (reached, Some(Shaped::Found(found)))
            }
            (Purpose::Check, _) => {
                (checker.check((window, loaded.1), route, outline), Some(Shaped::Passed))
            }
            (Purpose::OpenEnvelopes, _) => {
                let new = || ShapeValidator::new(backend, Some(DOCKER_MEMBERS));
                let reader = envelope_reader.get_or_insert_with(new);
                (reader.validate(window, route, outline).0, Some(Shaped::Envelopes(reader.found())))
            }
            _ => {
                let validator = validator.get_or_insert_with(|| ShapeValidator::new(backend, None));
                let (reached, work) = validator.validate(window, route, outline);
                let ([shortest, longest], len) = (SCANNER_STRETCHES, reached - from);
                shapes.stretch = match len < work * backend.bytes_scanned_per_step() {
                    true => (4 * shapes.stretch).clamp(shortest, longest),
                    false => 0,
                };
                shapes.left_to_scanner = shapes.stretch;
                (reached, None)
            }
        };
        let count = outline.len() as u64;
        shapes.fruitless_walks =
            if count == 0 { shapes.fruitless_walks.saturating_add(1) } else { 0 };
        match shaped {
            _ if count == 0 => {}
            None => self.pass_without_tape(&loaded.1.as_bytes()[from..reached], count)?,
            Some(shaped) => {
                self.locate_ahead(span.start);
                let index = outline.index(&loaded.1[from..reached]);
                let records = self.records(index, span.start, count, layout).with_shaped(shaped);
                // Any other records that get here repeat no key, so they need no repair of keys.
                let are_envelopes = *purpose == Purpose::OpenEnvelopes;
                self.forward(records, if are_envelopes { self.step } else { ParseStep::Stages })?;
            }
        }
        if self.plan.checks_by_shapes && loaded.0 + reached < span.end {
            // The next record is probably bad. Otherwise each error would count lines from afar.
            self.locator.locate(loaded.0 + reached);
        }
        Flow::Continue(loaded.0 + reached)
    }

    /// Passes on the records at `span`, which the splitter has found valid.
    pub(super) fn values(&mut self, span: Range<usize>, layout: Layout) -> Flow {
        if !(self.plan.works_by_shapes || self.plan.checks_by_shapes) {
            return self.index(span, layout).map_continue(drop);
        }
        let text = &self.locator.text()[..span.end];
        self.with_shapes(span.len(), |parse, shaping| {
            let Some(shaping) = shaping else {
                return parse.index(span, layout).map_continue(drop);
            };
            let mut at = span.start;
            while at < span.end {
                at = parse.by_shapes(shaping, at..span.end, layout)?;
                at += text[at..].iter().take_while(|&&byte| is_space(byte) || byte == b',').count();
                let is_last = shaping.is_out_of_patience() || at == span.end;
                let end = if is_last { span.end } else { at + value_len(&text[at..]) };
                if end > at {
                    parse.index(at..end, layout)?;
                }
                at = end;
            }
            Flow::Continue(())
        })
    }
}

/// The length of the valid value that `text` starts with.
fn value_len(text: &[u8]) -> usize {
    if !matches!(text[0], b'"' | b'[' | b'{') {
        return text.iter().take_while(|&&byte| !crate::scan::ends_atom(byte)).count().max(1);
    }
    let (mut at, mut depth, mut is_in_string) = (0, 0usize, false);
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => at += 1,
            b'[' | b'{' if !is_in_string => depth += 1,
            b']' | b'}' if !is_in_string => depth -= 1,
            _ => {}
        }
        at += 1;
        if depth == 0 && !is_in_string {
            break;
        }
    }
    at.min(text.len())
}
