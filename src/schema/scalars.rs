//! The keywords that look at a value itself, and not at its members or elements. The evaluator and
//! the check by shapes share them.

use std::sync::Arc;

use smallvec::SmallVec;

use super::number::Exact;
use super::subschema::{Keyword, StringRules, Subschema, types};
use crate::tape::Number;

const NUMBERS: u8 = types::NUMBER | types::INTEGER | types::INTEGER_LITERAL;

/// Whether `subschema` passes some numbers and not others, leaving its choices aside.
pub(super) fn tests_numbers(subschema: &Subschema) -> bool {
    let allowed = subschema.types & NUMBERS;
    allowed != 0
        && (allowed & types::NUMBER == 0
            || !subschema.bounds.is_empty()
            || subschema.divisor.is_some())
}

pub(super) fn test_numbers_alike(first: &Subschema, second: &Subschema) -> bool {
    (first.types & NUMBERS, &first.bounds, &first.divisor)
        == (second.types & NUMBERS, &second.bounds, &second.divisor)
}

/// The keywords that the number `text` breaks, leaving choices aside.
#[inline]
pub(super) fn number_faults<'a>(
    subschema: &'a Subschema,
    text: &'a str,
) -> impl Iterator<Item = Keyword> + 'a {
    let (number, allowed) = (Exact::new(text), subschema.types);
    let has_type = allowed & types::NUMBER != 0
        || (allowed & types::INTEGER != 0 && number.is_integer())
        || (allowed & types::INTEGER_LITERAL != 0 && Number::new(text).is_integer_literal());
    let bounds = subschema.bounds.iter().filter(move |(_, bound)| !bound.admits(number));
    let divisor = subschema.divisor.iter().filter(move |divisor| !divisor.divides(number));
    ((!has_type).then_some(&"type").into_iter())
        .chain(bounds.map(|&(keyword, _)| keyword))
        .chain(divisor.map(|_| &"multipleOf"))
}

impl StringRules {
    /// The keyword that the length of `text` breaks, if any.
    #[inline(always)]
    pub fn length_fault(&self, text: &str) -> Option<Keyword> {
        let (least, most) = (*self.length.start(), *self.length.end());
        // A character has from one to four bytes, so most lengths need no count.
        if text.len() <= most && text.len().div_ceil(4) >= least {
            return None;
        }
        let count = if text.is_ascii() { text.len() } else { text.chars().count() };
        if count < least { Some(&"minLength") } else { (count > most).then_some(&"maxLength") }
    }

    #[inline(always)]
    pub fn has_format(&self, text: &str) -> bool {
        self.format.as_ref().is_none_or(|format| format.is_valid(&text.into()))
    }

    /// The compiler shares equal patterns and formats, so their addresses tell them apart.
    pub fn is_same(&self, other: &Self) -> bool {
        self.length == other.length
            && self.pattern.as_ref().map(Arc::as_ptr) == other.pattern.as_ref().map(Arc::as_ptr)
            && self.format.as_ref().map(Arc::as_ptr) == other.format.as_ref().map(Arc::as_ptr)
    }
}

/// `None` if the pattern is one whose work must be counted.
#[inline(always)]
pub(super) fn string_passes(rules: &StringRules, text: &str) -> Option<bool> {
    let is_match = rules.pattern.as_ref().map_or(Some(true), |it| it.is_match_for_free(text))?;
    Some(is_match && rules.length_fault(text).is_none() && rules.has_format(text))
}

/// A value as a walk sees it, which is without its insides.
#[derive(Clone, Copy)]
pub(super) enum SeenScalar<'a> {
    Literal(&'a str),
    /// It must be in its canonical spelling, if any choice is a number.
    Number(&'a str),
    String(&'a str),
    /// The number of elements, which must be distinct if that is asked.
    Array(usize),
    Object,
}

impl SeenScalar<'_> {
    pub fn kind(self) -> u8 {
        match self {
            Self::Literal("null") => types::NULL,
            Self::Literal(_) => types::BOOLEAN,
            Self::Number(_) => types::NUMBER,
            Self::String(_) => types::STRING,
            Self::Array(_) => types::ARRAY,
            Self::Object => types::OBJECT,
        }
    }
}

/// Whether `value` passes the keywords of `subschema` that need neither its insides nor another
/// subschema. If it is an array or object, no choice may be one. `None` as for [`string_passes`].
pub(super) fn passes_own_keywords(subschema: &Subschema, value: SeenScalar<'_>) -> Option<bool> {
    let is_chosen = subschema.choices.iter().all(|(_, choices)| match value {
        SeenScalar::String(text) => choices.strings.get(text).is_some(),
        SeenScalar::Literal(text) | SeenScalar::Number(text) => {
            choices.others.contains(text.as_bytes())
        }
        SeenScalar::Array(_) | SeenScalar::Object => false,
    });
    let passes = match value {
        SeenScalar::Number(text) => number_faults(subschema, text).next().is_none(),
        _ if subschema.types & value.kind() == 0 => false,
        SeenScalar::String(text) => {
            subschema.string.as_ref().map_or(Some(true), |it| string_passes(it, text))?
        }
        SeenScalar::Array(count) => {
            subschema.array.as_ref().is_none_or(|it| it.length.contains(&count))
        }
        SeenScalar::Literal(_) | SeenScalar::Object => true,
    };
    Some(is_chosen && passes)
}

/// Whether the valid `array` holds only strings without escapes and unsigned integers, and no two
/// are spelled alike. Such values are equal only if their spellings are.
pub(super) fn are_plainly_distinct(array: &str) -> bool {
    let (mut rest, mut elements) = (&array.as_bytes()[1..], SmallVec::<[&[u8]; 8]>::new());
    loop {
        rest = rest.trim_ascii_start();
        let len = match rest {
            [b'"', inside @ ..] => match inside.iter().position(|&it| it == b'"' || it == b'\\') {
                Some(end) if inside[end] == b'"' => end + 2,
                _ => return false,
            },
            _ => rest.iter().take_while(|it| it.is_ascii_digit()).count(),
        };
        elements.push(&rest[..len]);
        match rest[len..].trim_ascii_start() {
            [b',', after @ ..] if len > 0 => rest = after,
            [b']'] if len > 0 => break,
            _ => return false,
        }
    }
    elements.sort_unstable_by_key(|it| (it.len(), *it));
    elements.windows(2).all(|pair| pair[0] != pair[1])
}
