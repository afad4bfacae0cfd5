//! The rules of a format, applied to its JSON representation on a tape.

use super::Format;
use crate::canonical::Canonicalizer;
use crate::digest::{Algorithm, Digest};
use crate::error::Error;
use crate::tape::Value;

/// One thread's rules and scratch space for one format.
///
/// [`Codec`](super::Codec) calls `check` before any method that takes a record of this format,
/// unless the record came from the format's own decoder. Those methods must still not panic on a
/// value that `check` would refuse, since an exclusion can cut one out of a valid record.
///
/// The methods get the caller's `canonicalizer`, to write with and to count rounded integers in. If
/// a method fails, whatever it has appended is discarded. No method may recurse on the value's
/// depth.
pub(crate) trait Dialect: Send + Sync {
    /// Applies every rule of the format.
    fn check(&mut self, record: Value<'_>, canonicalizer: &mut Canonicalizer) -> Result<(), Error>;

    /// Refuses a decoded record whose JSON representation cannot be output verbatim, such as Ion
    /// JSON that holds a placeholder for a symbol with unknown text.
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

    /// Returns the digest that the `hash` command prints. `scratch` is empty on entry.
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

    /// Does `check` and then `export`. A format whose writer already detects invalid records can
    /// override this to save a pass.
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

/// The sequential stage of a writer whose output depends on earlier records, as with a symbol
/// table. Dialects write an intermediate form in parallel, and the joiner finishes it in order.
pub(crate) trait Joiner: Send + Sync {
    /// Turns the intermediate form of some whole records into output. The output must not depend on
    /// how the records are divided among calls.
    fn join(&mut self, records: &[u8], out: &mut Vec<u8>);
}
