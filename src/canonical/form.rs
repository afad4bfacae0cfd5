//! The canonical forms, each as a row of rules. Code that depends on the form asks for a rule and
//! matches on it, so the compiler finds every place that a new form must decide.

use super::order::KeyOrder;
use crate::named::named;

/// A canonical form. Each sorts keys, and rejects duplicate keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// Olympos canonical JSON on exact decimal digits. It never changes a value.
    #[default]
    Olympos,
    /// Olympos canonical JSON with every number rounded to a double.
    OlymposF64,
    /// RFC 8785, the JSON Canonicalization Scheme. Every number is rounded to a double.
    Jcs,
    /// What Python's `json.dumps(json.loads(text), sort_keys=True)` gives. Integer literals stay as
    /// they are, and other numbers are rounded to doubles.
    Python,
    /// [`Python`](Self::Python) with `separators=(",", ":")`.
    PythonCompact,
    /// [`Python`](Self::Python) with `ensure_ascii=False`.
    PythonUtf8,
    /// [`PythonCompact`](Self::PythonCompact) with `ensure_ascii=False`.
    PythonCompactUtf8,
    /// The canonical JSON of Matrix. Every number must be whole, and within ±(2^53-1).
    Matrix,
    /// The canonical JSON of OLPC, which TUF and in-toto sign. Every number must be an integer
    /// literal. Only `"` and `\` are escaped, so the bytes can hold a line feed and need not be JSON.
    Olpc,
}

named!(Form, "form", {
    Olympos => "olympos",
    OlymposF64 => "olympos-f64",
    Jcs => "jcs",
    Python => "python",
    PythonCompact => "python-compact",
    PythonUtf8 => "python-utf8",
    PythonCompactUtf8 => "python-compact-utf8",
    Matrix => "matrix",
    Olpc => "olpc",
});

#[derive(Clone, Copy)]
pub(crate) struct FormRules {
    pub precision: Precision,
    pub notation: NumberNotation,
    pub key_order: KeyOrder,
    pub escapes: Escapes,
    /// The number of spaces after each comma and colon: zero or one.
    pub spaces: u8,
}

/// What is kept of a number's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    Exact,
    /// The shortest decimal that reads back as the nearest double.
    Double,
}

/// How a number is spelled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberNotation {
    /// Integers below 2^53 are written out, and all else as in `2.5E0`.
    Olympos,
    /// All from 1e-6 up to 1e21 is written out, and all else as in `2.5e+30`.
    EcmaScript,
    /// An integer literal stays, whatever the precision. Of other numbers, all from 1e-4 up to 1e16
    /// is written out with a point, as in `2.0`, and all else as in `2.5e-07`.
    Python,
    /// Whole numbers below 2^53 are written out, and no others can be written.
    SafeIntegers,
    /// An integer literal stays, and no other number can be written.
    IntegerLiterals,
}

impl NumberNotation {
    #[inline(always)]
    pub const fn keeps_integer_literals(self) -> bool {
        match self {
            Self::Python | Self::IntegerLiterals => true,
            Self::Olympos | Self::EcmaScript | Self::SafeIntegers => false,
        }
    }
}

/// Which characters of a string are escaped, beside `"` and `\`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Escapes {
    /// The control characters, as JSON demands.
    #[default]
    Controls,
    /// All that are not printable ASCII.
    Unprintable,
    NoOthers,
}

impl Form {
    #[inline(always)]
    pub(crate) const fn rules(self) -> FormRules {
        use Escapes::{Controls, NoOthers, Unprintable};
        use KeyOrder::{Utf8, Utf16};
        use NumberNotation::{EcmaScript, IntegerLiterals, Olympos, Python, SafeIntegers};
        use Precision::{Double, Exact};
        let (precision, notation, key_order, escapes, spaces) = match self {
            Self::Olympos => (Exact, Olympos, Utf8, Controls, 0),
            Self::OlymposF64 => (Double, Olympos, Utf8, Controls, 0),
            Self::Jcs => (Double, EcmaScript, Utf16, Controls, 0),
            Self::Python => (Double, Python, Utf8, Unprintable, 1),
            Self::PythonCompact => (Double, Python, Utf8, Unprintable, 0),
            Self::PythonUtf8 => (Double, Python, Utf8, Controls, 1),
            Self::PythonCompactUtf8 => (Double, Python, Utf8, Controls, 0),
            Self::Matrix => (Exact, SafeIntegers, Utf8, Controls, 0),
            Self::Olpc => (Exact, IntegerLiterals, Utf8, NoOthers, 0),
        };
        FormRules { precision, notation, key_order, escapes, spaces }
    }

    /// Whether the form can spell a double, whatever the spelling that it was read from.
    pub(crate) const fn spells_doubles(self) -> bool {
        matches!(self.rules().notation, NumberNotation::Olympos | NumberNotation::EcmaScript)
    }
}
