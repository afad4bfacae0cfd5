//! Finding the end of a rejected record, in constant memory however long or deep it is.

use crate::ErrorKind;
use crate::formats::{Flaw, Skip};
use crate::printable::quoted;

/// A state machine that tracks string lengths and nesting, and checks no other rule.
#[derive(Default)]
pub(super) struct Skipper {
    depth: u64,
    place: Place,
}

#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    BetweenValues,
    InInteger,
    /// Inside a string's length prefix, with the value of the digits read so far.
    InLength(u64),
    /// Inside a string, with the number of its bytes that remain.
    InString(u64),
}

impl Skipper {
    /// Reads the next piece of the record.
    pub fn skip(&mut self, input: &[u8]) -> Skip {
        let mut at = 0;
        while let Some(&byte) = input.get(at) {
            at += 1;
            self.place = match (self.place, byte) {
                (Place::InString(left), _) => {
                    let more = (left - 1).min((input.len() - at) as u64);
                    at += more as usize;
                    string(left - 1 - more)
                }
                (Place::InLength(len), b':') => string(len),
                (Place::InLength(len), b'0'..=b'9') => {
                    Place::InLength(len.saturating_mul(10).saturating_add((byte - b'0').into()))
                }
                (Place::BetweenValues, b'0'..=b'9') => Place::InLength((byte - b'0').into()),
                (Place::BetweenValues, b'u') => Place::InLength(0),
                (Place::BetweenValues, b'i') | (Place::InInteger, b'-' | b'0'..=b'9') => {
                    Place::InInteger
                }
                (Place::BetweenValues, b'n' | b't' | b'f') | (Place::InInteger, b'e') => {
                    Place::BetweenValues
                }
                (Place::BetweenValues, b'l' | b'd') => {
                    self.depth += 1;
                    Place::BetweenValues
                }
                (Place::BetweenValues, b'e') if self.depth > 0 => {
                    self.depth -= 1;
                    Place::BetweenValues
                }
                _ => {
                    let message = format!(
                        "the end of the rejected record cannot be found, since {} cannot stand here",
                        quoted(&[byte])
                    );
                    return Skip::Lost(Flaw::new(at - 1, ErrorKind::Syntax, message));
                }
            };
            if self.depth == 0 && matches!(self.place, Place::BetweenValues) {
                return Skip::Ended(at);
            }
        }
        Skip::NeedMore
    }
}

fn string(left: u64) -> Place {
    if left == 0 { Place::BetweenValues } else { Place::InString(left) }
}
