//! Compiles a pattern for the backtracking engine. Loops count their rounds in registers, so the
//! program grows only with the pattern's length.

use std::ops::Range;

use super::set::CodeSet;
use super::tree::{Alphabet, Heading, LookAround, PatternTree, Repetition, Term, TextEdge};

pub(in crate::schema) struct BacktrackProgram {
    /// The pattern has matched when the engine runs past the last.
    pub(super) ops: Vec<BacktrackOp>,
    /// Group `n` has the places of its start and its end in registers `2n` and `2n + 1`.
    pub(super) register_count: usize,
    pub(super) alphabet: Alphabet,
    pub(super) is_anchored: bool,
}

/// The fields `exit` and `head` are indexes of ops. The other bare numbers name registers, apart
/// from `group`, `least` and `most`.
pub(super) enum BacktrackOp {
    Set {
        set: CodeSet,
        heading: Heading,
    },
    /// A greedy repetition of one set, which saves one state however long it runs.
    Run {
        set: CodeSet,
        heading: Heading,
        least: usize,
        most: usize,
    },
    Edge(TextEdge),
    /// Goes on, and tries `exit` if that fails.
    Fork {
        exit: usize,
    },
    Jump {
        exit: usize,
    },
    /// Keeps the present place in a register.
    Mark(usize),
    /// Gives a group the text between the place in `mark` and the present one.
    Capture {
        group: usize,
        mark: usize,
    },
    /// Empties these groups.
    Forget(Range<usize>),
    BackReference {
        group: usize,
        heading: Heading,
    },
    ResetRounds(usize),
    /// Chooses between another round and `exit`.
    LoopHead {
        rounds: usize,
        least: usize,
        most: usize,
        is_greedy: bool,
        exit: usize,
    },
    /// Counts a round that began at the place in `mark`.
    LoopTail {
        rounds: usize,
        least: usize,
        mark: usize,
        head: usize,
    },
    /// Keeps the height of the stack in a register, before a look-around's body.
    MarkHeight(usize),
    /// Ends a look-around: drops the body's untried choices, and returns to the place in `mark`.
    Commit {
        height: usize,
        mark: usize,
    },
    Fail,
}

impl BacktrackProgram {
    pub(super) fn new(tree: &PatternTree) -> Self {
        let mut program = Self {
            ops: Vec::new(),
            register_count: 2 * tree.group_count,
            alphabet: tree.alphabet,
            is_anchored: tree.root.is_anchored(Heading::Forward),
        };
        program.term(&tree.root, Heading::Forward);
        program
    }

    fn register(&mut self) -> usize {
        self.register_count += 1;
        self.register_count - 1
    }

    /// Adds an op that writes to a new register, and returns the register.
    fn with_register(&mut self, op: fn(usize) -> BacktrackOp) -> usize {
        let register = self.register();
        self.ops.push(op(register));
        register
    }

    /// Holds a place for an op whose `exit` is not yet known.
    fn reserve(&mut self) -> usize {
        self.ops.push(BacktrackOp::Fail);
        self.ops.len() - 1
    }

    fn term(&mut self, term: &Term, heading: Heading) {
        match term {
            Term::Set(set) => self.ops.push(BacktrackOp::Set { set: set.clone(), heading }),
            &Term::Edge(edge) => self.ops.push(BacktrackOp::Edge(edge)),
            Term::Sequence(terms) => heading.order(terms).for_each(|it| self.term(it, heading)),
            Term::Alternatives(terms) => self.alternatives(terms, heading),
            Term::Repeat(repetition) => self.repetition(repetition, heading),
            Term::Look(around) => self.look(around),
            &Term::Capture(group, ref body) => {
                let mark = self.with_register(BacktrackOp::Mark);
                self.term(body, heading);
                self.ops.push(BacktrackOp::Capture { group, mark });
            }
            &Term::BackReference(group) => {
                self.ops.push(BacktrackOp::BackReference { group, heading });
            }
        }
    }

    fn alternatives(&mut self, terms: &[Term], heading: Heading) {
        let Some((last, others)) = terms.split_last() else { return };
        let mut jumps = Vec::new();
        for term in others {
            let fork = self.reserve();
            self.term(term, heading);
            jumps.push(self.reserve());
            self.ops[fork] = BacktrackOp::Fork { exit: self.ops.len() };
        }
        self.term(last, heading);
        for jump in jumps {
            self.ops[jump] = BacktrackOp::Jump { exit: self.ops.len() };
        }
    }

    fn repetition(&mut self, repetition: &Repetition, heading: Heading) {
        let &Repetition { ref body, least, most, is_greedy, ref groups } = repetition;
        if let Some(set) = body.as_set().filter(|_| is_greedy) {
            return self.ops.push(BacktrackOp::Run { set: set.clone(), heading, least, most });
        }
        let rounds = self.with_register(BacktrackOp::ResetRounds);
        let head = self.reserve();
        let mark = self.with_register(BacktrackOp::Mark);
        if !groups.is_empty() {
            self.ops.push(BacktrackOp::Forget(groups.clone()));
        }
        self.term(body, heading);
        self.ops.push(BacktrackOp::LoopTail { rounds, least, mark, head });
        let exit = self.ops.len();
        self.ops[head] = BacktrackOp::LoopHead { rounds, least, most, is_greedy, exit };
    }

    /// A negated look-around is a fork. If the body matches, the commit drops that fork too, and
    /// the failure after it undoes the body's captures.
    fn look(&mut self, around: &LookAround) {
        let mark = self.with_register(BacktrackOp::Mark);
        let height = self.with_register(BacktrackOp::MarkHeight);
        let fork = around.is_negated.then(|| self.reserve());
        self.term(&around.body, around.heading);
        self.ops.push(BacktrackOp::Commit { height, mark });
        if let Some(fork) = fork {
            self.ops.push(BacktrackOp::Fail);
            self.ops[fork] = BacktrackOp::Fork { exit: self.ops.len() };
        }
    }
}
