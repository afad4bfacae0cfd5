//! Inside a top-level value, where the checker and the fast path take turns.

use super::{Next, Phase, Turn};
use crate::scan::Layout;
use crate::scan::check::{Pause, Step};
use crate::stream::frame::{Framing, Wants};

impl Turn<'_> {
    pub(super) fn inside(&mut self) -> Next {
        let (horizon, is_final) = self.horizon();
        let framer = &mut *self.framer;
        let pause = Pause { to_depth: framer.record_depth(), from_offset: framer.fast_from };
        let text = &self.window.bytes()[..horizon];
        let step = framer.checker.run(text, &mut framer.at, is_final, pause);
        let reached = if let Step::Fault(fault) = step { fault.at } else { framer.at };
        self.check_size(reached);
        match step {
            Step::NeedMore => Next::Break(Wants::Input),
            Step::Fault(fault) => self.fault(fault),
            Step::After => self.after_value(),
            Step::Before
                if self.framer.framing == Framing::Array && self.framer.record.is_none() =>
            {
                self.approach_target()
            }
            Step::Before => self.skip_items(),
        }
    }

    /// Lets the fast path check elements or members that are not records themselves.
    pub(super) fn skip_items(&mut self) -> Next {
        let checker = &self.framer.checker;
        let layout = match (checker.is_before_key(), checker.path.is_in_object()) {
            _ if checker.path.depth() == 0 || self.framer.at < self.framer.fast_from => None,
            (true, _) => Some(Layout::Members),
            (false, false) => Some(Layout::Elements),
            (false, true) => None,
        };
        // The element that has just been opened as a record must not take its siblings along.
        let is_record =
            self.framer.record.is_some() && checker.path.depth() == self.framer.record_depth();
        if let Some(layout) = layout.filter(|_| !is_record) {
            let (verdict, _) = self.scan(layout, usize::MAX);
            if verdict.records > 0 {
                self.framer.at += verdict.len;
                self.framer.checker.skip_items(verdict.records);
            }
        }
        Next::Continue(())
    }

    fn after_value(&mut self) -> Next {
        let (at, depth) = (self.framer.at, self.framer.checker.path.depth());
        if depth > 0 || self.framer.framing == Framing::Stream {
            self.close_record(at);
            return self.enter(if depth > 0 { Phase::Inside } else { Phase::Between });
        }
        self.enter(Phase::Trailing(self.window.origin().text_offset + at as u64))
    }
}
