//! What went wrong, and where.

use std::borrow::Cow;
use std::fmt;

use crate::hint::{Hint, write_advised};
use crate::position::Position;
use crate::printable::Printable;

/// The kind of an [`Error`]. Its [`as_str`](Self::as_str) names are stable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input breaks the grammar of its format.
    Syntax,
    /// The record or the compressed stream ends early.
    Truncated,
    /// The input is not valid in its character encoding.
    Encoding,
    /// A `\uD800`-`\uDFFF` escape has no partner.
    LoneSurrogate,
    /// Two keys of an object are equal after decoding.
    DuplicateKey,
    /// The input is well formed, but breaks a rule of its format.
    InvalidValue,
    /// The value is valid, but the canonical form or the target format cannot hold it.
    Unrepresentable,
    /// The value nests deeper than the limit.
    TooDeep,
    /// The record is larger than the limit.
    TooLarge,
    /// The value breaks a JSON Schema.
    Schema,
    /// The record has no value at a pointer of the [key](crate::Canonicalizer::key).
    NoKey,
    /// An earlier record on the same side of a [`Diff`](crate::Diff) has this key.
    KeyReused,
    /// The record lacks the digest that [`Pipeline::verify`](crate::Pipeline::verify) looks for.
    DigestMismatch,
}

impl ErrorKind {
    /// The kind whose [`as_str`](Self::as_str) is `code`.
    pub(crate) fn from_code(code: &str) -> Option<Self> {
        use ErrorKind::*;
        let all = [
            Syntax,
            Truncated,
            Encoding,
            LoneSurrogate,
            DuplicateKey,
            InvalidValue,
            Unrepresentable,
            TooDeep,
            TooLarge,
            Schema,
            NoKey,
            KeyReused,
            DigestMismatch,
        ];
        all.into_iter().find(|kind| kind.as_str() == code)
    }

    /// A message that fits every error of the kind, and so shows nothing of a record.
    fn plain_message(self) -> &'static str {
        match self {
            Self::Syntax => "the text breaks the grammar here",
            Self::Truncated => "the record ends early",
            Self::Encoding => "the text is not valid in its encoding here",
            Self::LoneSurrogate => "a surrogate escape has no partner",
            Self::DuplicateKey => "an object has this key twice",
            Self::InvalidValue => {
                "this value breaks a rule of the format, or lacks what an option looks for"
            }
            Self::Unrepresentable => "the form or the format cannot hold this value as it is",
            Self::TooDeep => "the record nests deeper than a limit allows",
            Self::TooLarge => "the record is larger than a limit allows",
            Self::Schema => "this value breaks the schema",
            Self::NoKey => "the record has no value at a pointer of the key",
            Self::KeyReused => "an earlier record has this key",
            Self::DigestMismatch => "the record lacks its own digest",
        }
    }

    /// The name used as `code` in JSON messages, such as `duplicate-key`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Truncated => "truncated",
            Self::Encoding => "encoding",
            Self::LoneSurrogate => "lone-surrogate",
            Self::DuplicateKey => "duplicate-key",
            Self::InvalidValue => "invalid-value",
            Self::Unrepresentable => "unrepresentable",
            Self::TooDeep => "too-deep",
            Self::TooLarge => "too-large",
            Self::Schema => "schema",
            Self::NoKey => "no-key",
            Self::KeyReused => "key-reused",
            Self::DigestMismatch => "digest-mismatch",
        }
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// A fault in the input, with its cause and its place.
///
/// ```
/// let error = jtape::validate(br#"{"loss":NaN}"#).unwrap_err();
/// assert_eq!(error.kind(), jtape::ErrorKind::Syntax);
/// assert_eq!((error.line(), error.column(), error.offset()), (1, 9, 8));
/// assert_eq!(error.pointer(), "/loss");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: Cow<'static, str>,
    position: Position,
    pointer: String,
    keyword: Option<String>,
    member: Option<String>,
    /// How many bytes at the start of the message are known to hold no text of the record.
    harmless_len: usize,
    more: Vec<Error>,
    hint: Option<Hint>,
}

impl Error {
    #[cold]
    pub(crate) fn new(
        kind: ErrorKind,
        message: impl Into<Cow<'static, str>>,
        position: Position,
        pointer: String,
    ) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            position,
            pointer,
            keyword: None,
            member: None,
            harmless_len: 0,
            more: Vec::new(),
            hint: None,
        }))
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<Option<Hint>>) -> Self {
        self.0.hint = hint.into();
        self
    }

    pub(crate) fn with_keyword(mut self, keyword: String) -> Self {
        self.0.keyword = Some(keyword);
        self
    }

    #[cfg(feature = "schema")]
    pub(crate) fn with_member(mut self, member: Option<String>) -> Self {
        self.0.member = member;
        self
    }

    #[cfg(feature = "schema")]
    pub(crate) fn with_more(mut self, more: Vec<Self>) -> Self {
        self.0.more = more;
        self
    }

    /// Says that the first `len` bytes of the message are a sentence with no text of the record.
    pub(crate) fn harmless_up_to(mut self, len: usize) -> Self {
        self.0.harmless_len = len.min(self.message().len());
        self
    }

    /// The same fault, with no text of the record. A message is kept only if it is a constant or
    /// has been vouched for, so a new one that quotes the record cannot slip through.
    pub(crate) fn concealed(&self) -> Self {
        let Details { kind, message, position, keyword, member, harmless_len, more, hint, .. } =
            &*self.0;
        // The name of a missing member is the schema's, and is in a message that is harmless whole.
        let member = member.clone().filter(|_| *harmless_len == message.len());
        let message = match message {
            Cow::Borrowed(constant) => Cow::Borrowed(*constant),
            Cow::Owned(_) if *harmless_len == 0 => kind.plain_message().into(),
            Cow::Owned(text) => text[..*harmless_len].to_owned().into(),
        };
        let mut error = Self::new(*kind, message, *position, String::new());
        (error.0.keyword, error.0.member, error.0.hint) = (keyword.clone(), member, hint.clone());
        (error.0.harmless_len, error.0.more) =
            (error.message().len(), more.iter().map(Self::concealed).collect());
        error
    }

    /// Changes the place of this fault and of the record's others.
    pub(crate) fn relocate(&mut self, change: &impl Fn(Position) -> Position) {
        self.0.position = change(self.0.position);
        self.0.more.iter_mut().for_each(|other| other.relocate(change));
    }

    pub(crate) fn set_hint(&mut self, hint: Hint) {
        self.0.hint = Some(hint);
    }

    /// The kind of fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in words, without the place. Safe to print on a terminal.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The settings that would get past the fault, if any would.
    pub fn hint(&self) -> Option<&Hint> {
        self.0.hint.as_ref()
    }

    /// The line of the fault, counted from 1.
    pub fn line(&self) -> u64 {
        self.0.position.line
    }

    /// The column of the fault, in characters, counted from 1.
    pub fn column(&self) -> u64 {
        self.0.position.column
    }

    /// The offset of the fault in the decompressed input, in bytes, counted from 0.
    pub fn offset(&self) -> u64 {
        self.0.position.offset
    }

    /// The JSON Pointer (RFC 6901), within its record, of the value at fault.
    pub fn pointer(&self) -> &str {
        &self.0.pointer
    }

    /// For a fault that a schema found, the location of its keyword: a JSON Pointer, after a URI and
    /// `#` if it is in a document that the schema refers to.
    pub fn keyword(&self) -> Option<&str> {
        self.0.keyword.as_deref()
    }

    /// For a member that a schema misses or does not allow, its key.
    pub fn member(&self) -> Option<&str> {
        self.0.member.as_deref()
    }

    /// The record's other faults, if the schema was asked for all errors.
    pub fn more(&self) -> &[Self] {
        &self.0.more
    }

    pub(crate) fn position(&self) -> Position {
        self.0.position
    }

    /// The same fault, at the place and pointer of `other`.
    pub(crate) fn moved_to(mut self, other: Self) -> Self {
        (self.0.position, self.0.pointer) = (other.0.position, other.0.pointer);
        self
    }

    /// Adds to the message what else a reader should know.
    pub(crate) fn add_note(&mut self, note: &str) {
        self.0.message = [self.message(), "; ", note].concat().into();
    }

    pub(crate) fn set_pointer(&mut self, pointer: String) {
        self.0.pointer = pointer;
    }

    pub(crate) fn set_message(&mut self, message: String) {
        (self.0.message, self.0.harmless_len) = (message.into(), 0);
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line(), self.column())?;
        if !self.pointer().is_empty() {
            write!(f, " (at {})", Printable::new(self.pointer()))?;
        }
        f.write_str(": ")?;
        write_advised(f, self.message(), self.hint())
    }
}

impl std::error::Error for Error {}

/// A setting that names nothing known, or that cannot be combined with another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingError {
    message: String,
    hint: Option<Hint>,
    is_idle: bool,
}

impl SettingError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, is_idle: false }
    }

    /// The error for a setting that would have no effect, with a `hint` that says why.
    pub(crate) fn idle(hint: Hint) -> Self {
        Self { is_idle: true, ..Self::new("an option would have no effect").with_hint(hint) }
    }

    /// Whether the setting is valid by itself, but means nothing without another or to this job.
    pub fn is_idle(&self) -> bool {
        self.is_idle
    }

    pub(crate) fn with_hint(self, hint: Hint) -> Self {
        Self { hint: Some(hint), ..self }
    }

    pub(crate) fn without_hint(self) -> Self {
        Self { hint: None, ..self }
    }

    /// The cause in words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The settings that would do instead, if any would.
    pub fn hint(&self) -> Option<&Hint> {
        self.hint.as_ref()
    }
}

impl fmt::Display for SettingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_advised(f, &self.message, self.hint())
    }
}

impl std::error::Error for SettingError {}

pub(crate) fn too_deep(limit: usize) -> String {
    format!("nested more than {limit} deep")
}

pub(crate) fn too_large(limit: usize) -> String {
    format!("the record that starts here is larger than {limit} bytes")
}
