//! A schema's verdict on records that are read by their [shapes](crate::shape), with no tape.
//!
//! The evaluator goes down from the root, and tries one branch after another. A walk sees each
//! value once, so here all branches are tried at the same time, and verdicts travel up:
//!
//! ```text
//! schema   {"anyOf": [A, B]}      A = {"properties": {"n": {"type": "string"}}}
//! record   {"n": 1}               B = {"required": ["n"]}
//!
//! context of the record   A, B and the root: all that may be applied to it
//! site of "n"             its value must pass {"type": "string"}, or else A fails
//! effect of the value 1   the set {A}
//! effect of the record    A has failed and B has not, so the root passes: the empty set
//! ```
//!
//! A *context* is the subschemas that may apply to one value. A *site* joins a context to the one
//! around it. A value's *effect* is the set of outer subschemas that it makes fail. An effect
//! depends only on the site and on a few bits about the value, so it is worked out once and
//! remembered. Most are known from the key and the type alone, and lie on the step.
//!
//! This gives only a pass. A record that fails, or that meets what is not modelled here, goes to
//! the evaluator, which alone explains faults and applies limits.

mod context;
mod model;
mod sets;
mod task;
mod value_tests;

pub(crate) use self::task::ShapeChecker;
