//! Finding the end of a rejected record, in constant memory however long or deep it is.

use crate::error::ErrorKind;
use crate::formats::decoder::{Flaw, Skip};
use crate::printable::quoted;

/// A state machine that tracks string lengths and nesting, and checks no other rule.
#[derive(Default)]
pub(super) struct Skipper {
    depth: u64,
    place: SkipperPlace,
}

#[derive(Clone, Copy, Default)]
enum SkipperPlace {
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
                (SkipperPlace::InString(left), _) => {
                    let more = (left - 1).min((input.len() - at) as u64);
                    at += more as usize;
                    string(left - 1 - more)
                }
                (SkipperPlace::InLength(len), b':') => string(len),
                (SkipperPlace::InLength(len), b'0'..=b'9') => SkipperPlace::InLength(
                    len.saturating_mul(10).saturating_add((byte - b'0').into()),
                ),
                (SkipperPlace::BetweenValues, b'0'..=b'9') => {
                    SkipperPlace::InLength((byte - b'0').into())
                }
                (SkipperPlace::BetweenValues, b'u') => SkipperPlace::InLength(0),
                (SkipperPlace::BetweenValues, b'i')
                | (SkipperPlace::InInteger, b'-' | b'0'..=b'9') => SkipperPlace::InInteger,
                (SkipperPlace::BetweenValues, b'n' | b't' | b'f')
                | (SkipperPlace::InInteger, b'e') => SkipperPlace::BetweenValues,
                (SkipperPlace::BetweenValues, b'l' | b'd') => {
                    self.depth += 1;
                    SkipperPlace::BetweenValues
                }
                (SkipperPlace::BetweenValues, b'e') if self.depth > 0 => {
                    self.depth -= 1;
                    SkipperPlace::BetweenValues
                }
                _ => {
                    let message = format!(
                        "the end of the rejected record cannot be found, since {} cannot stand here",
                        quoted(&[byte])
                    );
                    return Skip::Lost(Flaw::new(at - 1, ErrorKind::Syntax, message));
                }
            };
            if self.depth == 0 && matches!(self.place, SkipperPlace::BetweenValues) {
                return Skip::Ended(at);
            }
        }
        Skip::NeedMore
    }
}

fn string(left: u64) -> SkipperPlace {
    if left == 0 { SkipperPlace::BetweenValues } else { SkipperPlace::InString(left) }
}
