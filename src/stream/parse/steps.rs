//! The steps that turn parsed values into other records, before the stages: taking elements,
//! unwrapping a value, and repairing.

use std::ops::Range;

use super::{PIECE, Parse, ParseStep};
use crate::error::ErrorKind;
use crate::framing::{PointerTarget, Repair};
use crate::scan::check::Fault;
use crate::scan::{Layout, ScanStop, unescape_within};
use crate::stream::records::Records;
use crate::stream::rewrite::{
    Mend, NO_BRACE, Rewritten, is_empty_object, nul_escapes, prefixed, repeated_members,
};
use crate::stream::stage::screen;
use crate::sync::Flow;
use crate::tape::Kind;

impl Parse<'_, '_> {
    /// Takes `records` through `step` and all that follows it.
    pub(super) fn forward(&mut self, records: Records<'_>, step: ParseStep) -> Flow {
        let plan = self.plan;
        if step == ParseStep::Envelope || step == ParseStep::Done {
            return (self.visit)(Ok(records));
        } else if let Some(target) =
            plan.split.each.as_ref().filter(|_| step <= ParseStep::Each && plan.finds_each_on_tape)
        {
            return self.elements(records, target);
        } else if let Some(target) = plan.unwrap.as_ref().filter(|_| step <= ParseStep::Unwrap) {
            return self.unwrap(records, target);
        } else if step <= ParseStep::NulEscapes && plan.split.repairs.has(Repair::Nul) {
            return self.repair_nuls(records);
        } else if let Some(repair) =
            plan.split.repairs.of_keys().filter(|_| step <= ParseStep::Keys)
        {
            return self.repair_keys(records, repair);
        } else if let Some(edits) = &plan.edits {
            return self.screen_and_edit(records, edits);
        }
        screen(&mut self.parser.stages, records, self.visit)
    }

    /// Passes on the value that `target` names in each record, or the JSON in it if it is a string.
    fn unwrap(&mut self, mut records: Records<'_>, target: &PointerTarget) -> Flow {
        let (mut lines, mut alone) = (self.spare_text(), self.spare_text());
        let (mut locator, text_start) = (records.tape().locator, records.tape().text_start);
        let mut string = Vec::new();
        while !records.is_empty() {
            let record = records.first();
            let missing = || {
                record.error(
                    ErrorKind::InvalidValue,
                    format!("the record has no value at {}", target.place()),
                )
            };
            let value = match target.find(record) {
                (Some(value), None) => value,
                (_, fault) => {
                    let error = fault.unwrap_or_else(missing);
                    self.flush(&mut lines)?;
                    (self.visit)(Err(records.refuse(error)))?;
                    continue;
                }
            };
            let span = text_start + value.span().start..text_start + value.span().end;
            // In a format that is not written in JSON, a string is one of the format's own scalars.
            let quoted = Some(value.text())
                .filter(|_| value.kind() == Kind::String && self.plan.split.format.is_json());
            let mut after_prefix = None;
            if quoted.is_some() && self.plan.has_inner_prefix {
                string.clear();
                let raw = span.start + 1..span.end - 1;
                unescape_within(locator.text(), raw, self.plan.backend, &mut string);
                after_prefix = prefixed(&string).map(|json| string[json].trim_ascii_end());
                if after_prefix.is_none() {
                    let error = value.error(ErrorKind::Syntax, NO_BRACE);
                    self.flush(&mut lines)?;
                    (self.visit)(Err(records.refuse(error)))?;
                    continue;
                }
            }
            let is_line = match quoted.map(|it| &it[1..it.len() - 1]) {
                _ if after_prefix.is_some() => {
                    after_prefix.is_some_and(|it| memchr::memchr3(b'\n', b'\r', 0, it).is_none())
                }
                Some(raw) => {
                    let inner = raw.strip_suffix("\\n").unwrap_or(raw);
                    inner.starts_with(['{', '['])
                        && ["\\n", "\\r", "\\u000"].iter().all(|it| {
                            memchr::memmem::find(inner.as_bytes(), it.as_bytes()).is_none()
                        })
                }
                None => memchr::memchr2(b'\n', b'\r', value.text().as_bytes()).is_none(),
            };
            if !is_line || lines.text.len() > PIECE {
                self.flush(&mut lines)?;
            }
            let out = if is_line { &mut lines } else { &mut alone };
            out.begin_record(self.plan.split.keeps_rejected.then(|| records.original()));
            out.inherit(records.mends_within(span.clone()));
            match quoted {
                Some(_) => {
                    let position = locator.locate(span.start);
                    out.anchor(position, true);
                    if after_prefix.is_some_and(is_empty_object)
                        && !string.trim_ascii_start().starts_with(b"{")
                    {
                        out.empty_objects.push((out.text.len(), position));
                    }
                    let raw = span.start + 1..span.end - 1;
                    match after_prefix {
                        Some(json) => out.text.extend_from_slice(json),
                        None => {
                            unescape_within(locator.text(), raw, self.plan.backend, &mut out.text)
                        }
                    }
                }
                None => out.copy(&mut locator, span),
            }
            if is_line {
                lines.text.push(b'\n');
            } else {
                self.of(&alone, ParseStep::NulEscapes).value(0..alone.text.len())?;
                alone.clear();
            }
            records.take_first();
        }
        self.flush(&mut lines)?;
        [lines, alone].into_iter().for_each(|text| self.keep_spare(text));
        Flow::Continue(())
    }

    fn flush(&mut self, lines: &mut Rewritten) -> Flow {
        self.of(lines, ParseStep::NulEscapes).lines(0..lines.text.len())?;
        lines.clear();
        Flow::Continue(())
    }

    /// Passes on `span` as one value, which may span lines and may be bad.
    pub(super) fn value(&mut self, span: Range<usize>) -> Flow {
        let text = &self.locator.text()[span.clone()];
        if self.parser.scanner.validate(text, Layout::Document).stop == ScanStop::Complete {
            return self.index(span, Layout::Document).map_continue(drop);
        }
        let Some(fault) = self.repair(span.clone(), Layout::Document)? else {
            return Flow::Continue(());
        };
        let mut rejection = self.explain(span.start, text, fault);
        self.keep(&mut rejection, span, usize::MAX);
        self.reject(rejection)
    }

    /// Tries the allowed text repairs on the bad record at `span`. Passes the record on if they
    /// make it valid, and otherwise returns its fault.
    pub(super) fn repair(&mut self, span: Range<usize>, layout: Layout) -> Flow<Option<Fault>> {
        let (plan, text) = (self.plan, &self.locator.text()[span.clone()]);
        if !plan.split.repairs.of_text() || self.step == ParseStep::Envelope {
            return Flow::Continue(Some(self.parser.checker.first_fault(text)));
        }
        let mut repaired = self.spare_text();
        let earlier = self.rewritten.map_or(&[][..], |it| Mend::within(&it.mends, span.clone()));
        repaired.inherit(earlier);
        let fault = plan
            .split
            .repairs
            .mend(&mut self.parser.checker, &mut { self.locator }, span.clone(), &mut repaired)
            .err();
        if fault.is_none() {
            self.locator.locate(span.start);
            // Escapes make a record longer, and it must still fit on a tape.
            if repaired.text.len() > crate::scan::LONGEST_INDEXED {
                return Flow::Continue(Some(self.parser.checker.first_fault(text)));
            }
            // The copies wait for success, since a line that fails may be tried again after each hole.
            if plan.split.keeps_rejected {
                repaired
                    .set_original(self.rewritten.map_or(text, |it| it.originals.at(span.start)));
                if plan.finds_each_on_tape && self.step == ParseStep::Each {
                    repaired.unrepaired.extend_from_slice(text);
                }
            }
            self.of(&repaired, self.step).index(0..repaired.text.len(), layout)?;
        }
        self.keep_spare(repaired);
        Flow::Continue(fault)
    }

    /// Replaces each `\u0000` with `\ufffd`. The escape is valid JSON, so no fault leads to it. This
    /// comes before the repair of keys, since it can make two keys equal.
    fn repair_nuls(&mut self, mut records: Records<'_>) -> Flow {
        let mut locator = records.tape().locator;
        while !records.is_empty() {
            let offered = records;
            while !records.is_empty()
                && nul_escapes(records.first().text().as_bytes()).next().is_none()
            {
                // `take_each`, unlike `take_first`, keeps the line count up to date.
                _ = records.take_each(|_| Ok(Flow::Break(())));
            }
            if records.count() < offered.count() {
                self.forward(offered.before(&records), ParseStep::Keys)?;
            }
            if records.is_empty() {
                break;
            }
            let (span, mut repaired) = (records.first_span(), self.spare_text());
            repaired.begin_record(self.plan.split.keeps_rejected.then(|| records.original()));
            repaired.inherit(records.mends_within(span.clone()));
            repaired.copy(&mut locator, span.clone());
            for at in nul_escapes(&locator.text()[span.clone()]) {
                repaired.text[at..at + 6].copy_from_slice(br"\ufffd");
                let position = locator.locate(span.start + at);
                repaired.mends.push(Mend { at, kind: Repair::Nul, position });
            }
            self.of(&repaired, ParseStep::Keys).index(0..repaired.text.len(), records.layout())?;
            self.keep_spare(repaired);
            records.take_first();
        }
        Flow::Continue(())
    }

    fn repair_keys(&mut self, mut records: Records<'_>, repair: Repair) -> Flow {
        let (mut locator, text_start) = (records.tape().locator, records.tape().text_start);
        while !records.is_empty() {
            let (offered, backend) = (records, self.plan.backend);
            let finder = &mut self.parser.duplicates;
            let verdict = records
                .take_each(|record| finder.check(record.value(), backend).map(Flow::Continue));
            self.forward(offered.before(&records), ParseStep::Stages)?;
            if verdict.is_ok() {
                break;
            }
            let (record, mut repaired) = (records.first(), self.spare_text());
            let (splices, keys) = repeated_members(record, repair);
            let mut key_locator = locator;
            records.splice_first(&splices, &mut locator, &mut repaired);
            for position in keys.into_iter().map(|key| key_locator.locate(text_start + key)) {
                repaired.mends.push(Mend { at: 0, kind: repair, position });
            }
            self.of(&repaired, ParseStep::Stages)
                .index(0..repaired.text.len(), records.layout())?;
            self.keep_spare(repaired);
            records.take_first();
        }
        Flow::Continue(())
    }
}
