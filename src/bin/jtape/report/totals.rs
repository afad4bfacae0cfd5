//! The counts that the summary is made from.

use std::path::Path;

use jtape::{Error, Framing, Repair, Summary, Warning, WarningKind};

/// The counts of all inputs so far.
#[derive(Default)]
pub struct Totals {
    pub records: u64,
    pub rejected: u64,
    pub bytes: u64,
    pub skipped_bytes: u64,
    /// The repaired records, if repairs are allowed, and the count of each kind of repair.
    pub repaired: Option<u64>,
    repairs: [u64; Repair::ALL.len()],
    pub duplicates: u64,
    /// The counts that only some commands have.
    pub outcomes: Vec<(&'static str, u64)>,
    pub framings: Vec<Framing>,
    pub rounded_integers: u64,
    /// With the name of its input.
    pub first_rounding: Option<(String, Error)>,
    /// The first of each kind, with the name of its input.
    pub warnings: Vec<(String, Warning)>,
}

impl Totals {
    pub fn add(&mut self, file: &Path, summary: &Summary) {
        self.records += summary.records();
        self.rejected += summary.rejected();
        self.skipped_bytes += summary.skipped_bytes();
        for warning in summary.warnings() {
            if self.warnings.iter().all(|(_, earlier)| earlier.kind() != warning.kind()) {
                self.warnings.push((file.to_string_lossy().into(), warning.clone()));
            }
        }
        self.repaired = self.repaired.map(|count| count + summary.repaired());
        self.repairs
            .iter_mut()
            .zip(Repair::ALL)
            .for_each(|(count, &kind)| *count += summary.repairs(kind));
        self.bytes += summary.bytes();
        self.rounded_integers += summary.rounded_integers();
        if summary.framing() != Framing::Auto && !self.framings.contains(&summary.framing()) {
            self.framings.push(summary.framing());
        }
        if self.first_rounding.is_none() {
            self.first_rounding = summary
                .first_rounding()
                .map(|first| (file.to_string_lossy().into(), first.clone()));
        }
    }

    /// The counts that a summary shows only for some runs.
    pub fn extras(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let skipped = Some(self.skipped_bytes).filter(|&count| count > 0);
        let counts = [("skipped_bytes", skipped), ("repaired", self.repaired)];
        counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?)))
            .chain(self.outcomes.iter().copied())
    }

    /// What `warning` says, with the counts of the whole run where it has any.
    pub fn describe(&self, warning: &Warning) -> String {
        let message = crate::advice::explained(warning.first());
        if warning.kind() != WarningKind::Repaired {
            return message;
        }
        let made = Repair::ALL.iter().zip(self.repairs).filter(|&(_, count)| count > 0);
        format!(
            "{message} ({})",
            Vec::from_iter(made.map(|(kind, count)| format!("{kind}: {count}"))).join(", ")
        )
    }

    pub fn framing(&self) -> String {
        self.framings.iter().map(|framing| framing.name()).collect::<Vec<_>>().join(", ")
    }
}
