//! Ion Hash 1.0.

use super::representation;
use crate::digest::{Algorithm, Digest};
use crate::formats::ion::model::{Container, IonVisitor, Refusal, Scalar, Symbol, Unknown};

const BEGIN: u8 = 0x0B;
const ESCAPE: u8 = 0x0C;
const END: u8 = 0x0E;

#[derive(Default)]
pub struct IonHasher {
    algorithm: Algorithm,
    /// The serialised value so far. For each open struct it holds only the current field.
    bytes: Vec<u8>,
    /// The digests of the finished fields of all the open structs.
    digests: Vec<Digest>,
    /// Where the bytes and the digests of each open struct start.
    structs: Vec<(usize, usize)>,
}

impl IonHasher {
    pub fn start(&mut self, algorithm: Algorithm) -> &mut Self {
        self.algorithm = algorithm;
        self.bytes.clear();
        self.digests.clear();
        self.structs.clear();
        self
    }

    pub fn finish(&self) -> Digest {
        self.algorithm.digest(&self.bytes)
    }

    /// Replaces the bytes of the current field, if there is one, with their digest.
    fn end_field(&mut self) {
        if let Some(&(start, _)) = self.structs.last().filter(|open| open.0 < self.bytes.len()) {
            self.digests.push(self.algorithm.digest(&self.bytes[start..]));
            self.bytes.truncate(start);
        }
    }

    /// Escapes the marker bytes in `bytes[start..]` in place, and appends the `END` marker.
    fn end_value(&mut self, start: usize) {
        let bytes = &mut self.bytes;
        let mut end = bytes.len();
        let mut gap = memchr::memchr3_iter(BEGIN, ESCAPE, END, &bytes[start..]).count();
        bytes.resize(end + gap, 0);
        while gap > 0 {
            let last = memchr::memrchr3(BEGIN, ESCAPE, END, &bytes[start..end]);
            let at = start + last.unwrap_or_default();
            bytes.copy_within(at..end, at + gap);
            (end, gap) = (at, gap - 1);
            bytes[end + gap] = ESCAPE;
        }
        bytes.push(END);
    }
}

impl IonVisitor for IonHasher {
    const TAKES: Unknown = Unknown::Zero;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        self.bytes.extend_from_slice(&[BEGIN, 0]);
        let start = self.bytes.len();
        self.bytes[start - 1] = representation::write(scalar, &mut self.bytes)?;
        self.end_value(start);
        Ok(())
    }

    fn field(&mut self, name: Symbol<'_>) {
        self.end_field();
        self.annotation(name);
    }

    fn annotation(&mut self, name: Symbol<'_>) {
        // Writing a symbol cannot fail: only numbers are ever refused.
        _ = self.scalar(Scalar::Symbol(name));
    }

    fn open(&mut self, container: Container) {
        if container != Container::Annotations {
            self.bytes.extend_from_slice(&[BEGIN, container as u8]);
        }
        if container == Container::Struct {
            self.structs.push((self.bytes.len(), self.digests.len()));
        }
    }

    fn close(&mut self, container: Container) {
        if container != Container::Struct {
            return self.bytes.extend((container != Container::Annotations).then_some(END));
        }
        self.end_field();
        let (start, first) = self.structs.pop().unwrap_or_default();
        self.digests[first..].sort_unstable();
        for digest in self.digests.drain(first..) {
            self.bytes.extend_from_slice(digest.as_bytes());
        }
        self.end_value(start);
    }
}
