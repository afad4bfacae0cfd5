//! The rules of a format, applied to its JSON representation on a tape.

use super::Format;
use crate::{Algorithm, Canonicalizer, Digest, Error, Value};

/// One thread's rules and scratch space for one format.
///
/// [`Codec`](super::Codec) calls `check` before any method that takes a record of this format,
/// unless the record came from the format's own decoder. Those methods must still not panic on a
/// value that `check` would refuse, since an exclusion can cut one out of a valid record.
///
/// Each gets the caller's `canonicalizer`, to write with and to count rounded integers in. What a method
/// appends before it fails is dropped. Nothing may recurse on the depth of the value.
pub(crate) trait Dialect: Send + Sync {
    /// Applies every rule of the format.
    fn check(&mut self, record: Value<'_>, canonicalizer: &mut Canonicalizer) -> Result<(), Error>;

    /// Refuses a decoded record whose JSON representation is not fit to be shown as it is.
    fn check_shown(&mut self, _record: Value<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Appends what `canon` writes, without a line end.
    fn canonicalize(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        canonicalizer.write_whole(record, out)
    }

    /// What `hash` gives. `scratch` is empty.
    fn digest(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        algorithm: Algorithm,
        scratch: &mut Vec<u8>,
    ) -> Result<Digest, Error> {
        self.canonicalize(record, canonicalizer, scratch)?;
        Ok(algorithm.digest(scratch))
    }

    /// Appends a record of this format as `target`, which is of its family or is plain JSON. Text
    /// ends with a line feed.
    fn export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error>;

    /// Does what `check` and then `export` do. A format whose writers apply its rules can save a pass.
    fn check_and_export(
        &mut self,
        record: Value<'_>,
        target: Format,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.check(record, canonicalizer)?;
        self.export(record, target, canonicalizer, out)
    }

    /// Appends a record of plain JSON in this format. Text ends with a line feed.
    fn import(
        &mut self,
        record: Value<'_>,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error>;
}

/// The serial half of a writer whose bytes depend on the records before, as with a symbol table.
pub(crate) trait Joiner: Send + Sync {
    /// Turns what the dialect wrote for some whole records into output. How the records are divided
    /// among calls must not show.
    fn join(&mut self, records: &[u8], out: &mut Vec<u8>);
}
