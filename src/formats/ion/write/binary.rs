//! The parallel half of writing Ion binary.
//!
//! A symbol's number depends on the records before, and so does the length of all that holds it. So
//! a record is first written as steps, with each scalar's final bytes and each symbol's text. A step
//! is a tag, a length of four bytes and that many bytes. The tag is a type byte, a [`Container`] or
//! one of those below.

use super::representation;
use crate::formats::ion::model::{Container, Refusal, Scalar, Symbol, Unknown, Visitor};

pub(super) const CLOSE: u8 = 0xF1;
/// The tag of a field name or an annotation with text. That of `$0` is one more.
pub(super) const NAME: u8 = 0xF2;

const HEAD_LEN: usize = 5;

/// Appends steps to the vector.
pub struct StepWriter<'a>(pub &'a mut Vec<u8>);

impl StepWriter<'_> {
    /// Appends a step whose bytes `write` appends, and whose tag it gives.
    #[inline(always)]
    fn step(
        &mut self,
        write: impl FnOnce(&mut Vec<u8>) -> Result<u8, Refusal>,
    ) -> Result<(), Refusal> {
        let start = self.0.len();
        self.0.extend_from_slice(&[0; HEAD_LEN]);
        let tag = write(self.0)?;
        // No scalar is longer than its JSON, whose offsets have 32 bits.
        let [a, b, c, d] = ((self.0.len() - start - HEAD_LEN) as u32).to_le_bytes();
        self.0[start..start + HEAD_LEN].copy_from_slice(&[tag, a, b, c, d]);
        Ok(())
    }
}

pub(super) struct Step<'a> {
    pub tag: u8,
    pub bytes: &'a [u8],
    /// The bytes and the steps after them, for reads of a fixed size.
    pub onward: &'a [u8],
}

/// Takes the first of `steps`.
#[inline(always)]
pub(super) fn take_step<'a>(steps: &mut &'a [u8]) -> Option<Step<'a>> {
    let (&[tag, len @ ..], onward) = steps.split_first_chunk::<HEAD_LEN>()?;
    let (bytes, rest) = onward.split_at_checked(u32::from_le_bytes(len) as usize)?;
    *steps = rest;
    Some(Step { tag, bytes, onward })
}

impl Visitor for StepWriter<'_> {
    const TAKES: Unknown = Unknown::Zero;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        self.step(
            #[inline(always)]
            |out| representation::write(scalar, out),
        )
    }

    #[inline(always)]
    fn field(&mut self, name: Symbol<'_>) {
        _ = self.step(|out| Ok(NAME | representation::write_symbol(name, out)));
    }

    fn annotation(&mut self, name: Symbol<'_>) {
        self.field(name);
    }

    fn open(&mut self, container: Container) {
        self.0.extend_from_slice(&[container as u8, 0, 0, 0, 0]);
    }

    fn close(&mut self, _: Container) {
        self.0.extend_from_slice(&[CLOSE, 0, 0, 0, 0]);
    }
}
