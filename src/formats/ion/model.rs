//! Ion's data model, as the walker hands it to a writer.

use super::timestamp::IonTimestamp;
use crate::canonical::string::write_inside;

/// The name of each type after `null.`, and its code in Ion binary.
pub const TYPES: [(&str, u8); 12] = [
    ("bool", 0x10),
    ("int", 0x20),
    ("float", 0x40),
    ("decimal", 0x50),
    ("timestamp", 0x60),
    ("symbol", 0x70),
    ("string", 0x80),
    ("clob", 0x90),
    ("blob", 0xA0),
    ("list", 0xB0),
    ("sexp", 0xC0),
    ("struct", 0xD0),
];

/// The symbols that every table starts with, from number 1 on.
pub const SYSTEM_SYMBOLS: [&str; 9] = [
    "$ion",
    "$ion_1_0",
    "$ion_symbol_table",
    "name",
    "version",
    "imports",
    "symbols",
    "max_id",
    "$ion_shared_symbol_table",
];

/// Unescaped text.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    /// Whether it is known to need no escape between double quotes.
    pub is_plain: bool,
}

impl Text<'_> {
    /// Appends a JSON string, which is also an Ion string.
    #[inline(always)]
    pub fn write_quoted(self, out: &mut Vec<u8>) {
        out.push(b'"');
        if self.is_plain {
            out.extend_from_slice(self.text.as_bytes());
        } else {
            write_inside(self.text, out);
        }
        out.push(b'"');
    }
}

/// A symbol's text, or `None` for `$0`.
pub type Symbol<'a> = Option<Text<'a>>;

/// An integer of any size. Zero may be negative, as in the coefficient of the decimal `-0.`.
#[derive(Clone, Copy)]
pub struct Integer<'a> {
    pub is_negative: bool,
    /// ASCII digits without leading zeros, so zero has none.
    pub digits: &'a [u8],
}

impl<'a> Integer<'a> {
    pub fn new(is_negative: bool, digits: &'a [u8]) -> Self {
        let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
        Self { is_negative, digits: &digits[zeros..] }
    }

    /// Reads digits after an optional minus sign.
    pub fn parse(text: &'a str) -> Option<Self> {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
            .then(|| Self::new(digits.len() < text.len(), digits))
    }

    /// The absolute value, if it has at most 19 digits.
    pub fn small_magnitude(self) -> Option<u64> {
        let append = |value: u64, digit: &u8| value * 10 + u64::from(digit - b'0');
        (self.digits.len() <= 19).then(|| self.digits.iter().fold(0, append))
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.extend(self.is_negative.then_some(b'-'));
        out.extend_from_slice(if self.digits.is_empty() { b"0" } else { self.digits });
    }
}

/// `coefficient × 10^exponent`. An exponent of zero is never negative.
#[derive(Clone, Copy)]
pub struct IonDecimal<'a> {
    pub coefficient: Integer<'a>,
    pub exponent: Integer<'a>,
}

impl IonDecimal<'_> {
    /// Appends the decimal with all its digits. It gets a decimal point where that is short
    /// (`1.50`), and otherwise `mark` and the exponent (`15d3`). An exponent of zero is left out.
    pub fn write(self, mark: u8, out: &mut Vec<u8>) {
        const MOST_LEADING_ZEROS: usize = 6;
        let Self { coefficient: Integer { is_negative, digits }, exponent } = self;
        let places = exponent.small_magnitude().and_then(|places| usize::try_from(places).ok());
        match places {
            Some(0) => self.coefficient.write(out),
            Some(places) if exponent.is_negative && places <= digits.len() + MOST_LEADING_ZEROS => {
                let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
                Integer { is_negative, digits: whole }.write(out);
                out.push(b'.');
                out.resize(out.len() + places - fraction.len(), b'0');
                out.extend_from_slice(fraction);
            }
            _ => {
                self.coefficient.write(out);
                out.push(mark);
                exponent.write(out);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum Scalar<'a> {
    Null,
    /// An entry of [`TYPES`].
    TypedNull(&'static str, u8),
    Bool(bool),
    Int(Integer<'a>),
    /// A float kept as its JSON text, which has no exponent and is so short that it can be written
    /// again without rounding. It is never negative zero.
    ShortFloat(&'a str),
    Float(f64),
    Decimal(IonDecimal<'a>),
    Timestamp(IonTimestamp<'a>),
    Symbol(Symbol<'a>),
    String(Text<'a>),
    /// Valid base64.
    Clob(&'a str),
    /// Valid base64.
    Blob(&'a str),
}

/// The kinds of container. Each discriminant is the type code in Ion binary, except for
/// `Annotations`, which has no code there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    List = 0xB0,
    Sexp = 0xC0,
    Struct = 0xD0,
    /// Holds [`Self::Annotations`], and then one value.
    Annotated = 0xE0,
    Annotations = 0xF0,
}

/// Why a writer cannot take a scalar.
#[derive(Clone, Copy)]
pub enum Refusal {
    NotFinite,
    /// The number has more digits than this limit.
    TooManyDigits(u64),
}

/// Which symbols with unknown text a visitor accepts: none, only `$0`, or all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    None,
    Zero,
    All,
}

/// Receives the parts of one Ion value from the walker, in order.
pub trait IonVisitor {
    const TAKES: Unknown;

    fn scalar(&mut self, _scalar: Scalar<'_>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Comes before each value in a struct.
    fn field(&mut self, _name: Symbol<'_>) {}

    fn annotation(&mut self, _name: Symbol<'_>) {}

    fn open(&mut self, _container: Container) {}

    /// Comes between two values, fields or annotations.
    fn between(&mut self, _container: Container) {}

    fn close(&mut self, _container: Container) {}
}

/// How Ion text spells a float that is not finite, and Ion JSON too.
pub fn name_of_non_finite(double: f64) -> Option<&'static str> {
    match double {
        f64::INFINITY => Some("+inf"),
        f64::NEG_INFINITY => Some("-inf"),
        _ => double.is_nan().then_some("nan"),
    }
}

/// Starts Ion binary, and resets its symbol table.
pub(super) const VERSION_MARKER: &[u8] = &[0xE0, 1, 0, 0xEA];
