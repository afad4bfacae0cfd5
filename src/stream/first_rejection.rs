//! A line of a rejects file: the record that it keeps, and why that was first rejected.

use crate::error::{Error, ErrorKind};
use crate::framing::Rejection;
use crate::position::Position;
use crate::printable::is_continuation;
use crate::tape::Value;

pub(super) struct FirstRejection {
    pub source: String,
    pub error: Error,
    /// The record's bytes, or else their number.
    pub kept: Result<Vec<u8>, u64>,
}

impl FirstRejection {
    /// `None` unless `line` is one of a rejects file.
    pub fn read(line: Value<'_>) -> Option<Self> {
        let text = |key| line.get(key)?.as_str();
        // No file has so many bytes or lines, and counting on from these cannot overflow.
        let number = |key| line.get(key)?.as_u64().filter(|&it| it < 1 << 62);
        let kept = match (text("raw"), text("raw_base64")) {
            _ if text("type")? != "error" => return None,
            (Some(raw), _) => Ok(raw.into_owned().into()),
            (_, Some(encoded)) => Ok(base64_simd::STANDARD.decode_to_vec(&*encoded).ok()?),
            _ => Err(number("length")?),
        };
        let position = Position::shown(number("offset")?, number("line")?, number("column")?);
        // A later release may have more kinds.
        let kind = ErrorKind::from_code(&text("code")?).unwrap_or(ErrorKind::InvalidValue);
        let error =
            Error::new(kind, text("message")?.into_owned(), position, text("pointer")?.into());
        let error =
            text("keyword").into_iter().fold(error, |error, it| error.with_keyword(it.into()));
        Some(Self { source: text("source")?.into(), error, kept })
    }

    /// The same rejection once more.
    pub fn again(&self) -> Rejection {
        let mut error = self.error.clone();
        // Whoever wrote the file chose the words, and they may reach a terminal.
        error.set_message(crate::Printable::new(error.message()).to_string());
        let mut rejection = Rejection::new(error);
        match &self.kept {
            Ok(bytes) => rejection.keep(bytes, usize::MAX),
            Err(length) => rejection.keep_length(*length),
        }
        rejection
    }

    /// Where the record started, if it had its line to itself. A rejects file has only the place of
    /// the fault.
    pub fn start(&self) -> Position {
        let bytes = self.kept.as_deref().unwrap_or_default();
        let mut characters = (0..bytes.len()).filter(|&at| !is_continuation(bytes[at]));
        let fault =
            characters.nth((self.error.column() as usize).saturating_sub(1)).unwrap_or(bytes.len());
        Position::shown(self.error.offset().saturating_sub(fault as u64), self.error.line(), 1)
    }

    /// Gives a new rejection of the record its first line and, unless it is of a part, its first bytes.
    pub fn amend(&self, rejection: &mut Rejection) {
        let (first, error) = (self.error.position(), &mut rejection.error);
        if (error.kind(), error.pointer(), error.more().len())
            == (self.error.kind(), self.error.pointer(), 0)
        {
            error.relocate(&|_| first);
        }
        error.relocate(&|it| Position::shown(it.offset, first.line, it.column));
        if let (Ok(first), Some(_)) = (&self.kept, rejection.length()) {
            // Transcoded bytes are not among the first ones.
            let is_part = |new: &[u8]| {
                new.trim_ascii() != first.trim_ascii() && memchr::memmem::find(first, new).is_some()
            };
            if !rejection.bytes().is_some_and(is_part) {
                rejection.keep(first, usize::MAX);
            }
        }
    }
}
