//! The repairs that a caller can allow, and the code for those that fix invalid JSON text. Repeated
//! keys are handled in `keys.rs`.

use std::ops::Range;

use super::rewritten::{Mend, Rewritten};
use crate::framing::{Repair, Repairs};
use crate::position::Locator;
use crate::scan::check::{Cause, CheckStep, Checker, Expected, Fault, Pause};
use crate::scan::skip_space;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::stream) struct RepairCounts {
    pub records: u64,
    pub by_kind: [u64; Repair::ALL.len()],
}

impl RepairCounts {
    pub fn add(&mut self, other: &Self) {
        self.records += other.records;
        self.by_kind.iter_mut().zip(other.by_kind).for_each(|(count, more)| *count += more);
    }
}

impl Repairs {
    /// Repairs the record at `span` of the locator's text, and appends it to `out`. Fails with the
    /// first fault that no repair mends, whose offset counts from the span's start, and leaves
    /// `checker` at that fault.
    pub(in crate::stream) fn mend(
        self,
        checker: &mut Checker,
        locator: &mut Locator<'_>,
        span: Range<usize>,
        out: &mut Rewritten,
    ) -> Result<(), Fault> {
        let (record, mut at, mut copied) = (&locator.text()[span.clone()], 0, span.start);
        checker.reset();
        loop {
            let fault = match checker.run(record, &mut at, true, Pause::AT_TOP) {
                CheckStep::After => break,
                CheckStep::Fault(fault) => fault,
                CheckStep::Before | CheckStep::NeedMore => continue,
            };
            let (kind, bad) = self.forgive(checker, record, &mut at, fault).ok_or(fault)?;
            out.copy(locator, copied..span.start + bad.start);
            let position = locator.locate(span.start + bad.start);
            out.mends.push(Mend { at: out.text.len(), kind, position });
            out.anchor(position, true);
            write_replacement(kind, &record[bad.clone()], &mut out.text);
            out.replacement_ends.push((out.text.len(), bad.end));
            copied = span.start + bad.end;
        }
        match skip_space(record, at) {
            comma
                if self.has(Repair::Comma)
                    && record.get(comma) == Some(&b',')
                    && skip_space(record, comma + 1) == record.len() =>
            {
                out.copy(locator, copied..span.start + comma);
                let position = locator.locate(span.start + comma);
                let at = out.text.len() - (comma - at) - 1;
                out.mends.push(Mend { at, kind: Repair::Comma, position });
                out.copy(locator, span.start + comma + 1..span.end);
                Ok(())
            }
            at if at < record.len() => Err(Fault { at, cause: Cause::Unexpected(Expected::End) }),
            _ => {
                out.copy(locator, copied..span.end);
                Ok(())
            }
        }
    }
}

/// The offsets of the escapes `\u0000` in `json`, which is valid. In `"\\u0000"` there is none.
pub(in crate::stream) fn nul_escapes(json: &[u8]) -> impl Iterator<Item = usize> {
    let mut escaped = usize::MAX;
    memchr::memchr_iter(b'\\', json).filter(move |&at| {
        let starts_escape = at != escaped;
        escaped = if starts_escape { at + 1 } else { escaped };
        starts_escape && json[at..].starts_with(br"\u0000")
    })
}

fn write_replacement(repair: Repair, bad: &[u8], out: &mut Vec<u8>) {
    match repair {
        Repair::Surrogates => out.extend_from_slice(br"\ufffd"),
        Repair::Utf8 => out.extend_from_slice(String::from_utf8_lossy(bad).as_bytes()),
        Repair::Controls => {
            crate::canonical::string::write_inside(&String::from_utf8_lossy(bad), out)
        }
        _ => out.extend_from_slice(b"null"),
    }
}
