//! Simulates a pattern's NFA in one sweep over the text, with all its live states at once.
//!
//! Two things that an automaton over bytes cannot afford stay linear here.
//!
//! A counted set such as `.{1,65535}` is one state. All the attempts inside it pass or fail on a
//! character together, so the state only keeps a queue of the times at which they entered.
//!
//! A look-around is decided for every place of the text beforehand, in a sweep of its own. A
//! look-ahead sweeps backward from the end, and marks each place where its body is complete:
//!
//! ```text
//! text       a b 1 c
//! (?=.*\d)  1 1 1 0 0
//! ```

use std::collections::VecDeque;

use super::set::CodeSet;
use super::text::PatternText;
use super::tree::{
    Alphabet, Heading, LookAround, PatternTree, Repetition, Term, TextEdge, UNBOUNDED,
};

/// How many terms the copies of counted groups may add to the pattern's length.
const MOST_ADDED_TERMS: usize = 10_000;
/// Each look-around takes a bit for each byte of the text.
const MOST_LOOKS: usize = 64;
/// The index of [`SweepState::Accept`], which all sweeps share.
const ACCEPT: usize = 0;

pub(in crate::schema) struct Sweeper {
    states: Vec<SweepState>,
    /// A look-around comes after those that it contains.
    looks: Vec<SweepStart>,
    whole: SweepStart,
    queue_count: usize,
    alphabet: Alphabet,
}

#[derive(Clone, Copy)]
struct SweepStart {
    state: usize,
    heading: Heading,
    is_anchored: bool,
}

enum SweepState {
    Accept,
    Set { set: CodeSet, next: usize },
    Counted { set: CodeSet, least: usize, most: usize, queue: usize, next: usize },
    Edge { edge: TextEdge, next: usize },
    Look { look: usize, is_negated: bool, next: usize },
    Fork(usize, usize),
}

impl Sweeper {
    /// `None` if the pattern has a back-reference or is too large.
    pub(super) fn new(tree: &PatternTree) -> Option<Self> {
        let mut builder = SweepBuilder {
            states: vec![SweepState::Accept],
            looks: Vec::new(),
            queue_count: 0,
            terms_left: MOST_ADDED_TERMS + 2 * tree.source_len,
        };
        let whole = builder.start(&tree.root, Heading::Forward)?;
        let SweepBuilder { states, looks, queue_count, .. } = builder;
        let looks = looks.into_iter().map(|(_, start)| start).collect();
        Some(Self { states, looks, whole, queue_count, alphabet: tree.alphabet })
    }

    pub(super) fn is_match(&self, text: &str) -> bool {
        let mut sweep = Sweep {
            states: &self.states,
            text: PatternText::new(text, self.alphabet),
            time: 0,
            entered_at: vec![0; self.states.len()],
            queues: vec![VecDeque::new(); self.queue_count],
            marks: vec![0; (text.len() / 64 + 1) * self.looks.len()],
            look_count: self.looks.len(),
            pending: Vec::new(),
            live: Vec::new(),
        };
        for (look, &start) in self.looks.iter().enumerate() {
            sweep.run(start, Some(look));
        }
        sweep.run(self.whole, None)
    }
}

/// Builds each term's states from its end, so that a state's successor already exists.
struct SweepBuilder<'a> {
    states: Vec<SweepState>,
    looks: Vec<(&'a LookAround, SweepStart)>,
    queue_count: usize,
    terms_left: usize,
}

impl<'a> SweepBuilder<'a> {
    fn start(&mut self, term: &'a Term, heading: Heading) -> Option<SweepStart> {
        let state = self.term(term, heading, ACCEPT)?;
        Some(SweepStart { state, heading, is_anchored: term.is_anchored(heading) })
    }

    fn add(&mut self, state: SweepState) -> usize {
        self.states.push(state);
        self.states.len() - 1
    }

    /// Returns the state that matches `term` and then goes on to `next`.
    fn term(&mut self, term: &'a Term, heading: Heading, next: usize) -> Option<usize> {
        self.terms_left = self.terms_left.checked_sub(1)?;
        match term {
            Term::Set(set) => Some(self.add(SweepState::Set { set: set.clone(), next })),
            &Term::Edge(edge) => Some(self.add(SweepState::Edge { edge, next })),
            Term::Sequence(terms) => (heading.reversed().order(terms))
                .try_fold(next, |next, term| self.term(term, heading, next)),
            Term::Alternatives(terms) => {
                let (first, others) = terms.split_first()?;
                others.iter().try_fold(self.term(first, heading, next)?, |earlier, term| {
                    let this = self.term(term, heading, next)?;
                    Some(self.add(SweepState::Fork(earlier, this)))
                })
            }
            Term::Repeat(repetition) => self.repetition(repetition, heading, next),
            Term::Look(around) => {
                let look = self.look(around)?;
                Some(self.add(SweepState::Look { look, is_negated: around.is_negated, next }))
            }
            Term::Capture(_, body) => self.term(body, heading, next),
            Term::BackReference(_) => None,
        }
    }

    fn repetition(&mut self, it: &'a Repetition, heading: Heading, next: usize) -> Option<usize> {
        let &Repetition { ref body, mut least, most, .. } = it;
        if let Some(set) = body.as_set().filter(|_| it.copies() > 1) {
            let queue = self.queue_count;
            self.queue_count += 1;
            return Some(self.add(SweepState::Counted {
                set: set.clone(),
                least,
                most,
                queue,
                next,
            }));
        }
        let mut first = next;
        if most == UNBOUNDED {
            let fork = self.add(SweepState::Fork(next, next));
            let round = self.term(body, heading, fork)?;
            self.states[fork] = SweepState::Fork(round, next);
            // The loop serves as the last of the due rounds, so nested `+` need no copies.
            first = if least == 0 { fork } else { round };
            least = least.saturating_sub(1);
        } else {
            for _ in least..most {
                let round = self.term(body, heading, first)?;
                first = self.add(SweepState::Fork(round, next));
            }
        }
        (0..least).try_fold(first, |next, _| self.term(body, heading, next))
    }

    /// The look-around's number, which the copies in `(?:(?!ab).){200}` share.
    fn look(&mut self, around: &'a LookAround) -> Option<usize> {
        if let Some(known) = self.looks.iter().position(|it| std::ptr::eq(it.0, around)) {
            return Some(known);
        }
        let start = self.start(&around.body, around.heading.reversed())?;
        self.looks.push((around, start));
        (self.looks.len() <= MOST_LOOKS).then(|| self.looks.len() - 1)
    }
}

/// The memory of one text's sweeps.
struct Sweep<'a> {
    states: &'a [SweepState],
    text: PatternText<'a>,
    /// Goes up by one at each place, through all the sweeps.
    time: usize,
    /// The last time at which each state was entered.
    entered_at: Vec<usize>,
    /// For each counted set, the times at which the attempts inside it entered, oldest first.
    queues: Vec<VecDeque<usize>>,
    /// For each 64 places, a word for each look-around, with a bit where its body matches.
    marks: Vec<u64>,
    look_count: usize,
    /// The states that are still to be entered at this place.
    pending: Vec<usize>,
    /// The states that wait for the next character.
    live: Vec<usize>,
}

impl Sweep<'_> {
    /// With a `look`, marks every place where a match ends. Without, returns whether there is one.
    fn run(&mut self, start: SweepStart, look: Option<usize>) -> bool {
        let mut at = if start.heading == Heading::Forward { 0 } else { self.text.end() };
        self.time += 1;
        self.live.clear();
        self.pending.push(start.state);
        loop {
            self.enter_pending(at);
            if self.entered_at[ACCEPT] == self.time {
                let Some(look) = look else { return true };
                self.marks[at / 64 * self.look_count + look] |= 1 << (at % 64);
            }
            if start.is_anchored && self.live.is_empty() {
                return false;
            }
            let Some((code, beyond)) = self.text.step(at, start.heading) else { return false };
            self.read(code);
            at = beyond;
            if !start.is_anchored {
                self.pending.push(start.state);
            }
        }
    }

    /// Follows the pending states as far as they lead without a character.
    fn enter_pending(&mut self, at: usize) {
        while let Some(state) = self.pending.pop() {
            if std::mem::replace(&mut self.entered_at[state], self.time) == self.time {
                continue;
            }
            match self.states[state] {
                SweepState::Accept => {}
                SweepState::Set { .. } => self.live.push(state),
                SweepState::Counted { least, queue, next, .. } => {
                    if self.queues[queue].is_empty() {
                        self.live.push(state);
                    }
                    self.queues[queue].push_back(self.time);
                    self.pending.extend((least == 0).then_some(next));
                }
                SweepState::Edge { edge, next } => {
                    self.pending.extend(self.text.has_edge(at, edge).then_some(next));
                }
                SweepState::Look { look, is_negated, next } => {
                    let is_marked =
                        self.marks[at / 64 * self.look_count + look] >> (at % 64) & 1 == 1;
                    self.pending.extend((is_marked != is_negated).then_some(next));
                }
                SweepState::Fork(one, other) => self.pending.extend([one, other]),
            }
        }
    }

    /// Moves the live states over one character. Only counted sets can stay live.
    fn read(&mut self, code: u32) {
        self.time += 1;
        let Self { states, time, queues, pending, live, .. } = self;
        live.retain(|&state| match states[state] {
            SweepState::Set { ref set, next } => {
                pending.extend(set.contains(code).then_some(next));
                false
            }
            SweepState::Counted { ref set, least, most, queue, next } => {
                let queue = &mut queues[queue];
                if !set.contains(code) {
                    queue.clear();
                }
                let rounds = |entry: &usize| *time - entry;
                // Of two attempts that have had their due rounds, the younger can do all that the
                // older can. Dropping the older keeps the queue no longer than `least + 1`.
                while queue.front().is_some_and(|it| rounds(it) > most)
                    || queue.get(1).is_some_and(|it| rounds(it) >= least)
                {
                    queue.pop_front();
                }
                pending.extend(queue.front().filter(|it| rounds(it) >= least).map(|_| next));
                !queue.is_empty()
            }
            _ => false,
        });
    }
}
