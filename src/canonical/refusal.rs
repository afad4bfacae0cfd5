//! The slow pass that builds the error for a value that the writer has refused.

use super::duplicates::{duplicate_key, first_duplicate};
use super::form::{Form, NumberNotation, Precision};
use super::number::{self, NumberChange};
use crate::error::{Error, ErrorKind};
use crate::hint::{Hint, Setting};
use crate::printable::quoted;
use crate::tape::Value;

/// The first reason, in the input's order, why the writer refused `record`.
#[cold]
pub(super) fn explain(record: Value<'_>, form: Form, rejects_rounding: bool) -> Error {
    let duplicate = first_duplicate(record);
    let mut spelled = Vec::new();
    for value in record.descendants() {
        if duplicate.is_some_and(|key| key.node() == value.node()) {
            return duplicate_key(value);
        }
        spelled.clear();
        match value.as_number().map(|n| number::write(n.text(), form, &mut spelled)) {
            Some(NumberChange::Overflow) => return overflow(value, form),
            Some(NumberChange::Unfit) => return unfit(value, form),
            Some(NumberChange::RoundedInteger) if rejects_rounding => return rounding(value, form),
            _ => {}
        }
    }
    debug_assert!(false, "the writer refused what the plain pass accepts");
    record.error(ErrorKind::Unrepresentable, format!("the {form} form cannot hold this record"))
}

/// For an error message: the name of whatever rounds numbers to doubles, and a hint on avoiding it.
/// [`Form::Olympos`] never rounds, so with that form the cause must be the output format.
fn culprit(form: Form) -> (&'static str, Option<Hint>) {
    let exact = Hint::new("{} keeps every digit", Setting::Form).set_to(Form::Olympos);
    match form.rules().precision {
        Precision::Exact => ("the format", None),
        Precision::Double => (form.name(), Some(exact)),
    }
}

pub(super) fn overflow(number: Value<'_>, form: Form) -> Error {
    let (text, (culprit, hint)) = (quoted(number.text()), culprit(form));
    let message = format!("the number {text} is too large for a double, which {culprit} needs");
    number.error(ErrorKind::Unrepresentable, message).with_hint(hint)
}

fn unfit(number: Value<'_>, form: Form) -> Error {
    let rule = match form.rules().notation {
        NumberNotation::SafeIntegers => "whole numbers from -(2^53-1) to 2^53-1",
        _ => "integers without a point or an exponent",
    };
    let message =
        format!("{form} cannot hold the number {}, but only {rule}", quoted(number.text()));
    number.error(ErrorKind::Unrepresentable, message)
}

pub(super) fn rounding(integer: Value<'_>, form: Form) -> Error {
    let mut spelled = Vec::new();
    number::write(integer.text(), Form::Jcs, &mut spelled);
    let (text, spelled, (culprit, hint)) =
        (quoted(integer.text()), quoted(&spelled), culprit(form));
    let message = format!("{culprit} rounds the integer {text} to {spelled}");
    integer.error(ErrorKind::Unrepresentable, message).with_hint(hint)
}
