//! The rules of Ion JSON: what an object stands for.

use super::model::{Integer, IonDecimal, Scalar, TYPES};
use super::timestamp::IonTimestamp;
use crate::error::{Error, ErrorKind};
use crate::formats::key_filter::KeyFilter;
use crate::printable::quoted;
use crate::scan::ESCAPED_STRING;
use crate::tape::{Kind, Value};

/// The key that gives an object a type. All keys that start with it are reserved.
pub(super) const TYPE_KEY: &str = "__ion";
/// The prefix of a key that lists a field's values: the Ion `{a:true,a:false}` becomes
/// `{"a":true,"__ion:a":[false]}`.
pub(super) const LIST_PREFIX: &str = "__ion:";
/// The prefix of the key under which a decoder lists the values of a field whose name is a symbol
/// with unknown text.
pub(super) const UNKNOWN_PREFIX: &str = "__ion$";

pub(super) enum MappedShape<'a> {
    /// A struct with a field for each member.
    Struct,
    /// A struct with reserved keys.
    StructWithLists,
    /// A typed object, such as `{"__ion":"int","value":"1"}`. This holds the value of its
    /// [`TYPE_KEY`].
    Typed(Value<'a>),
}

#[inline(always)]
pub(super) fn shape<'a>(object: Value<'a>, keys: &mut KeyFilter) -> MappedShape<'a> {
    keys.start_object();
    let index = object.index().aligned();
    let (mut key, end) = (object.node() + 1, index.ends[object.node()] as usize);
    let mut shape = MappedShape::Struct;
    while key < end {
        if index.text.as_bytes()[index.starts[key] as usize + 1] == b'_'
            || index.kinds[key] == ESCAPED_STRING
        {
            match object.with_node(key).string().strip_prefix(TYPE_KEY) {
                Some("") => return MappedShape::Typed(object.with_node(key + 1)),
                Some(_) => shape = MappedShape::StructWithLists,
                None => {}
            }
        }
        keys.add(&index, key);
        key = index.after(key + 1);
    }
    shape
}

/// The members of a typed object, other than its type.
pub(super) enum Typed<'a> {
    /// A scalar whose `value` member must be a string, and the function that parses that string.
    Spelled(Value<'a>, ReadScalar),
    Decimal {
        coefficient: Value<'a>,
        exponent: Value<'a>,
    },
    Symbol(Value<'a>),
    Sexp(Value<'a>),
    Annotated {
        annotations: Value<'a>,
        value: Value<'a>,
    },
}

/// Parses the string of a typed scalar. The error says what was expected.
pub(super) type ReadScalar = fn(&str) -> Result<Scalar<'_>, &'static str>;

impl<'a> Typed<'a> {
    #[inline(always)]
    pub fn of(object: Value<'a>, tag: Value<'a>) -> Result<Self, Error> {
        let name = tag.as_str().unwrap_or_default();
        let read: ReadScalar = match &*name {
            "null" => read_null,
            "int" => |text| read_integer(text).map(Scalar::Int),
            "float" => read_float,
            "timestamp" => read_timestamp,
            "blob" => |text| read_base64(text).map(Scalar::Blob),
            "clob" => |text| read_base64(text).map(Scalar::Clob),
            "symbol" => return only_value(object, tag).map(Self::Symbol),
            "decimal" => {
                let [coefficient, exponent] = members(object, tag, ["coef", "exp"])?;
                return Ok(Self::Decimal { coefficient, exponent });
            }
            "sexp" => {
                let items = only_value(object, tag)?;
                return match items.kind() {
                    Kind::Array => Ok(Self::Sexp(items)),
                    _ => Err(invalid(items, "expected a list of the s-expression's values")),
                };
            }
            "annotation" => {
                let [annotations, value] = members(object, tag, ["annotations", "value"])?;
                return match annotations.elements().next() {
                    Some(_) => Ok(Self::Annotated { annotations, value }),
                    None => Err(invalid(annotations, "expected a list of at least one annotation")),
                };
            }
            _ => return Err(invalid(tag, BAD_TYPE)),
        };
        Ok(Self::Spelled(only_value(object, tag)?, read))
    }
}

const BAD_TYPE: &str = "expected a type: null, int, float, decimal, timestamp, symbol, blob, clob, \
                        sexp or annotation; a field called __ion is written \"__ion:__ion\":[...]";

#[inline(always)]
fn only_value<'a>(object: Value<'a>, tag: Value<'a>) -> Result<Value<'a>, Error> {
    members(object, tag, ["value"]).map(|[value]| value)
}

/// The values of the members called `names`, in that order. Fails unless `object` has exactly those
/// members besides `__ion`, whose value is `tag`.
#[inline(always)]
fn members<'a, const N: usize>(
    object: Value<'a>,
    tag: Value<'a>,
    names: [&str; N],
) -> Result<[Value<'a>; N], Error> {
    let mut found = [tag; N];
    let fault = |place: Value<'_>, verdict: &str, name: &str| {
        let (kind, name, names) = (tag.string(), quoted(name), names.join("\" and \""));
        let message = format!("the member {name} {verdict}: Ion JSON's {kind} has \"{names}\"");
        place.error(ErrorKind::InvalidValue, message)
    };
    for (key, value) in object.pairs().filter(|(_, value)| value.node() != tag.node()) {
        let name = key.string();
        let place = names.iter().position(|wanted| *wanted == name);
        let place = place.filter(|&place| found[place].node() == tag.node());
        found[place.ok_or_else(|| fault(key, "does not belong here", &name))?] = value;
    }
    match found.iter().position(|value| value.node() == tag.node()) {
        Some(missing) => Err(fault(object, "is missing", names[missing])),
        None => Ok(found),
    }
}

/// Parses `text` with `read`, and reports a failure at `value`. `text` is the unescaped content of
/// `value`, or `None` if `value` is not a string.
#[inline]
pub(super) fn read_string<'t, T>(
    value: Value<'_>,
    text: Option<&'t str>,
    read: impl FnOnce(&'t str) -> Result<T, &'static str>,
) -> Result<T, Error> {
    text.map_or(Err("expected a string"), read).map_err(|rule| invalid(value, rule))
}

pub(super) fn decimal<'a>(coefficient: Integer<'a>, mut exponent: Integer<'a>) -> Scalar<'a> {
    exponent.is_negative &= !exponent.digits.is_empty();
    Scalar::Decimal(IonDecimal { coefficient, exponent })
}

pub(super) fn read_integer(text: &str) -> Result<Integer<'_>, &'static str> {
    Integer::parse(text).ok_or("expected decimal digits after an optional minus sign")
}

fn read_null(text: &str) -> Result<Scalar<'_>, &'static str> {
    let known = TYPES.iter().find(|(name, _)| *name == text);
    known.map(|&(name, code)| Scalar::TypedNull(name, code)).ok_or(
        "expected bool, int, float, decimal, timestamp, symbol, string, clob, blob, list, sexp or \
         struct; null.null is written as JSON's null",
    )
}

fn read_float(text: &str) -> Result<Scalar<'_>, &'static str> {
    Ok(Scalar::Float(match text {
        "nan" => f64::from_bits(0x7FF8 << 48),
        "+inf" => f64::INFINITY,
        "-inf" => f64::NEG_INFINITY,
        "-0" => -0.0,
        _ => {
            return Err("expected nan, +inf, -inf or -0; other floats are written as JSON numbers");
        }
    }))
}

fn read_timestamp(text: &str) -> Result<Scalar<'_>, &'static str> {
    match IonTimestamp::parse(text.as_bytes()) {
        Ok((timestamp, used)) if used == text.len() => Ok(Scalar::Timestamp(timestamp)),
        Ok(_) => Err("expected nothing after the timestamp"),
        Err((_, rule)) => Err(rule),
    }
}

fn read_base64(text: &str) -> Result<&str, &'static str> {
    base64_simd::STANDARD.check(text.as_bytes()).map(|()| text).map_err(
        |_| "expected base64 in the standard alphabet, padded with = and with no spare bits set",
    )
}

/// The error for a `value` that is not what `rule` expects.
#[cold]
pub(super) fn invalid(value: Value<'_>, rule: &str) -> Error {
    let shown = match value.kind() {
        Kind::String => quoted(&*value.string()),
        Kind::Number => format!("the number {}", quoted(value.text())),
        Kind::Array => "this list".into(),
        Kind::Object => "this object".into(),
        Kind::Null | Kind::Bool => value.text().into(),
    };
    value.error(ErrorKind::InvalidValue, format!("{shown} is not valid Ion JSON here: {rule}"))
}

/// Refuses a record that an Ion reader would consume as a system value instead of returning it: the
/// symbol `$ion_1_0`, or a local symbol table.
pub(super) fn refuse_system_value(record: Value<'_>) -> Result<(), Error> {
    let is = |value: Value<'_>, text: &str| value.as_str().is_some_and(|it| it == text);
    let is_struct = |value: Value<'_>| {
        let is_typed_null = || value.get(TYPE_KEY).is_some_and(|tag| is(tag, "null"));
        value.kind() == Kind::Object
            && (value.get(TYPE_KEY).is_none()
                || (is_typed_null() && value.get("value").is_some_and(|name| is(name, "struct"))))
    };
    // A typed object has at most three members, so most records need no search for `__ion`.
    let is_small = record.pairs().nth(3).is_none();
    let Some(tag) = is_small.then(|| record.get(TYPE_KEY)).flatten() else { return Ok(()) };
    let message = match Typed::of(record, tag)? {
        Typed::Symbol(text) if is(text, "$ion_1_0") => {
            "at the top level, Ion readers take the symbol $ion_1_0 for a version marker or skip \
             it; put it in a list"
        }
        Typed::Annotated { annotations, value }
            if is_struct(value)
                && annotations.at(0).is_some_and(|first| is(first, "$ion_symbol_table")) =>
        {
            "at the top level, Ion readers take a struct whose first annotation is \
             $ion_symbol_table for a symbol table; put it in a list"
        }
        _ => return Ok(()),
    };
    Err(record.error(ErrorKind::Unrepresentable, message))
}
