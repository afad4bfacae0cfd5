//! How many rejected records a run may have, and how few good ones.

use std::fmt;

use crate::hint::{Hint, Setting};
use crate::stream::Summary;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tolerance {
    Records(u64),
    /// A percentage, in billionths, so that `0.1%` of 1,000 records is exactly one.
    Share(u64),
}

const BILLION: u64 = 1_000_000_000;

impl Tolerance {
    /// Reads `N` or `P%`.
    pub fn parse(text: &str) -> Option<Self> {
        let Some(percent) = text.strip_suffix('%') else {
            return text.parse().ok().map(Self::Records);
        };
        let (whole, fraction) = percent.split_once('.').unwrap_or((percent, ""));
        let is_decimal = percent.contains(|c: char| c.is_ascii_digit())
            && whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit());
        let billionths = format!("{whole}{fraction:0<9}")
            .parse()
            .ok()
            .filter(|_| is_decimal && fraction.len() <= 9)?;
        (billionths <= 100 * BILLION).then_some(Self::Share(billionths))
    }

    fn admits(self, summary: &Summary) -> bool {
        match self {
            Self::Records(most) => summary.rejected() <= most,
            Self::Share(share) => {
                u128::from(summary.rejected()) * u128::from(100 * BILLION)
                    <= u128::from(summary.records()) * u128::from(share)
            }
        }
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Records(most) => write!(f, "{most}"),
            Self::Share(share) => write!(f, "{}%", *share as f64 / BILLION as f64),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Budget {
    pub(super) tolerance: Option<Tolerance>,
    pub(super) min_records: u64,
}

impl Budget {
    pub fn has_tolerance(self) -> bool {
        self.tolerance.is_some()
    }

    /// How a run with this `summary` has overstepped the budget, if it has: the facts, and a hint
    /// that names the limit.
    pub fn excess(self, summary: &Summary) -> Option<(String, Hint)> {
        let (records, rejected) = (summary.records(), summary.rejected());
        if let Some(tolerance) = self.tolerance {
            let hint = |template| Hint::new(template, Setting::Tolerate).set_to(tolerance);
            if !tolerance.admits(summary) {
                return Some((
                    format!("{rejected} of {records} records were rejected"),
                    hint("that is past {}"),
                ));
            } else if summary.skipped_bytes() > 0
                || summary.has_lost_bytes()
                || !summary.is_complete()
            {
                let facts = "some input was skipped, damaged or not read, and nobody knows how many records it held";
                return Some((facts.into(), hint("that is always past {}")));
            }
        }
        (records - rejected < self.min_records).then(|| {
            let hint =
                Hint::new("that is short of {}", Setting::MinRecords).set_to(self.min_records);
            (format!("{} of {records} records passed", records - rejected), hint)
        })
    }
}
