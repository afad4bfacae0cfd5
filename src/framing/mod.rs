//! Finding the records of a text, and cutting it into batches of whole ones.
//!
//! This is the serial part of reading one file. What it finds never depends on how reads split the
//! input. Each framing has a file here with its [`Splitter`]. Those in which only JSON's grammar says
//! where a record ends share the machinery of [`walk`].

mod array;
mod batch;
mod batcher;
pub(crate) mod columns;
mod decoded;
mod detect;
mod document;
mod each;
pub(crate) mod gaps;
mod kind;
mod lines;
mod long_line;
mod next_element;
mod nul;
mod open_record;
mod plan;
mod probe;
mod refusal;
mod rejection;
mod repairs;
mod resume;
mod seq;
mod splitter;
mod stream;
mod turn;
mod walk;
mod warning;
mod window;

pub(crate) use self::batch::{Cut, ReadEnd, Segment, Translation};
pub(crate) use self::batcher::Batcher;
pub(crate) use self::each::{PointerTarget, Surroundings};
pub use self::kind::Framing;
pub(crate) use self::plan::{Detail, SplitPlan};
pub use self::rejection::Rejection;
pub use self::repairs::Repair;
pub(crate) use self::repairs::Repairs;
pub(crate) use self::seq::NO_SEPARATOR;
pub(crate) use self::warning::add_first;
pub use self::warning::{Warning, WarningKind};
