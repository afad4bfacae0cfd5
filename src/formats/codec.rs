//! One format's operations on single records.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::Format;
use super::dialect::Dialect;
use super::key::KeyReader;
use crate::canonical::Canonicalizer;
use crate::canonical::key::Key;
use crate::digest::{Algorithm, Digest};
use crate::error::{Error, ErrorKind};
use crate::shape::SingleRecords;
use crate::tape::{Parser, Value};

/// Checks, canonicalises and hashes the values of a format, given as its JSON representation.
///
/// To convert, or to read a format that is not written in JSON, use a [`Pipeline`](crate::Pipeline).
///
/// ```
/// use jtape::{Canonicalizer, Codec, Format, Parser};
///
/// let mut codec = Codec::new(Format::IJson, Canonicalizer::default());
/// let error = codec.check(Parser::new().parse(br#"{"id": 9007199254740993}"#)?).unwrap_err();
/// assert_eq!(error.pointer(), "/id");
/// # Ok::<(), jtape::Error>(())
/// ```
pub struct Codec {
    format: Format,
    /// Whether values need no check: they are plain JSON, or have passed the rules already.
    is_trusted: bool,
    canonicalizer: Canonicalizer,
    dialect: Box<dyn Dialect>,
    /// The latest target of a conversion from plain JSON, with its dialect, kept for the next
    /// record.
    importer: Option<(Format, Box<dyn Dialect>)>,
    /// Never locked. The mutex only keeps a codec `Sync`, which a parser is not.
    key_reader: Option<Box<Mutex<KeyReader>>>,
    scratch: Vec<u8>,
    shapes: SingleRecords,
}

impl Codec {
    /// Makes a codec for `format` that uses the canonical form, exclusions and key of
    /// `canonicalizer`.
    pub fn new(format: Format, canonicalizer: Canonicalizer) -> Self {
        let dialect = (format.definition().dialect)(format);
        let is_trusted = format == Format::Json;
        let (importer, key_reader, scratch, shapes) = Default::default();
        Self { format, is_trusted, canonicalizer, dialect, importer, key_reader, scratch, shapes }
    }

    /// A codec for records that have passed the format's rules already.
    pub(crate) fn trusting(format: Format, canonicalizer: Canonicalizer) -> Self {
        Self { is_trusted: true, ..Self::new(format, canonicalizer) }
    }

    /// Applies every rule of the format.
    #[inline]
    pub fn check(&mut self, value: Value<'_>) -> Result<(), Error> {
        self.canonicalizer.forget_rounding();
        if self.is_trusted { Ok(()) } else { self.dialect.check(value, &mut self.canonicalizer) }
    }

    /// Checks `value` and appends what `jtape canon` writes for it, without a line end. After an
    /// error `out` is as it was.
    #[inline(always)]
    pub fn canonicalize(&mut self, value: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        if self.format == Format::Json {
            return self.canonicalizer.write(value, out);
        } else if self.has_key() {
            return self.read_key(value, |array| out.extend_from_slice(array)).map(drop);
        }
        self.on_remainder(value, |dialect, rest, canonicalizer, _| {
            dialect.canonicalize(rest, canonicalizer, out)
        })
        .inspect_err(|_| out.truncate(start))
    }

    /// Checks `value` and returns the digest that `jtape hash` prints for it.
    #[inline(always)]
    pub fn digest(&mut self, value: Value<'_>, algorithm: Algorithm) -> Result<Digest, Error> {
        self.scratch.clear();
        if self.format == Format::Json {
            self.canonicalizer.write(value, &mut self.scratch)?;
            return Ok(algorithm.digest(&self.scratch));
        } else if self.has_key() {
            return self.read_key(value, |_| {})?.digest(algorithm, value);
        }
        self.on_remainder(value, |dialect, rest, canonicalizer, scratch| {
            dialect.digest(rest, canonicalizer, algorithm, scratch)
        })
    }

    /// Does what [`Parser::parse`] and then [`canonicalize`](Self::canonicalize) would. It is faster
    /// when the inputs have the same keys again and again, since the codec learns them.
    ///
    /// ```
    /// let mut codec = jtape::Codec::new(jtape::Format::Json, Default::default());
    /// let mut out = Vec::new();
    /// codec.canonicalize_text(&mut jtape::Parser::new(), br#"{"b": 1.0, "a": 2}"#, &mut out)?;
    /// assert_eq!(out, br#"{"a":2,"b":1}"#);
    /// # Ok::<(), jtape::Error>(())
    /// ```
    #[inline]
    pub fn canonicalize_text(
        &mut self,
        parser: &mut Parser,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        match self.write_by_shapes(parser, input) {
            Some(bytes) => out.extend_from_slice(bytes),
            None => self.canonicalize(parser.parse(input)?, out)?,
        }
        Ok(())
    }

    /// Does what [`Parser::parse`] and then [`digest`](Self::digest) would, as fast as
    /// [`canonicalize_text`](Self::canonicalize_text).
    #[inline]
    pub fn digest_text(
        &mut self,
        parser: &mut Parser,
        input: &[u8],
        algorithm: Algorithm,
    ) -> Result<Digest, Error> {
        match self.write_by_shapes(parser, input) {
            Some(bytes) => Ok(algorithm.digest(bytes)),
            None => self.digest(parser.parse(input)?, algorithm),
        }
    }

    #[inline]
    fn write_by_shapes(&mut self, parser: &Parser, input: &[u8]) -> Option<&[u8]> {
        self.canonicalizer.forget_rounding();
        let is_json = self.format == Format::Json;
        is_json.then(|| self.shapes.write(&self.canonicalizer, input, parser.depth_limit()))?
    }

    /// Refuses a valid record whose JSON text cannot be output verbatim. See
    /// [`Dialect::check_shown`].
    #[inline]
    pub(crate) fn check_shown(&mut self, value: Value<'_>) -> Result<(), Error> {
        if self.format == Format::Json { Ok(()) } else { self.dialect.check_shown(value) }
    }

    /// Checks `value` and appends it as `target`, which [`Format::check_conversion`] allows.
    pub(crate) fn convert(
        &mut self,
        value: Value<'_>,
        target: Format,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.canonicalizer.forget_rounding();
        if !self.is_trusted {
            return self.dialect.check_and_export(value, target, &mut self.canonicalizer, out);
        } else if self.format != Format::Json {
            return self.dialect.export(value, target, &mut self.canonicalizer, out);
        }
        self.importer.take_if(|(format, _)| *format != target);
        let make = || (target, (target.definition().dialect)(target));
        self.importer.get_or_insert_with(make).1.import(value, &mut self.canonicalizer, out)
    }

    /// How many integer literals the last operation changed the value of.
    pub fn rounded_integers(&self) -> u64 {
        self.canonicalizer.rounded_integers()
    }

    /// Describes the first integer that the last operation rounded, if it rounded any. `value` is
    /// that operation's value, as for [`Canonicalizer::first_rounding`].
    ///
    /// ```
    /// use jtape::{Algorithm, Canonicalizer, Codec, Form, Format, Parser};
    ///
    /// let mut codec = Codec::new(Format::Json, Canonicalizer::new(Form::Jcs));
    /// let mut parser = Parser::new();
    /// let value = parser.parse(b"[1, 9007199254740993]")?;
    /// codec.digest(value, Algorithm::Sha256)?;
    /// assert_eq!(codec.first_rounding(value).unwrap().pointer(), "/1");
    /// # Ok::<(), jtape::Error>(())
    /// ```
    pub fn first_rounding(&self, value: Value<'_>) -> Option<Error> {
        self.canonicalizer.first_rounding(value)
    }

    /// The canonicalizer, which holds the details of the integers that the last operation rounded.
    pub(crate) fn canonicalizer(&self) -> &Canonicalizer {
        &self.canonicalizer
    }

    #[inline]
    pub(crate) fn has_key(&self) -> bool {
        self.canonicalizer.record_key().is_set()
    }

    /// Runs `action` with the record key unset for the time being, so that it works on whole
    /// records.
    pub(crate) fn without_key<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let key = self.canonicalizer.replace_key(Key::default());
        let outcome = action(self);
        self.canonicalizer.replace_key(key);
        outcome
    }

    /// Checks `value`, and calls `visit` with its key: a JSON array of the values at the key's
    /// pointers.
    #[inline(never)]
    fn read_key(
        &mut self,
        value: Value<'_>,
        visit: impl FnOnce(&[u8]),
    ) -> Result<&mut KeyReader, Error> {
        self.scratch.clear();
        self.on_remainder(value, |dialect, rest, canonicalizer, scratch| {
            canonicalizer.as_json(|it| dialect.canonicalize(rest, it, scratch))
        })?;
        let Self { format, canonicalizer, key_reader, scratch, .. } = self;
        let make = || Box::new(Mutex::new(KeyReader::new(*format, canonicalizer)));
        let reader = key_reader.get_or_insert_with(make).get_mut();
        let reader = reader.unwrap_or_else(PoisonError::into_inner);
        visit(reader.read(canonicalizer.record_key(), scratch, value)?);
        Ok(reader)
    }

    /// Checks `value`, removes the excluded parts, and runs `action` on what remains.
    #[inline(never)]
    fn on_remainder<T>(
        &mut self,
        value: Value<'_>,
        action: impl FnOnce(
            &mut dyn Dialect,
            Value<'_>,
            &mut Canonicalizer,
            &mut Vec<u8>,
        ) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.check(value)?;
        let Self { format, canonicalizer, dialect, scratch, .. } = self;
        if let Some(cause) = format.refusal_of(canonicalizer) {
            return Err(value.error(ErrorKind::Unrepresentable, cause));
        } else if !canonicalizer.has_exclusions() {
            return action(&mut **dialect, value, canonicalizer, scratch);
        }
        canonicalizer.without_exclusions(
            value,
            format.definition().key_match,
            |canonicalizer, rest| action(&mut **dialect, rest, canonicalizer, scratch),
        )
    }
}

impl Format {
    /// Why `canonicalizer` cannot write the format's records, if it cannot.
    pub(crate) fn refusal_of(self, canonicalizer: &Canonicalizer) -> Option<String> {
        let (form, sorts) =
            (canonicalizer.form(), !canonicalizer.exclusions().sorted_arrays.0.is_empty());
        match self {
            Self::Json | Self::IJson | Self::Kdl | Self::Kdl1 | Self::Kdl2 => None,
            _ if sorts => {
                Some(format!("{self} has a normal form of its own, whose arrays cannot be sorted"))
            }
            Self::Tjson | Self::TjsonFinal if !form.spells_doubles() => {
                Some(format!("{self} has no {form} form"))
            }
            _ => None,
        }
    }

    /// Whether the format has rules that neither the scanner nor a decoder applies.
    pub(crate) fn needs_check(self) -> bool {
        self != Self::Json && self.is_json()
    }
}

impl Clone for Codec {
    fn clone(&self) -> Self {
        Self { is_trusted: self.is_trusted, ..Self::new(self.format, self.canonicalizer.clone()) }
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Codec").field(&self.format).field(&self.canonicalizer).finish()
    }
}
