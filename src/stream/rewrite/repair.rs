//! The repairs that a caller can allow, and the code for those that fix invalid JSON text. Repeated
//! keys are handled in `keys.rs`.

use std::ops::Range;

use super::Rewritten;
use crate::named::named;
use crate::position::{Locator, Position};
use crate::scan::check::{Cause, Checker, Expected, Fault, Pause, Step};
use crate::scan::skip_space;

/// A change that makes a bad record valid. It touches only the bytes at fault, and is always counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Repair {
    /// `NaN`, `Infinity` and `-Infinity` become `null`.
    Nan,
    /// An unpaired surrogate escape, such as `\ud800`, becomes `\ufffd`.
    Surrogates,
    /// Each bad sequence inside a string becomes U+FFFD, as with [`String::from_utf8_lossy`].
    Utf8,
    /// A raw control character inside a string, other than a line feed, becomes its escape.
    Controls,
    /// Of the members that share a key, only the first stays.
    FirstKey,
    /// Of the members that share a key, only the last stays.
    LastKey,
}

named!(Repair, "repair", {
    Nan => "nan",
    Surrogates => "surrogates",
    Utf8 => "utf8",
    Controls => "controls",
    FirstKey => "first-key",
    LastKey => "last-key",
});

/// A set of repairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::stream) struct Repairs(u8);

/// One repair that was made.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Mend {
    /// An offset in the rewritten text that lies inside the repaired record.
    pub at: usize,
    pub kind: Repair,
    pub position: Position,
}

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
    pub fn with(self, repair: Repair) -> Self {
        Self(self.0 | 1 << repair as u8)
    }

    pub fn has(self, repair: Repair) -> bool {
        self == self.with(repair)
    }

    pub fn of_text(self) -> bool {
        [Repair::Nan, Repair::Surrogates, Repair::Utf8, Repair::Controls]
            .into_iter()
            .any(|it| self.has(it))
    }

    pub fn of_keys(self) -> Option<Repair> {
        [Repair::FirstKey, Repair::LastKey].into_iter().find(|&it| self.has(it))
    }

    /// If one of the repairs mends the `fault` that `checker` has just found in `text`, moves the
    /// checker past it, and gives the repair and the bytes at fault.
    pub fn forgive(
        self,
        checker: &mut Checker,
        text: &[u8],
        at: &mut usize,
        fault: Fault,
    ) -> Option<(Repair, Range<usize>)> {
        let (repair, span) = match fault.cause {
            Cause::LoneSurrogate => (Repair::Surrogates, fault.at..*at),
            Cause::NotUtf8 => (Repair::Utf8, fault.at..*at),
            Cause::ControlInString if text[fault.at] != b'\n' => {
                (Repair::Controls, fault.at..fault.at + 1)
            }
            _ => (Repair::Nan, fault.non_finite_number(text)?),
        };
        self.has(repair).then(|| {
            *at = span.end;
            if repair == Repair::Nan {
                checker.end_value();
            }
            (repair, span)
        })
    }

    /// Repairs the record at `span` of the locator's text, and appends it to `out`. Fails with the
    /// first fault that no repair mends, whose offset counts from the span's start, and leaves
    /// `checker` at that fault.
    pub fn mend(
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
                Step::After => break,
                Step::Fault(fault) => fault,
                Step::Before | Step::NeedMore => continue,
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
            at if at < record.len() => Err(Fault { at, cause: Cause::Unexpected(Expected::End) }),
            _ => {
                out.copy(locator, copied..span.end);
                Ok(())
            }
        }
    }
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

impl Mend {
    /// Those of `mends`, which are in order, that lie in `span`.
    pub fn within(mends: &[Self], span: Range<usize>) -> &[Self] {
        let before = |end: usize| mends.partition_point(|mend| mend.at < end);
        &mends[before(span.start)..before(span.end)]
    }
}
