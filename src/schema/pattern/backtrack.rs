//! The backtracking engine, which makes its choices in the order that ECMA-262 gives.
//!
//! Its stack is on the heap, and it pays the budget for each op, each character that it reads and
//! each saved state that it visits. So no text can overflow the thread's stack or run unbounded.

use super::budget::{MOST_SAVED_STATES, PatternBudget};
use super::program::{BacktrackOp, BacktrackProgram};
use super::set::CodeSet;
use super::text::PatternText;
use super::tree::Heading;

/// `None` if the answer is past a limit.
pub(super) fn is_match(
    program: &BacktrackProgram,
    text: &str,
    budget: &mut PatternBudget,
) -> Option<bool> {
    budget.spend(program.register_count)?;
    let text = PatternText::new(text, program.alphabet);
    // A group that has captured nothing matches as an empty one does, so zeros serve for it.
    let registers = vec![0; program.register_count];
    let mut engine = Backtracker { text, budget, registers, stack: Vec::new(), op: 0, at: 0 };
    let mut start = 0;
    // A failed attempt has restored every register, so the next needs no reset.
    while !engine.matches_from(&program.ops, start)? {
        match text.step(start, Heading::Forward) {
            Some((_, beyond)) if !program.is_anchored => start = beyond,
            _ => return Some(false),
        }
    }
    Some(true)
}

#[derive(Clone, Copy)]
enum SavedState {
    /// A choice that has not been tried.
    Choice { op: usize, at: usize },
    /// A run that reached `at`, and can give characters back until it ends at `shortest`.
    Run { op: usize, at: usize, shortest: usize },
    /// What a register held before it was changed.
    Register { register: usize, value: usize },
}

/// Each method gives `None` when it meets a limit.
struct Backtracker<'a> {
    text: PatternText<'a>,
    budget: &'a mut PatternBudget,
    registers: Vec<usize>,
    stack: Vec<SavedState>,
    /// The index of the next op.
    op: usize,
    at: usize,
}

impl Backtracker<'_> {
    fn matches_from(&mut self, ops: &[BacktrackOp], start: usize) -> Option<bool> {
        (self.op, self.at) = (0, start);
        while let Some(op) = ops.get(self.op) {
            self.budget.spend(1)?;
            self.op += 1;
            if !self.execute(op)? && !self.go_back()? {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Returns whether the match can go on.
    fn execute(&mut self, op: &BacktrackOp) -> Option<bool> {
        match *op {
            BacktrackOp::Set { ref set, heading } => return Some(self.take(set, heading)),
            BacktrackOp::Run { ref set, heading, least, most } => {
                return self.run(set, heading, least, most);
            }
            BacktrackOp::Edge(edge) => return Some(self.text.has_edge(self.at, edge)),
            BacktrackOp::Fork { exit } => {
                self.save(SavedState::Choice { op: exit, at: self.at })?
            }
            BacktrackOp::Jump { exit } => self.op = exit,
            BacktrackOp::Mark(register) => self.write(register, self.at)?,
            BacktrackOp::Capture { group, mark } => {
                // In a look-behind the mark is the group's end.
                let marked = self.registers[mark];
                self.write(2 * group, marked.min(self.at))?;
                self.write(2 * group + 1, marked.max(self.at))?;
            }
            BacktrackOp::Forget(ref groups) => {
                self.budget.spend(groups.len())?;
                (2 * groups.start..2 * groups.end).try_for_each(|it| self.write(it, 0))?;
            }
            BacktrackOp::BackReference { group, heading } => {
                return self.take_again(group, heading);
            }
            BacktrackOp::ResetRounds(register) => self.write(register, 0)?,
            BacktrackOp::LoopHead { rounds, least, most, is_greedy, exit } => {
                let rounds = self.registers[rounds];
                if rounds >= most {
                    self.op = exit;
                } else if rounds >= least {
                    let (first, second) = if is_greedy { (self.op, exit) } else { (exit, self.op) };
                    self.save(SavedState::Choice { op: second, at: self.at })?;
                    self.op = first;
                }
            }
            BacktrackOp::LoopTail { rounds, least, mark, head } => {
                // ECMA-262 fails an optional round that took nothing, which is what ends `(a*)*`.
                if self.registers[rounds] >= least && self.registers[mark] == self.at {
                    return Some(false);
                }
                self.write(rounds, self.registers[rounds] + 1)?;
                self.op = head;
            }
            BacktrackOp::MarkHeight(register) => self.write(register, self.stack.len())?,
            BacktrackOp::Commit { height, mark } => {
                self.drop_choices_above(self.registers[height])?;
                self.at = self.registers[mark];
            }
            BacktrackOp::Fail => return Some(false),
        }
        Some(true)
    }

    #[inline]
    fn take(&mut self, set: &CodeSet, heading: Heading) -> bool {
        let step = self.text.step(self.at, heading).filter(|&(code, _)| set.contains(code));
        step.map(|(_, beyond)| self.at = beyond).is_some()
    }

    fn run(&mut self, set: &CodeSet, heading: Heading, least: usize, most: usize) -> Option<bool> {
        let (mut rounds, mut shortest) = (0, self.at);
        while rounds < most && self.take(set, heading) {
            self.budget.spend(1)?;
            rounds += 1;
            if rounds == least {
                shortest = self.at;
            }
        }
        if rounds > least {
            self.save(SavedState::Run { op: self.op, at: self.at, shortest })?;
        }
        Some(rounds >= least)
    }

    /// Matches the text that `group` captured.
    fn take_again(&mut self, group: usize, heading: Heading) -> Option<bool> {
        let (start, end) = (self.registers[2 * group], self.registers[2 * group + 1]);
        let (mut from, to) = if heading == Heading::Forward { (start, end) } else { (end, start) };
        while from != to {
            self.budget.spend(1)?;
            match (self.text.step(from, heading), self.text.step(self.at, heading)) {
                (Some(captured), Some(found)) if captured.0 == found.0 => {
                    (from, self.at) = (captured.1, found.1);
                }
                _ => return Some(false),
            }
        }
        Some(true)
    }

    fn save(&mut self, state: SavedState) -> Option<()> {
        (self.stack.len() < MOST_SAVED_STATES).then(|| self.stack.push(state))
    }

    fn write(&mut self, register: usize, value: usize) -> Option<()> {
        match std::mem::replace(&mut self.registers[register], value) {
            old if old == value => Some(()),
            old => self.save(SavedState::Register { register, value: old }),
        }
    }

    /// Keeps the old values of registers, since a later failure must still undo the captures.
    fn drop_choices_above(&mut self, height: usize) -> Option<()> {
        self.budget.spend(self.stack.len() - height)?;
        let mut kept = height;
        for index in height..self.stack.len() {
            if let state @ SavedState::Register { .. } = self.stack[index] {
                self.stack[kept] = state;
                kept += 1;
            }
        }
        self.stack.truncate(kept);
        Some(())
    }

    /// Resumes at the latest untried choice, and returns whether there is one.
    fn go_back(&mut self) -> Option<bool> {
        while let Some(state) = self.stack.pop() {
            self.budget.spend(1)?;
            match state {
                SavedState::Register { register, value } => self.registers[register] = value,
                SavedState::Choice { op, at } => {
                    (self.op, self.at) = (op, at);
                    return Some(true);
                }
                SavedState::Run { op, at, shortest } => {
                    let back = if at > shortest { Heading::Backward } else { Heading::Forward };
                    let at = self.text.step(at, back).map_or(shortest, |(_, beyond)| beyond);
                    if at != shortest {
                        self.stack.push(SavedState::Run { op, at, shortest });
                    }
                    (self.op, self.at) = (op, at);
                    return Some(true);
                }
            }
        }
        Some(false)
    }
}
