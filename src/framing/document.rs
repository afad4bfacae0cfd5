//! `document` framing: exactly one value.

use super::walk::{Next, ValueFraming, ValueWalk};
use crate::scan::Layout;
use crate::scan::check::Fault;

#[derive(Clone, Copy, Default)]
pub(super) enum DocumentFraming {
    #[default]
    Before,
    Inside,
    /// After the value, which ends at this text offset.
    Trailing(u64),
    /// After a fault. The rest of the input belongs to the rejected record.
    Lost,
}

impl ValueFraming for DocumentFraming {
    fn step(&mut self, walk: &mut ValueWalk<'_, '_>) -> Next {
        *self = match *self {
            Self::Before => {
                walk.next_byte()?;
                let scan = walk.scan_records(Layout::Document);
                if walk.is_all_there_is(scan) {
                    walk.accept_scanned(scan, Layout::Stream);
                    return walk.run_out();
                }
                walk.retry_with_more(scan)?;
                walk.open_value();
                Self::Inside
            }
            Self::Inside => match walk.check_record()? {
                Ok(()) => Self::Trailing(walk.text_offset()),
                Err(fault) => Self::lose(walk, fault),
            },
            Self::Trailing(value_end) => match walk.trailing(value_end, false)? {
                Ok(()) => return walk.run_out(),
                Err(fault) => Self::lose(walk, fault),
            },
            Self::Lost => return walk.pass_rest(false).map_continue(|()| walk.run_out())?,
        };
        Next::Continue(())
    }
}

impl DocumentFraming {
    fn lose(walk: &mut ValueWalk<'_, '_>, fault: Fault) -> Self {
        walk.reject_for(fault);
        walk.place.at = fault.at;
        Self::Lost
    }
}
