//! The two versions of KDL.

use crate::formats::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    One = 1,
    Two = 2,
}

impl Version {
    /// The version that `format` requires, or `None` if it accepts both.
    pub(super) fn read_by(format: Format) -> Option<Self> {
        (format != Format::Kdl).then(|| Self::written_by(format))
    }

    pub(super) fn written_by(format: Format) -> Self {
        if format == Format::Kdl2 { Self::Two } else { Self::One }
    }
}
