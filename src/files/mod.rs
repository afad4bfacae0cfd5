//! A run's files: what it reads, what it writes, and keeping the second from destroying the first.
//!
//! ```text
//! command (flags, messages) ─┐
//!                            ├→ Options ─→ Session ─→ Pipeline
//! Python (keywords, Arrow) ──┘              ├ guard       refuses destinations before anything is opened
//!                                           ├ channels    the output, the rejects file and a Listener
//!                                           └ account     proves that an input may be replaced
//! ```

mod account;
mod appended;
mod causes;
mod channels;
mod descriptor;
mod duplicates;
mod earlier_results;
mod failure;
mod found_indexes;
mod guard;
mod identity;
mod indexes;
mod live;
mod message;
mod outcome;
mod output;
mod profiles;
mod rejects;
mod session;
mod source;
mod survey;

pub use self::causes::{ErrorCause, SourceCounts};
pub use self::channels::{Channels, Listener};
pub use self::failure::{Failure, FailureKind};
pub use self::identity::FileId;
pub use self::message::Message;
pub use self::outcome::Outcome;
pub use self::session::Session;
pub use self::source::{Files, Source};
