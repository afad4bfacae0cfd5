//! How text reaches a splitter.

use std::io::Read;

use super::ahead::ReadAhead;

/// Where a splitter's text comes from.
pub(crate) enum Supply<'a> {
    /// A reader that may block, so that whatever one read completes is passed on at once.
    Live(&'a mut dyn Read),
    /// A reader of a regular file, which is read until a batch is full or the file has ended.
    Stored(&'a mut dyn Read),
    Blocks(&'a ReadAhead),
}
