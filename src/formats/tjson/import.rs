//! Writing plain JSON as TJSON, with inferred tags. Every digit of a number is kept.

use std::borrow::Cow;
use std::iter::repeat_n;

use super::export::{end_line, write_closing};
use super::scalar;
use super::tag::{self, Leaf, TjsonDraft};
use crate::canonical::number::MAX_SAFE_INTEGER;
use crate::error::{Error, ErrorKind};
use crate::printable::quoted;
use crate::tape::decimal::Decimal;
use crate::tape::{Kind, Number, Value, opens};

#[derive(Default)]
pub(super) struct Importer {
    /// For each container around the innermost: the leaf of its tag, or `None` for an object.
    outer: Vec<Option<Leaf>>,
}

impl Importer {
    /// Appends `record`, which repeats no key, and a line feed.
    pub fn write_line(
        &mut self,
        record: Value<'_>,
        draft: TjsonDraft,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if record.kind() != Kind::Object {
            return Err(refuse(record, "a TJSON record must be an object, and this is not one"));
        }
        self.outer.clear();
        out.push(b'{');
        let index = record.index();
        let (mut node, mut elements) = (record.node() + 1, None);
        loop {
            if index.kinds[node] | 0x20 == b'}' {
                write_closing(index.kinds[node], out);
                let Some(enclosing) = self.outer.pop() else { break };
                (elements, node) = (enclosing, node + 1);
                continue;
            }
            let leaf = match elements {
                Some(leaf) => leaf,
                None => {
                    let key = record.with_node(node).text().as_bytes();
                    node += 1;
                    let (depth, leaf) = infer(record.with_node(node))?;
                    out.extend_from_slice(&key[..key.len() - 1]);
                    tag::write(repeat_n(b'A', depth), leaf, draft, out);
                    out.extend_from_slice(b"\":");
                    leaf
                }
            };
            let (kind, value) = (index.kinds[node], record.with_node(node));
            if opens(kind) {
                self.outer.push(elements);
                elements = (kind == b'[').then_some(leaf);
                out.push(kind);
            } else if matches!(leaf, Leaf::Signed | Leaf::Unsigned) {
                out.push(b'"');
                out.extend_from_slice(value.text().as_bytes());
                out.extend_from_slice(b"\",");
            } else {
                out.extend_from_slice(value.text().as_bytes());
                out.push(b',');
            }
            node += 1;
        }
        end_line(out);
        Ok(())
    }
}

/// A set of leaves, with a bit for each.
type Leaves = u16;

const fn only(leaf: Leaf) -> Leaves {
    1 << leaf as u16
}

const NUMBERS: Leaves = only(Leaf::Signed) | only(Leaf::Unsigned) | only(Leaf::Float);

/// The leaf types in order of preference. A member gets the first that can hold all its values.
const BY_PREFERENCE: [Leaf; 6] =
    [Leaf::String, Leaf::Signed, Leaf::Unsigned, Leaf::Float, Leaf::Bool, Leaf::Object];

/// The tag of a member's value: how many arrays deep it is, and what those hold.
#[inline]
fn infer(member: Value<'_>) -> Result<(usize, Leaf), Error> {
    let index = member.index();
    let (mut depth, mut deepest) = (0, 0);
    // The leaf types that can hold every value so far. It is `None` until the first value that is
    // not an array, after which `deepest` may not grow.
    let mut fitting: Option<Leaves> = None;
    let mut node = member.node();
    loop {
        let value = member.with_node(node);
        node = match index.kinds[node] {
            b'[' if fitting.is_some() && depth == deepest => return Err(refuse(value, MIXED)),
            b'[' => {
                depth += 1;
                deepest = deepest.max(depth);
                node + 1
            }
            b']' => {
                depth -= 1;
                node + 1
            }
            _ => {
                let (own, earlier) = (leaves_that_hold(value)?, fitting.unwrap_or(Leaves::MAX));
                if depth != deepest {
                    return Err(refuse(value, MIXED));
                } else if own & earlier == 0 {
                    let are_numbers = own & NUMBERS != 0 && earlier & NUMBERS != 0;
                    return Err(refuse(value, if are_numbers { MIXED_NUMBERS } else { MIXED }));
                }
                fitting = Some(own & earlier);
                index.after(node)
            }
        };
        if depth == 0 {
            let leaf = BY_PREFERENCE.into_iter().find(|&it| fitting.unwrap_or(0) & only(it) != 0);
            return Ok((deepest, leaf.unwrap_or(Leaf::Omitted)));
        }
    }
}

const MIXED: &str =
    "the elements of a TJSON array have one type, and this differs from those before it";
const MIXED_NUMBERS: &str = "the elements of a TJSON array have one type, and none of \"i\", \"u\" \
    and \"f\" is sure to hold both this number and those before it exactly";

#[inline]
fn leaves_that_hold(value: Value<'_>) -> Result<Leaves, Error> {
    match value.kind() {
        Kind::String => Ok(only(Leaf::String)),
        Kind::Bool => Ok(only(Leaf::Bool)),
        Kind::Object | Kind::Array => Ok(only(Leaf::Object)),
        Kind::Null => Err(refuse(value, "TJSON has no null; leave the member or element out")),
        Kind::Number => number_leaves(Number::new(value.text())).map_err(|problem| {
            refuse(value, format!("the number {} {problem}", quoted(value.text())))
        }),
    }
}

fn number_leaves(number: Number<'_>) -> Result<Leaves, &'static str> {
    let text = number.text();
    if !number.is_integer_literal() {
        let double = number.to_f64().ok_or("is too large for a TJSON float, which is a double")?;
        if double == 0.0 && !Decimal::parse(text).is_zero() {
            return Err("is too small for a TJSON float, which is a double and would be zero");
        }
        return Ok(only(Leaf::Float));
    }
    let (signed, unsigned) = (scalar::signed(text), scalar::unsigned(text));
    let is_safe = signed.is_some_and(|it| i128::from(it).abs() <= MAX_SAFE_INTEGER);
    let holders = [
        (signed.is_some(), Leaf::Signed),
        (unsigned.is_some(), Leaf::Unsigned),
        (is_safe, Leaf::Float),
    ];
    match holders.into_iter().filter(|&(holds, _)| holds).map(|(_, leaf)| only(leaf)).sum() {
        0 => Err("is outside TJSON's integers, which run from -2^63 to 2^64-1"),
        leaves => Ok(leaves),
    }
}

#[cold]
fn refuse(value: Value<'_>, message: impl Into<Cow<'static, str>>) -> Error {
    value.error(ErrorKind::Unrepresentable, message)
}
