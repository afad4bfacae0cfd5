//! Reading records by their shapes: learn each sequence of keys once, predict it, and scan only the
//! values.
//!
//! A log repeats a few sequences of keys millions of times. A *step* is the text between two values
//! of an object, with any white space as it was seen, and it remembers the steps that followed it:
//!
//! ```text
//!   {  "ts":  ─→  ,"level":  ─→  ,"msg":   ─→  }      closing step: write members 1, 2, 0
//!                            └→  ,"user":  ─→  }      closing step: write members 1, 0, 2
//!                                   │
//!                                   └ first step of its value:  "id":  ─→ …
//! ```
//!
//! One vector comparison with the predicted step checks a key's grammar, and says which member it
//! is. A *place* is where a value lies in a record, such as `/user/id`. Whatever depends on keys
//! alone is worked out when a step or a place is learned, and is kept on it as a *note*.
//!
//! ```text
//!   text ─→ Window ─────────────→ walk ─────────────→ Task
//!           a padded copy, and    checks the grammar  validates, checks a schema,
//!           where strings stop      │                 counts, or writes canonical bytes
//!                                   └ Tree: steps, places and the task's notes
//! ```
//!
//! The walk gives only a verdict. It stops before any record that is faulty or unusual, and the
//! caller gives that record to the tape. So no result or message depends on what has been learned.

#[allow(unsafe_code)]
mod buffer;
mod key;
mod map_keys;
mod notes;
mod outline;
mod reader;
mod rewrite;
mod scalars;
mod selection;
mod single;
mod step;
mod tree;
mod validator;
mod walk;
mod window;
mod writer;

pub(crate) use self::buffer::Buffer;
pub(crate) use self::map_keys::MapKeys;
pub(crate) use self::notes::Notes;
pub(crate) use self::outline::Outline;
pub(crate) use self::reader::ShapeReader;
#[cfg(feature = "schema")]
pub(crate) use self::scalars::{has_escape, plain_integer_end};
pub(crate) use self::scalars::{long_number_end, number_end, string_end, string_end_without_nul};
pub(crate) use self::selection::Wanted;
pub(crate) use self::single::SingleRecords;
pub(crate) use self::validator::{NamedStrings, ShapeValidator};
pub(crate) use self::walk::{Route, Task};
pub(crate) use self::window::{LARGEST_WINDOW, Window};
pub(crate) use self::writer::ShapeWriter;
