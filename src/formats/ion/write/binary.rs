//! The parallel half of writing Ion binary.
//!
//! A symbol's ID depends on earlier records, and so does the length of every container around it. A
//! record is therefore first written as steps, which hold each scalar's final bytes and each
//! symbol's text, and the joiner finishes it. A step is a tag byte, a four-byte length and that
//! many bytes. The tag is a scalar's type byte, a [`Container`], [`CLOSE`] or [`NAME`].

use super::representation;
use crate::formats::ion::model::{Container, IonVisitor, Refusal, Scalar, Symbol, Unknown};

pub(super) const CLOSE: u8 = 0xF1;
/// The tag of a field name or an annotation. `NAME + 1` marks `$0`, which has no text.
pub(super) const NAME: u8 = 0xF2;

const HEAD_LEN: usize = 5;

/// Appends steps to the vector.
pub struct StepWriter<'a>(pub &'a mut Vec<u8>);

impl StepWriter<'_> {
    /// Appends one step. `write` appends the step's bytes and returns its tag.
    #[inline(always)]
    fn step(
        &mut self,
        write: impl FnOnce(&mut Vec<u8>) -> Result<u8, Refusal>,
    ) -> Result<(), Refusal> {
        let start = self.0.len();
        self.0.extend_from_slice(&[0; HEAD_LEN]);
        let tag = write(self.0)?;
        // The length fits in 32 bits: no scalar is longer than its JSON, and the tape's offsets
        // have 32 bits.
        let [a, b, c, d] = ((self.0.len() - start - HEAD_LEN) as u32).to_le_bytes();
        self.0[start..start + HEAD_LEN].copy_from_slice(&[tag, a, b, c, d]);
        Ok(())
    }
}

pub(super) struct BinaryStep<'a> {
    pub tag: u8,
    pub bytes: &'a [u8],
    /// `bytes` and everything after it, so that a fixed-size load can run past the end of `bytes`.
    pub onward: &'a [u8],
}

/// Takes the first of `steps`.
#[inline(always)]
pub(super) fn take_step<'a>(steps: &mut &'a [u8]) -> Option<BinaryStep<'a>> {
    let (&[tag, len @ ..], onward) = steps.split_first_chunk::<HEAD_LEN>()?;
    let (bytes, rest) = onward.split_at_checked(u32::from_le_bytes(len) as usize)?;
    *steps = rest;
    Some(BinaryStep { tag, bytes, onward })
}

impl IonVisitor for StepWriter<'_> {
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
