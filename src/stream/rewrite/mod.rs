//! Making a new text of records from the input's: taking them out of envelopes, and repairing them.
//!
//! A [`Rewritten`] text has anchors that map each of its offsets back to a position in the file,
//! and keeps the file's own bytes of each record. Errors and rejections therefore always refer to
//! the file, and never to the rewritten text.

mod envelope;
mod keys;
mod line_ends;
mod open_value;
mod payloads;
mod pieces;
mod repair;
mod rewritten;
mod sightings;
mod spans;

pub use self::envelope::Envelope;
pub(super) use self::envelope::{NO_BRACE, cri_line, is_empty_object, prefixed};
pub(super) use self::keys::repeated_members;
pub(super) use self::payloads::{Gathering, Interlude, Unwrapped};
pub(super) use self::pieces::{Piece, Relay, Unfinished};
pub(super) use self::repair::{RepairCounts, nul_escapes};
pub(super) use self::rewritten::{Mend, Rewritten};
pub(super) use self::sightings::Sightings;
