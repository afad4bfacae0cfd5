//! The canonical forms: one spelling for each value.

mod array_order;
pub(crate) mod duplicates;
mod equality;
pub(crate) mod escapes;
pub(crate) mod exclude;
pub(crate) mod form;
pub(crate) mod key;
mod long_integer;
pub(crate) mod number;
pub(crate) mod order;
mod refusal;
pub(crate) mod run;
pub(crate) mod short_number;
mod shortest;
pub(crate) mod string;
mod writer;

use std::fmt;

use self::duplicates::DuplicateFinder;
use self::exclude::Exclusions;
use self::form::Escapes;
pub use self::form::Form;
use self::key::Key;
use self::writer::{Rounded, TapeWriter};
use crate::error::{Error, SettingError};
use crate::hint::Setting;
use crate::path::{KeyMatch, PathPattern};
use crate::scan::Backend;
use crate::tape::Value;

/// Writes values in a canonical form. Reuse it: it then allocates nothing.
///
/// ```
/// use jtape::{Canonicalizer, Form, Parser};
///
/// let mut parser = Parser::new();
/// let value = parser.parse(br#"{"id": 9007199254740993, "a": 2.50}"#)?;
/// let mut out = Vec::new();
/// Canonicalizer::new(Form::Olympos).write(value, &mut out)?;
/// assert_eq!(out, br#"{"a":2.5E0,"id":9.007199254740993E15}"#);
///
/// let mut strict = Canonicalizer::new(Form::Jcs).reject_rounding(true);
/// assert_eq!(strict.write(value, &mut out).unwrap_err().pointer(), "/id");
/// # Ok::<(), jtape::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Canonicalizer {
    form: Form,
    /// Those of the form, unless the text is to be parsed again.
    escapes: Escapes,
    rejects_rounding: bool,
    backend: Backend,
    writer: TapeWriter,
    rounded: Rounded,
    exclusions: Exclusions,
    key: Key,
    duplicates: DuplicateFinder,
}

impl Canonicalizer {
    /// A writer of `form`.
    pub fn new(form: Form) -> Self {
        Self { form, escapes: form.rules().escapes, ..Self::default() }
    }

    /// Sets whether a value is refused when the form would change an integer literal in it.
    #[must_use]
    pub fn reject_rounding(mut self, reject: bool) -> Self {
        self.rejects_rounding = reject;
        self
    }

    /// Leaves out what `path` leads to: a JSON Pointer, in which a `*` segment matches any key or
    /// index, or a JSONPath of names, indices, `*` and `..`, such as `$..ts`.
    ///
    /// What is left out is still checked for duplicate keys.
    ///
    /// ```
    /// let mut canonicalizer = jtape::Canonicalizer::default().exclude("/ts")?;
    /// let mut out = Vec::new();
    /// canonicalizer.write(jtape::Parser::new().parse(br#"{"ts":1,"job":{"ts":2}}"#)?, &mut out)?;
    /// assert_eq!(out, br#"{"job":{"ts":2}}"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn exclude(mut self, path: &str) -> Result<Self, SettingError> {
        self.exclusions.add(path)?;
        self.exclusions.confine_to(&self.key);
        Ok(self)
    }

    /// Keeps only what `path` and any other such paths lead to, and the arrays and objects around it.
    /// [Exclusions](Self::exclude) apply to what is left.
    ///
    /// ```
    /// let mut canonicalizer = jtape::Canonicalizer::default().only("$..id")?.drop_nulls(true).sort_array("/a/id")?;
    /// let mut out = Vec::new();
    /// canonicalizer.write(jtape::Parser::new().parse(br#"{"a":{"id":[2,1],"n":3},"b":{},"id":null}"#)?, &mut out)?;
    /// assert_eq!(out, br#"{"a":{"id":[1,2]}}"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn only(mut self, path: &str) -> Result<Self, SettingError> {
        self.exclusions.only.0.push(PathPattern::new(path)?);
        Ok(self)
    }

    /// Sets whether members whose value is `null` are left out, at any depth. Elements stay.
    #[must_use]
    pub fn drop_nulls(mut self, drop: bool) -> Self {
        self.exclusions.drops_nulls = drop;
        self
    }

    /// Writes the elements of the arrays at `path` in the order of their canonical bytes. Repeats are
    /// kept, and other values at the path are left alone.
    pub fn sort_array(mut self, path: &str) -> Result<Self, SettingError> {
        self.exclusions.sorted_arrays.0.push(PathPattern::new(path)?);
        Ok(self)
    }

    /// Leaves out the value at a JSON Pointer with these `segments`, which records may well lack.
    pub(crate) fn exclude_digest_place(&mut self, segments: &[String]) {
        self.exclusions.add_digest_place(segments);
        self.exclusions.confine_to(&self.key);
    }

    /// Runs `action` with output that is JSON, even if that of the form need not be.
    pub(crate) fn as_json<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let own = self.escapes;
        self.write_json();
        let outcome = action(self);
        self.escapes = own;
        outcome
    }

    /// Makes all later output JSON, even if that of the form need not be.
    pub(crate) fn write_json(&mut self) {
        if self.escapes == Escapes::NoOthers {
            self.escapes = Escapes::Controls;
        }
    }

    pub(crate) fn escapes(&self) -> Escapes {
        self.escapes
    }

    /// Adds the value at a JSON Pointer to the record key. With a key, what is written and hashed
    /// for a record is the array of its values at the key's pointers. A record that lacks any of
    /// those values is [refused](crate::ErrorKind::NoKey).
    ///
    /// The rest of the record is still checked for duplicate keys. An exclusion applies only if it
    /// leads inside one of the key's values. A [`Diff`](crate::Diff) pairs records by the key, and
    /// compares the whole records.
    ///
    /// ```
    /// let mut canonicalizer = jtape::Canonicalizer::default().key("/shop")?.key("/id")?;
    /// let mut out = Vec::new();
    /// canonicalizer.write(jtape::Parser::new().parse(br#"{"id":17.0,"n":2,"shop":"a"}"#)?, &mut out)?;
    /// assert_eq!(out, br#"["a",17]"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn key(mut self, pointer: &str) -> Result<Self, SettingError> {
        self.key.add(pointer)?;
        self.exclusions.confine_to(&self.key);
        Ok(self)
    }

    /// The excluded paths that have matched nothing so far, in this canonicalizer or any clone.
    pub fn unmatched_exclusions(&self) -> impl Iterator<Item = &str> {
        self.exclusions.all().unmatched()
    }

    /// Every path that has matched nothing so far, with the option that it is for.
    pub fn unmatched_paths(&self) -> impl Iterator<Item = (Setting, &str)> {
        self.exclusions.unmatched()
    }

    /// Sets the instruction set to use.
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Appends the canonical bytes of `value` to `out`. After an error `out` is as it was.
    #[inline(always)]
    pub fn write(&mut self, value: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let mut write = |it: &mut Self, value: Value<'_>| match it.key.is_set() {
            true => it.write_key(value, out),
            false => it.write_whole(value, out),
        };
        if self.exclusions.is_empty() {
            return write(self, value);
        }
        self.without_exclusions(value, |key, segment| key == segment, write)
    }

    #[inline]
    pub(crate) fn record_key(&self) -> &Key {
        &self.key
    }

    /// Replaces the record key with `key`, and returns the previous one.
    pub(crate) fn replace_key(&mut self, key: Key) -> Key {
        self.exclusions.confine_to(&key);
        std::mem::replace(&mut self.key, key)
    }

    pub(crate) fn form(&self) -> Form {
        self.form
    }

    pub(crate) fn instruction_set(&self) -> Backend {
        self.backend
    }

    pub(crate) fn rejects_rounding(&self) -> bool {
        self.rejects_rounding
    }

    pub(crate) fn exclusions(&self) -> &Exclusions {
        &self.exclusions
    }

    pub(crate) fn has_exclusions(&self) -> bool {
        !self.exclusions.is_empty()
    }

    /// Fails if any object in `value` repeats a key.
    pub(crate) fn check_keys(&mut self, value: Value<'_>) -> Result<(), Error> {
        self.duplicates.check(value, self.backend)
    }

    /// Reads a number for a format whose numbers are doubles. An integer literal that this rounds
    /// is counted, or is an error if rounding is rejected.
    pub(crate) fn read_double(&mut self, value: Value<'_>) -> Result<f64, Error> {
        let number = crate::Number::new(value.text());
        let double = number.to_f64().ok_or_else(|| refusal::overflow(value, Form::Olympos))?;
        if number::is_rounded_integer(number.text(), double) {
            if self.rejects_rounding {
                return Err(refusal::rounding(value, Form::Olympos));
            }
            self.rounded.add(value.node());
        }
        Ok(double)
    }

    #[inline]
    pub(crate) fn forget_rounding(&mut self) {
        self.rounded = Rounded::default();
    }

    /// Runs `action` on `value` without its excluded parts. The place of an error, or of the first
    /// rounded integer, is translated back so that it refers to the original `value`.
    #[inline(never)]
    pub(crate) fn without_exclusions<T>(
        &mut self,
        value: Value<'_>,
        matches: KeyMatch,
        action: impl FnOnce(&mut Self, Value<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut exclusions = std::mem::take(&mut self.exclusions);
        exclusions.find_sorted_arrays(value, matches, &mut self.writer.arrays.chosen);
        let result = match exclusions.find_cuts(value, &self.key, matches) {
            false => action(self, value),
            true => self.check_keys(value).and_then(|()| {
                let tape = value.tape_with(exclusions.prune(value.index(), value.nodes()));
                let rest = Value::new(&tape, 0);
                let result = action(self, rest).map_err(|error| value.adopt(error))?;
                if self.rounded.count > 0 {
                    self.rounded.first =
                        value.at_offset(rest.with_node(self.rounded.first).text_offset()).node();
                }
                Ok(result)
            }),
        };
        self.exclusions = exclusions;
        self.writer.arrays.chosen.clear();
        result
    }

    #[inline]
    pub(crate) fn write_whole(&mut self, value: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        self.forget_rounding();
        self.write_whole_or_not(value, out)
            .ok_or_else(|| refusal::explain(value, self.form, self.rejects_rounding))
    }

    /// Like [`Self::write_whole`], but a refusal is only `None`, and rounded integers are added to
    /// the count so far. Explaining a refusal would take time in proportion to the whole record.
    pub(crate) fn write_whole_or_not(&mut self, value: Value<'_>, out: &mut Vec<u8>) -> Option<()> {
        let start = out.len();
        let rounded = self.writer.write(value, (self.form, self.escapes), self.backend, out);
        let accepted = rounded.filter(|it| it.count == 0 || !self.rejects_rounding);
        if accepted.is_none() {
            out.truncate(start);
        }
        accepted.map(|rounded| self.rounded.merge(rounded))
    }

    /// Appends the canonical key of `record`. After an error `out` is as it was.
    fn write_key(&mut self, record: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        self.check_keys(record)?;
        self.forget_rounding();
        let (key, start, mut separator) = (std::mem::take(&mut self.key), out.len(), &b"["[..]);
        let comma = &b", "[..=self.form.rules().spaces.into()];
        let written = key.pointers().iter().try_for_each(|pointer| {
            let part = pointer.follow_keys(record, |key, name| key == name);
            let part = part.ok_or_else(|| pointer.missing_from(record))?;
            out.extend_from_slice(std::mem::replace(&mut separator, comma));
            self.write_whole_or_not(part, out)
                .ok_or_else(|| refusal::explain(part, self.form, self.rejects_rounding))
        });
        self.key = key;
        out.push(b']');
        written.inspect_err(|_| out.truncate(start))
    }

    /// How many integer literals the last [`write`](Self::write) changed the value of.
    pub fn rounded_integers(&self) -> u64 {
        self.rounded.count
    }

    /// Describes the first integer that the last [`write`](Self::write) rounded, if it rounded any.
    ///
    /// `value` must be the value that was written. For another value the answer is `None`, unless
    /// that value too has an integer that a double rounds at the same place.
    ///
    /// ```
    /// let mut parser = jtape::Parser::new();
    /// let value = parser.parse(br#"{"id": 9007199254740993}"#)?;
    /// let mut canonicalizer = jtape::Canonicalizer::new(jtape::Form::Jcs);
    /// canonicalizer.write(value, &mut Vec::new())?;
    /// assert_eq!(canonicalizer.first_rounding(value).unwrap().pointer(), "/id");
    /// # Ok::<(), jtape::Error>(())
    /// ```
    pub fn first_rounding(&self, value: Value<'_>) -> Option<Error> {
        if self.rounded.count == 0 || !value.nodes().contains(&self.rounded.first) {
            return None;
        }
        let first = value.descendants().find(|it| it.node() == self.rounded.first)?;
        let integer = first.as_number()?;
        number::is_rounded_integer(integer.text(), integer.to_f64()?)
            .then(|| self.describe_rounding(value))
    }

    /// Like [`Self::first_rounding`], for a caller who knows that the last write rounded an integer
    /// of `value`.
    pub(crate) fn describe_rounding(&self, value: Value<'_>) -> Error {
        refusal::rounding(value.with_node(self.rounded.first), self.form)
    }
}

impl fmt::Debug for Canonicalizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canonicalizer")
            .field("form", &self.form)
            .field("rejects_rounding", &self.rejects_rounding)
            .finish_non_exhaustive()
    }
}

/// Whether a value stream needs a space between a value that ends with `last` and one that starts
/// with `first`: only where neither has a delimiter.
pub(crate) fn needs_space(last: u8, first: u8) -> bool {
    last.is_ascii_alphanumeric() && (first.is_ascii_alphanumeric() || first == b'-')
}
