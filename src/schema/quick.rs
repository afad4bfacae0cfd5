//! Cheap tests that settle most values before the evaluator enters a subschema.

use super::subschema::{Id, ObjectRules, Subschema, types};
use crate::scan::{ESCAPED_STRING, Index};
use crate::tape::Value;
use crate::tape::decimal::split_digits;

/// The type of a node, by its kind.
#[inline(always)]
pub(super) fn type_of(kind: u8) -> u8 {
    static TYPES: [u8; 256] = {
        let mut table = [types::NUMBER; 256];
        table[b'n' as usize] = types::NULL;
        (table[b't' as usize], table[b'f' as usize]) = (types::BOOLEAN, types::BOOLEAN);
        (table[b'"' as usize], table[ESCAPED_STRING as usize]) = (types::STRING, types::STRING);
        (table[b'[' as usize], table[b'{' as usize]) = (types::ARRAY, types::OBJECT);
        table
    };
    TYPES[usize::from(kind)]
}

/// A pass over the members of an object, with what it has counted so far.
pub(super) struct MemberLookup<'a> {
    index: &'a Index<'a>,
    /// The nodes of the next key and of the closing bracket.
    next: usize,
    end: usize,
    pub count: usize,
    pub required: usize,
    /// The OR of the keys' bits for dependencies.
    pub present: u64,
    /// A bit for each known key, by its number. Few schemas have so many that two share one.
    known: u128,
    /// The members that were settled here, and the work that it took.
    pub passed: u64,
    pub steps: u64,
}

impl<'a> MemberLookup<'a> {
    pub fn new(index: &'a Index<'a>, object: usize) -> Self {
        let (next, end) = (object + 1, index.ends[object] as usize);
        Self { index, next, end, count: 0, required: 0, present: 0, known: 0, passed: 0, steps: 0 }
    }

    /// Passes over the members that a quick test settles, if it `may_settle` any. Gives the key of the
    /// first other one, with its entry in `properties`.
    #[inline(always)]
    pub fn next_unsettled(
        &mut self,
        rules: &ObjectRules,
        subschemas: &[Subschema],
        may_settle: bool,
    ) -> Option<(usize, Option<Id>)> {
        let index = self.index.aligned();
        while self.next < self.end {
            let (key, value) = (self.next, self.next + 1);
            let kind = type_of(index.kinds[value]);
            (self.count, self.steps) = (self.count + 1, self.steps + 1);
            let found = rules.properties.get_for(&index, key);
            if let Some(property) = found {
                self.required += usize::from(property.is_required);
                (self.present, self.known) =
                    (self.present | property.bit, self.known | property.mark);
                let is_settled = property.settled & kind != 0
                    || (property.quick_types & kind != 0 && {
                        self.steps += index.span(value).len() as u64;
                        property
                            .subschema
                            .is_some_and(|id| passes(&subschemas[id as usize], &index, value))
                    });
                if is_settled && may_settle {
                    (self.next, self.passed) = (index.after(value), self.passed + 1);
                    continue;
                }
            }
            self.next = index.after(value);
            return Some((key, found.and_then(|property| property.subschema)));
        }
        None
    }

    /// Whether it is sure that no key came twice.
    pub fn are_distinct(&self) -> bool {
        self.count <= 1 || self.known.count_ones() as usize == self.count
    }
}

/// Whether the scalar at `node`, which has one of the [`Subschema::quick_types`], is sure to pass.
#[inline(always)]
pub(super) fn passes(subschema: &Subschema, index: &Index<'_>, node: usize) -> bool {
    let (text, span) = (index.text.as_bytes(), index.span(node));
    match index.kinds[node] {
        b'"' => {
            let inside = span.start + 1..span.end - 1;
            if let Some((_, choices)) = subschema.choices.first()
                && choices.strings.get_within(text, inside.clone()).is_none()
            {
                return false;
            }
            let Some(rules) = &subschema.string else { return true };
            let (bytes, least) = (&text[inside.clone()], *rules.length.start());
            // A character has from one to four bytes.
            let has_length = bytes.len() <= *rules.length.end()
                && (bytes.len().div_ceil(4) >= least || (bytes.len() >= least && bytes.is_ascii()));
            match rules.pattern.as_deref() {
                Some(pattern) => {
                    has_length && pattern.is_match_for_free(&index.text[inside]) == Some(true)
                }
                None => has_length,
            }
        }
        ESCAPED_STRING => false,
        _ => is_within(subschema, &index.text[span]),
    }
}

/// Judges a number without an exponent by its whole part.
#[inline(always)]
pub(super) fn is_within(subschema: &Subschema, number: &str) -> bool {
    let Some(range) = &subschema.integers else { return false };
    let unsigned = number.strip_prefix('-');
    let (whole, rest) = split_digits(unsigned.unwrap_or(number));
    let has_fraction = !rest.is_empty();
    if has_fraction && subschema.types & types::NUMBER == 0 {
        return false;
    } else if unsigned.is_none() && *range.start() <= 0 && *range.end() == i64::MAX {
        return true;
    } else if whole.len() > 18
        || (has_fraction && !(rest.starts_with('.') && split_digits(&rest[1..]).1.is_empty()))
    {
        return false;
    }
    let magnitude = whole.bytes().fold(0, |value, digit| 10 * value + i64::from(digit - b'0'));
    let sign = if unsigned.is_some() { -1 } else { 1 };
    range.contains(&(sign * magnitude))
        && range.contains(&(sign * (magnitude + i64::from(has_fraction))))
}

/// Whether `value` has the type and the keys that `subschema` itself asks for. It looks into no member.
pub(super) fn is_plausible(
    subschemas: &[Subschema],
    id: Id,
    value: Value<'_>,
    steps: &mut u64,
) -> bool {
    let subschema = &subschemas[id as usize];
    let (index, mut required) = (value.index(), 0);
    let kind = type_of(index.kinds[value.node()]);
    let Some(rules) = subschema.object.as_ref().filter(|_| kind == types::OBJECT) else {
        return kind == types::NUMBER || subschema.types & kind != 0;
    };
    let is_closed = rules.patterns.is_empty()
        && rules.additional.is_some_and(|id| subschemas[id as usize].types == 0);
    for (key, _) in value.pairs() {
        *steps += 1;
        match rules.properties.get_for(index, key.node()) {
            Some(property) => required += usize::from(property.is_required),
            None if is_closed => return false,
            None => {}
        }
    }
    required >= rules.required
}
