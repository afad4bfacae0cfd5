//! The repairs that a caller can allow. A splitter must know them, to pass on what they can mend.

use std::ops::Range;

use crate::named::named;
use crate::scan::check::{Cause, Checker, Fault};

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
    /// One comma after a record, at the end of its line, is dropped.
    Comma,
    /// The escape `\u0000` becomes `\ufffd`, for stores that refuse it.
    Nul,
}

named!(Repair, "repair", {
    Nan => "nan",
    Surrogates => "surrogates",
    Utf8 => "utf8",
    Controls => "controls",
    FirstKey => "first-key",
    LastKey => "last-key",
    Comma => "comma",
    Nul => "nul",
});

/// A set of repairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Repairs(u16);

impl Repairs {
    pub fn with(self, repair: Repair) -> Self {
        Self(self.0 | 1 << repair as u8)
    }

    pub fn has(self, repair: Repair) -> bool {
        self == self.with(repair)
    }

    pub fn of_text(self) -> bool {
        [Repair::Nan, Repair::Surrogates, Repair::Utf8, Repair::Controls, Repair::Comma]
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
}
