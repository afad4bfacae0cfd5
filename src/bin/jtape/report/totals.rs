//! What the summary and the closing warnings are made from.

use jtape::{Command, Options, Outcome, Repair, Setting, Summary, Warning, WarningKind};

pub struct Totals<'a> {
    pub outcome: &'a Outcome,
    pub summary: &'a Summary,
    /// The counts that a summary shows only for some runs.
    pub extras: Vec<(&'static str, u64)>,
}

impl<'a> Totals<'a> {
    /// `counts` are the command's own.
    pub fn new(
        outcome: &'a Outcome,
        options: &Options,
        command: Command,
        counts: &[(&'static str, u64)],
    ) -> Self {
        let summary = outcome.summary();
        let mut extras = Vec::new();
        extras.extend(
            (summary.skipped_bytes() > 0).then(|| ("skipped_bytes", summary.skipped_bytes())),
        );
        extras.extend(options.has(Setting::Repair).then(|| ("repaired", summary.repaired())));
        extras.extend(counts);
        let has_duplicates = match command {
            Command::Diff => options.has(Setting::Keep) && !counts.is_empty(),
            _ => options.has(Setting::Dedup),
        };
        extras.extend(has_duplicates.then(|| ("duplicates", summary.duplicates())));
        let has_filter = options.has(Setting::In) || options.has(Setting::NotIn);
        extras.extend(has_filter.then(|| ("filtered", summary.filtered())));
        Self { outcome, summary, extras }
    }

    /// What `warning` says, with the counts of the whole run where it has any.
    pub fn describe(&self, warning: &Warning) -> String {
        let message = crate::advice::explained(warning.first());
        if warning.kind() != WarningKind::Repaired {
            return message;
        }
        let counts = Repair::ALL.iter().map(|&kind| (kind, self.summary.repairs(kind)));
        let made =
            counts.filter(|&(_, count)| count > 0).map(|(kind, count)| format!("{kind}: {count}"));
        format!("{message} ({})", Vec::from_iter(made).join(", "))
    }

    pub fn framing(&self) -> String {
        Vec::from_iter(self.outcome.framings().iter().map(|framing| framing.name())).join(", ")
    }
}
