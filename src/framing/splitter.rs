//! What each framing implements.

use super::open_record::OpenRecord;
use super::turn::{Request, Turn};
use super::window::TextWindow;
use crate::position::Position;

pub(super) trait Splitter: Send {
    /// Adds segments for as much of the window as it can. Returns how many bytes at the window's
    /// start are no longer needed, which are dropped before the next call, and what it needs next.
    fn split(&mut self, turn: &mut Turn<'_>) -> (usize, Request);

    /// Gives up on the record that the window ends in.
    fn abandon(&mut self, window: &TextWindow) -> OpenRecord;

    /// The position at which the window ends.
    fn locate_end(&self, window: &mut TextWindow) -> Position {
        window.locate(window.len())
    }

    /// Whether a fault hid the records after it.
    fn has_given_up(&self) -> bool {
        false
    }
}
