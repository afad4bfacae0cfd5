//! `stream` framing: values with any white space between them, or none.

use super::gaps::{self, opens_container};
use super::walk::{LONGEST_LOOKBACK, Next, ValueFraming, Walk};
use crate::scan::check::Fault;
use crate::scan::{Layout, Stop};

#[derive(Clone, Copy, Default)]
pub(super) enum StreamFraming {
    #[default]
    Between,
    Nuls,
    Inside,
    /// After a fault, looking for the place to go on from.
    Lost,
}

impl ValueFraming for StreamFraming {
    fn step(&mut self, walk: &mut Walk<'_, '_>) -> Next {
        *self = match *self {
            Self::Between => Self::between(walk)?,
            Self::Nuls => walk.pass_nuls().map_continue(|()| Self::Between)?,
            Self::Inside => match walk.check_record()? {
                Ok(()) => {
                    walk.close_record(walk.place.at);
                    Self::Between
                }
                Err(fault) if rescue(walk, fault) => Self::Between,
                Err(fault) => {
                    walk.reject_for(fault);
                    // The line that the fault is the first byte of may be the one to go on from.
                    let length =
                        walk.place.record.as_ref().map(|it| it.len(walk.turn.window, fault.at));
                    walk.place.at = fault.at - usize::from(length > Some(0));
                    Self::Lost
                }
            },
            Self::Lost => {
                let next = gaps::next_line(walk.bytes(), walk.place.at, gaps::starts_json_record);
                walk.pass_rest(next).map_continue(|()| Self::Between)?
            }
        };
        Next::Continue(())
    }
}

impl StreamFraming {
    fn between(walk: &mut Walk<'_, '_>) -> Next<Self> {
        match walk.next_byte()? {
            None => return walk.run_out(),
            Some(0) => {
                walk.open_nul_run();
                return Next::Continue(Self::Nuls);
            }
            Some(_) => walk.place.checker.reset(),
        }
        let scan = walk.scan_records(Layout::Stream);
        if scan.verdict.records > 0 {
            walk.accept_scanned(scan, Layout::Stream);
            return Next::Continue(Self::Between);
        }
        walk.retry_with_more(scan)?;
        walk.open_value();
        Next::Continue(Self::Inside)
    }
}

/// A line that is cut off where a value is due takes the whole next line for that value, and
/// goes wrong only at the line after. This gives that next line back.
fn rescue(walk: &mut Walk<'_, '_>, fault: Fault) -> bool {
    let bytes = walk.turn.window.bytes();
    let sound = walk.place.record.as_ref().filter(|record| record.is_sound());
    let Some(start) = sound.and_then(|record| record.start(walk.turn.window)) else { return false };
    let text = &bytes[start..fault.at];
    let Some(newline) = memchr::memchr(b'\n', text) else { return false };
    let (first, second) = (text[..newline].trim_ascii_end(), &text[newline + 1..]);
    let ends_at_record =
        bytes.get(fault.at).is_none_or(|&b| opens_container(b) && text.ends_with(b"\n"));
    // A lone bracket is how a document of several lines starts.
    let is_likely = text.len() <= LONGEST_LOOKBACK
        && ends_at_record
        && first.len() > 1
        && second.first().copied().is_some_and(opens_container)
        && !second.trim_ascii_end().contains(&b'\n');
    walk.turn.scanner.max_depth = walk.turn.plan.max_depth;
    if !is_likely || walk.turn.scanner.validate(second, Layout::Document).stop != Stop::Complete {
        return false;
    }
    let end = start + first.len();
    let cut = walk.place.checker.first_fault(first);
    walk.reject_for(Fault { at: end, ..cut });
    walk.close_record(end);
    walk.place.at = start + newline + 1;
    true
}
