//! How the readers report a fault.

use std::borrow::Cow;

use crate::error::ErrorKind;
use crate::formats::decoder::Flaw;

/// The flaw is boxed so that the results of the hot functions fit in registers.
pub(super) type ReadResult<T = ()> = Result<T, Box<Flaw>>;

#[cold]
pub(super) fn flaw(at: usize, kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Box<Flaw> {
    Box::new(Flaw::new(at, kind, message))
}

#[cold]
pub(super) fn syntax(at: usize, message: impl Into<Cow<'static, str>>) -> Box<Flaw> {
    flaw(at, ErrorKind::Syntax, message)
}
