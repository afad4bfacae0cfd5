//! The canonical spelling of any number.

use std::iter::repeat_n;

use super::form::{Form, FormRules, NumberNotation, Precision};
use super::long_integer;
use crate::tape::Number;
use crate::tape::decimal::Decimal;

/// A decimal with no more digits than this is the shortest spelling of its nearest double. The
/// forms that round to doubles can therefore rewrite its text without converting it.
pub(crate) const EXACT_DIGITS: usize = 15;

/// The largest integer that the Olympos forms write without an exponent.
pub(crate) const MAX_SAFE_INTEGER: i128 = (1 << 53) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberChange {
    Written,
    /// An integer literal was written, but with another value.
    RoundedInteger,
    /// Nothing was written: the number is too large for a double.
    Overflow,
    /// Nothing was written: the form has no such numbers.
    Unfit,
}

/// Appends the valid JSON number `text` in `form`.
#[inline(never)]
pub(crate) fn write(text: &str, form: Form, out: &mut Vec<u8>) -> NumberChange {
    let FormRules { precision, notation, .. } = form.rules();
    if notation.keeps_integer_literals() && Number::new(text).is_integer_literal() {
        out.extend_from_slice(if text == "-0" { b"0" } else { text.as_bytes() });
        return NumberChange::Written;
    }
    if precision == Precision::Exact || text.len() <= EXACT_DIGITS {
        let exact = Decimal::parse(text);
        if notation == NumberNotation::IntegerLiterals
            || (notation == NumberNotation::SafeIntegers && !is_safe_integer(&exact))
        {
            return NumberChange::Unfit;
        }
        // Near the ends of their range, doubles lose precision, underflow or overflow.
        if precision == Precision::Exact || exact.exponent.abs() < 300 {
            spell(&exact, form, out);
            return NumberChange::Written;
        }
    }
    if let Some((exact, shortest)) = long_integer::through_double(text) {
        let mut buffer = itoa::Buffer::new();
        match (notation, buffer.format(shortest)) {
            (NumberNotation::EcmaScript, digits) => out.extend_from_slice(digits.as_bytes()),
            (_, digits) => spell(&Decimal::parse(digits), form, out),
        }
        return if shortest == exact {
            NumberChange::Written
        } else {
            NumberChange::RoundedInteger
        };
    }
    let Some(double) = Number::new(text).to_f64() else { return NumberChange::Overflow };
    let mut buffer = zmij::Buffer::new();
    let shortest = buffer.format_finite(double);
    // From 1e-6 up, ECMAScript also spells a fraction without an exponent, so the text can be
    // copied.
    let is_plain_fraction = || !shortest.ends_with(".0") && !shortest.bytes().any(|b| b == b'e');
    if notation == NumberNotation::EcmaScript && double.abs() >= 1e-6 && is_plain_fraction() {
        out.extend_from_slice(shortest.as_bytes());
        return NumberChange::Written;
    }
    let shortest = Decimal::parse(shortest);
    spell(&shortest, form, out);
    if is_other_integer(text, &shortest) {
        NumberChange::RoundedInteger
    } else {
        NumberChange::Written
    }
}

/// Appends the shortest spelling of a finite `double` in `form`.
pub(crate) fn write_double(double: f64, form: Form, out: &mut Vec<u8>) {
    spell(&Decimal::parse(zmij::Buffer::new().format_finite(double)), form, out);
}

/// Appends the exact value of `text` as people write it: with an exponent only in place of many zeros.
pub(crate) fn write_readable(text: &str, out: &mut Vec<u8>) {
    let decimal = Decimal::parse(text);
    if !(-7..decimal.len() as i64 + 20).contains(&decimal.exponent) || decimal.is_zero() {
        return spell(&decimal, Form::Olympos, out);
    }
    if decimal.is_negative {
        out.push(b'-');
    }
    positional(&decimal, out);
}

/// Whether `text` is an integer literal whose value differs from the shortest spelling of `double`,
/// its nearest double. For example, `9007199254740993` becomes `9007199254740992`.
pub(crate) fn is_rounded_integer(text: &str, double: f64) -> bool {
    text.len() > EXACT_DIGITS
        && is_other_integer(text, &Decimal::parse(zmij::Buffer::new().format_finite(double)))
}

/// Whether `text` is an integer literal whose value differs from `shortest`, the shortest spelling
/// of its nearest double.
#[inline]
fn is_other_integer(text: &str, shortest: &Decimal<'_>) -> bool {
    shortest.exponent >= EXACT_DIGITS as i64
        && counts_as_integer_literal(text)
        && !shortest.equals(&Decimal::parse(text))
}

/// The default form spells a 64-bit id as `9.007199254740993E15`, and that is an id still.
pub(super) fn counts_as_integer_literal(text: &str) -> bool {
    let Some((digits, exponent)) = text.strip_prefix('-').unwrap_or(text).split_once('E') else {
        return Number::new(text).is_integer_literal();
    };
    match (digits.as_bytes(), exponent.as_bytes()) {
        ([b'1'..=b'9', b'.', fraction @ ..], [b'1'..=b'9', ..]) if !digits.ends_with('0') => {
            exponent.parse().is_ok_and(|exponent: usize| exponent >= fraction.len())
        }
        _ => false,
    }
}

fn is_safe_integer(decimal: &Decimal<'_>) -> bool {
    decimal.is_zero()
        || (decimal.exponent < 16 && decimal.to_i128().is_some_and(|n| n.abs() <= MAX_SAFE_INTEGER))
}

fn spell(decimal: &Decimal<'_>, form: Form, out: &mut Vec<u8>) {
    let notation = form.rules().notation;
    let is_python = notation == NumberNotation::Python;
    if decimal.is_negative && (is_python || !decimal.is_zero()) {
        out.push(b'-');
    }
    if decimal.is_zero() {
        return out.extend_from_slice(if is_python { b"0.0" } else { b"0" });
    }
    let is_positional = match notation {
        NumberNotation::EcmaScript => (-6..21).contains(&decimal.exponent),
        NumberNotation::Python => (-4..16).contains(&decimal.exponent),
        NumberNotation::Olympos
        | NumberNotation::SafeIntegers
        | NumberNotation::IntegerLiterals => is_safe_integer(decimal),
    };
    if !is_positional {
        return scientific(decimal, form, out);
    }
    positional(decimal, out);
    if is_python && decimal.exponent + 1 >= decimal.len() as i64 {
        out.extend_from_slice(b".0");
    }
}

/// `1200`, `1.25` or `0.003`.
fn positional(decimal: &Decimal<'_>, out: &mut Vec<u8>) {
    match usize::try_from(decimal.exponent) {
        Ok(exponent) => digits_with_point(decimal, exponent + 1, out),
        Err(_) => {
            out.extend_from_slice(b"0.");
            out.extend(repeat_n(b'0', decimal.exponent.unsigned_abs() as usize - 1));
            decimal.write_digits(out);
        }
    }
}

/// `1.25E-7` in the Olympos forms, `1.25e-7` in ECMAScript's, and `1.25e-07` in Python's.
fn scientific(decimal: &Decimal<'_>, form: Form, out: &mut Vec<u8>) {
    digits_with_point(decimal, 1, out);
    out.extend_from_slice(match form.rules().notation {
        NumberNotation::Python if (-9..0).contains(&decimal.exponent) => {
            return out.extend_from_slice(&[b'e', b'-', b'0', b'0' + -decimal.exponent as u8]);
        }
        NumberNotation::EcmaScript | NumberNotation::Python if decimal.exponent > 0 => b"e+",
        NumberNotation::EcmaScript | NumberNotation::Python => b"e",
        NumberNotation::Olympos
        | NumberNotation::SafeIntegers
        | NumberNotation::IntegerLiterals => b"E",
    });
    match decimal.long_exponent {
        Some(exponent) => exponent.write(out),
        None => out.extend_from_slice(itoa::Buffer::new().format(decimal.exponent).as_bytes()),
    }
}

/// Writes `whole` digits, padded with zeros, and any others after a point.
fn digits_with_point(decimal: &Decimal<'_>, whole: usize, out: &mut Vec<u8>) {
    let point = out.len() + whole;
    decimal.write_digits(out);
    if out.len() > point { out.insert(point, b'.') } else { out.resize(point, b'0') }
}
