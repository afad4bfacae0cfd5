//! Dropping and masking values in a record's own text, which otherwise stays byte for byte.
//!
//! ```text
//! find (on a tape, or by shapes) ─→ the span of each value ─→ splice: the cuts, with their commas
//! ```

mod editor;
mod finder;
mod settings;
mod splice;

pub(crate) use self::editor::Editor;
pub(crate) use self::finder::ShapeFinder;
pub(crate) use self::settings::{Edit, Edits, FoundEdit};
pub(crate) use self::splice::{Splices, drop_value};
