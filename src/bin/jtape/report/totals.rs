//! The counts that the summary is made from.

use std::path::Path;

use jtape::{Error, Framing, Summary};

/// The counts of all inputs so far.
#[derive(Default)]
pub struct Totals {
    pub records: u64,
    pub rejected: u64,
    pub bytes: u64,
    pub duplicates: u64,
    /// The counts that only some commands have.
    pub outcomes: Vec<(&'static str, u64)>,
    pub framings: Vec<Framing>,
    pub rounded_integers: u64,
    /// With the name of its input.
    pub first_rounding: Option<(String, Error)>,
}

impl Totals {
    pub fn add(&mut self, file: &Path, summary: &Summary) {
        self.records += summary.records();
        self.rejected += summary.rejected();
        self.duplicates += summary.duplicates();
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

    pub fn framing(&self) -> String {
        self.framings.iter().map(|framing| framing.name()).collect::<Vec<_>>().join(", ")
    }
}
