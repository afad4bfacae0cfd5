//! The fields that Ion binary is made of: type descriptors and integers of variable length.

use std::ops::Range;

use crate::formats::ion::read::flaw::{ReadResult, syntax};

/// The type codes, which are the high nibble of a type descriptor.
pub(super) mod code {
    pub const NULL: u8 = 0;
    pub const BOOL: u8 = 1;
    pub const POSITIVE: u8 = 2;
    pub const NEGATIVE: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const DECIMAL: u8 = 5;
    pub const TIMESTAMP: u8 = 6;
    pub const SYMBOL: u8 = 7;
    pub const STRING: u8 = 8;
    pub const CLOB: u8 = 9;
    pub const BLOB: u8 = 10;
    pub const LIST: u8 = 11;
    pub const SEXP: u8 = 12;
    pub const STRUCT: u8 = 13;
    pub const ANNOTATIONS: u8 = 14;
}

/// This and `IS_NULL` are the two low nibbles of a type descriptor that are not lengths.
const LENGTH_FOLLOWS: u8 = 14;
const IS_NULL: u8 = 15;

/// The descriptor of a struct with sorted fields. Its low nibble is not a length: the length always
/// follows, and must not be 0.
const SORTED_STRUCT: u8 = 0xD1;

const LAST_BYTE: u8 = 0x80;

#[derive(Clone, Copy)]
pub(super) struct Descriptor(pub u8);

impl Descriptor {
    pub fn code(self) -> u8 {
        self.0 >> 4
    }

    pub fn low(self) -> u8 {
        self.0 & 15
    }

    pub fn is_null(self) -> bool {
        self.low() == IS_NULL
    }

    pub fn is_padding(self) -> bool {
        self.code() == code::NULL && !self.is_null()
    }

    pub fn is_followed_by_length(self) -> bool {
        self.low() == LENGTH_FOLLOWS || self.0 == SORTED_STRUCT
    }
}

/// The part of the input from `at` to `end`.
#[derive(Clone, Copy)]
pub(super) struct BinaryCursor<'a> {
    pub input: &'a [u8],
    pub at: usize,
    pub end: usize,
}

impl<'a> BinaryCursor<'a> {
    pub fn new(input: &'a [u8], span: Range<usize>) -> Self {
        Self { input, at: span.start, end: span.end }
    }

    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.input[self.at..self.end]
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.at == self.end
    }

    /// Takes the raw bytes of a VarUInt or VarInt. `what` names the field in an error message.
    pub fn variable(&mut self, what: &str) -> ReadResult<&'a [u8]> {
        let rest = self.rest();
        let Some(last) = rest.iter().position(|byte| byte & LAST_BYTE != 0) else {
            return Err(syntax(self.at, format!("{what} does not end within the value it is in")));
        };
        self.at += last + 1;
        Ok(&rest[..=last])
    }

    /// A VarUInt. One that does not fit counts as `u64::MAX`.
    #[inline(always)]
    pub fn unsigned(&mut self, what: &str) -> ReadResult<u64> {
        match self.rest().first() {
            Some(&byte) if byte & LAST_BYTE != 0 => {
                self.at += 1;
                Ok((byte & !LAST_BYTE).into())
            }
            _ => Ok(septets(0, self.variable(what)?)),
        }
    }

    /// Reads a VarInt as `(is_negative, magnitude)`. A magnitude that does not fit counts as
    /// `u64::MAX`.
    pub fn signed(&mut self, what: &str) -> ReadResult<(bool, u64)> {
        let bytes = self.variable(what)?;
        Ok((bytes[0] & 0x40 != 0, septets((bytes[0] & 0x3F).into(), &bytes[1..])))
    }

    /// A type descriptor, and the length that it claims for what follows.
    #[inline(always)]
    pub fn header(&mut self) -> ReadResult<(Descriptor, u64)> {
        let start = self.at;
        let descriptor = match self.rest().first() {
            None => {
                return Err(syntax(start, "expected a value after the field name or annotation"));
            }
            Some(0xE0) => {
                return Err(syntax(
                    start,
                    "a version marker may stand only between top-level values",
                ));
            }
            Some(byte @ (0x12..=0x1E | 0xEF..)) => {
                return Err(syntax(
                    start,
                    format!("0x{byte:02X} is not a type descriptor of Ion 1.0"),
                ));
            }
            Some(&byte) => Descriptor(byte),
        };
        self.at += 1;
        let len = if descriptor.is_followed_by_length() {
            self.unsigned("a length")?
        } else if descriptor.is_null() || descriptor.code() == code::BOOL {
            0
        } else {
            descriptor.low().into()
        };
        if descriptor.0 == SORTED_STRUCT && len == 0 {
            return Err(syntax(start, "a struct that is marked as sorted must have a field"));
        }
        Ok((descriptor, len))
    }

    /// Splits off the next `len` bytes. If fewer are left, the flaw is placed at `at`, where the
    /// length was read.
    #[inline(always)]
    pub fn take(&mut self, len: u64, at: usize) -> ReadResult<Self> {
        let (start, left) = (self.at, self.end - self.at);
        if len > left as u64 {
            let message =
                format!("this length reaches past the value it is in, which has {left} bytes left");
            return Err(syntax(at, message));
        }
        self.at += len as usize;
        Ok(Self::new(self.input, start..self.at))
    }

    /// A value's descriptor and the bytes of its content.
    #[inline(always)]
    pub fn value(&mut self) -> ReadResult<(Descriptor, Self)> {
        let start = self.at;
        let (descriptor, len) = self.header()?;
        Ok((descriptor, self.take(len, start)?))
    }
}

fn septets(high: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(high, |sum, byte| sum.saturating_mul(128) | u64::from(byte & !LAST_BYTE))
}
