//! The canonical forms, each as a row of rules. Code that depends on the form asks for a rule and
//! matches on it, so the compiler finds every place that a new form must decide.

use super::order::KeyOrder;
use crate::named::named;

/// A canonical form. Each sorts keys, drops white space and rejects duplicate keys.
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
}

named!(Form, "form", { Olympos => "olympos", OlymposF64 => "olympos-f64", Jcs => "jcs" });

#[derive(Clone, Copy)]
pub(crate) struct FormRules {
    pub precision: Precision,
    pub notation: NumberNotation,
    pub key_order: KeyOrder,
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
}

impl Form {
    #[inline(always)]
    pub(crate) const fn rules(self) -> FormRules {
        let (precision, notation, key_order) = match self {
            Self::Olympos => (Precision::Exact, NumberNotation::Olympos, KeyOrder::Utf8),
            Self::OlymposF64 => (Precision::Double, NumberNotation::Olympos, KeyOrder::Utf8),
            Self::Jcs => (Precision::Double, NumberNotation::EcmaScript, KeyOrder::Utf16),
        };
        FormRules { precision, notation, key_order }
    }
}
