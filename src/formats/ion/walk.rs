//! Reads a tape as an Ion value, applying the rules of Ion JSON on the way.

use std::borrow::Cow;

use super::mapping::{
    self, LIST_PREFIX, MappedShape, TYPE_KEY, Typed, UNKNOWN_PREFIX, invalid, read_integer,
    read_string,
};
use super::model::{Container, IonVisitor, Refusal, Scalar, Symbol, Text, Unknown};
use crate::canonical::Canonicalizer;
use crate::error::{Error, ErrorKind};
use crate::formats::Format;
use crate::formats::key_filter::KeyFilter;
use crate::hint::{Hint, Setting};
use crate::scan::ESCAPED_STRING;
use crate::scan::escape::unescape_into;
use crate::tape::{Kind, Number, Value};

/// A repeated field may exceed this limit in the length of its name or in its number of values, but
/// not in both. Ion JSON spells the name once while the writers handle it once for every value, so
/// the work would be quadratic.
const MOST_REPEATED: usize = 1024;

/// What a tape holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IonOrigin {
    /// JSON in which no key is special.
    PlainJson,
    IonJson,
    /// Ion JSON from a decoder, which gives a symbol with unknown text as a stand-in.
    Decoded,
}

/// A container that is being walked.
#[derive(Clone, Copy)]
struct Frame {
    container: Container,
    /// Whether `first`, `next` and `end` are indices into [`IonWalker::fields`]. Otherwise they are
    /// tape nodes.
    is_gathered: bool,
    first: usize,
    next: usize,
    end: usize,
}

impl Frame {
    fn new(container: Container, first: usize, end: usize) -> Self {
        Self { container, is_gathered: false, first, next: first, end }
    }

    fn inside(container: Container, brackets: Value<'_>) -> Self {
        Self::new(container, brackets.node() + 1, brackets.index().ends[brackets.node()] as usize)
    }

    fn around(container: Container, value: Value<'_>) -> Self {
        Self::new(container, value.node(), value.index().after(value.node()))
    }
}

/// One field of a struct that has `__ion:NAME` lists, as tape nodes. Each value in a list is a
/// field.
#[derive(Clone, Copy)]
struct IonField {
    key: usize,
    value: usize,
    is_listed: bool,
    /// The key node that decides when the field is visited. It is `key`, unless the field's list
    /// has been moved.
    place: usize,
}

#[derive(Default)]
pub(super) struct IonWalker {
    /// The duplicate-key filter. After a walk of Ion JSON, it says whether a struct may have
    /// repeated a key.
    pub keys: KeyFilter,
    outer: Vec<Frame>,
    fields: Vec<IonField>,
    unescaped: String,
}

impl IonWalker {
    /// Passes the parts of `record` to `visitor`. If there is a `canonicalizer`, it keeps count of
    /// the integers that are rounded when read as doubles.
    pub fn walk<V: IonVisitor>(
        &mut self,
        record: Value<'_>,
        source: IonOrigin,
        mut canonicalizer: Option<&mut Canonicalizer>,
        visitor: &mut V,
    ) -> Result<(), Error> {
        self.outer.clear();
        self.fields.clear();
        self.keys.suspects_repeat = false;
        let index = record.index().aligned();
        let mut frame = Frame::around(Container::List, record);
        loop {
            while frame.next == frame.end {
                let Some(outer) = self.outer.pop() else { return Ok(()) };
                visitor.close(frame.container);
                if frame.is_gathered {
                    self.fields.truncate(frame.first);
                }
                frame = outer;
            }
            if frame.next != frame.first {
                visitor.between(frame.container);
            }
            let mut node = frame.next;
            if frame.is_gathered {
                let field = self.fields[frame.next];
                visitor.field(self.field_name::<V>(record.with_node(field.key))?);
                (node, frame.next) = (field.value, frame.next + 1);
            } else {
                if frame.container == Container::Struct {
                    visitor.field(Some(self.text(record.with_node(node))));
                    node += 1;
                }
                frame.next = index.after(node);
            }

            let value = record.with_node(node);
            let inner = match index.kinds[node] {
                b'"' | ESCAPED_STRING => show(visitor, Scalar::String(self.text(value)), value)?,
                b'n' => show(visitor, Scalar::Null, value)?,
                kind @ (b't' | b'f') => show(visitor, Scalar::Bool(kind == b't'), value)?,
                b'[' => open(visitor, Frame::inside(Container::List, value)),
                b'{' if source == IonOrigin::PlainJson => {
                    open(visitor, Frame::inside(Container::Struct, value))
                }
                b'{' => match mapping::shape(value, &mut self.keys) {
                    MappedShape::Struct => open(visitor, Frame::inside(Container::Struct, value)),
                    MappedShape::StructWithLists => open(visitor, self.gather(value, source)?),
                    MappedShape::Typed(tag) => {
                        self.typed(value, tag, frame.container, source, visitor)?
                    }
                },
                _ => show(visitor, float(value, canonicalizer.as_deref_mut())?, value)?,
            };
            if let Some(inner) = inner {
                self.outer.push(std::mem::replace(&mut frame, inner));
            }
        }
    }

    #[inline(never)]
    fn typed<V: IonVisitor>(
        &mut self,
        object: Value<'_>,
        tag: Value<'_>,
        around: Container,
        source: IonOrigin,
        visitor: &mut V,
    ) -> Result<Option<Frame>, Error> {
        match Typed::of(object, tag)? {
            Typed::Spelled(value, read) => {
                let text = (value.kind() == Kind::String).then(|| self.text(value).text);
                show(visitor, read_string(value, text, read)?, object)
            }
            Typed::Decimal { coefficient, exponent } => {
                let texts = (coefficient.as_str(), exponent.as_str());
                let coefficient = read_string(coefficient, texts.0.as_deref(), read_integer)?;
                let exponent = read_string(exponent, texts.1.as_deref(), read_integer)?;
                show(visitor, mapping::decimal(coefficient, exponent), object)
            }
            Typed::Symbol(value) => {
                show(visitor, Scalar::Symbol(self.symbol::<V>(value, source)?), object)
            }
            Typed::Sexp(items) => Ok(open(visitor, Frame::inside(Container::Sexp, items))),
            Typed::Annotated { .. } if around == Container::Annotated => {
                Err(invalid(object, "annotations do not nest; expected one list of them all"))
            }
            Typed::Annotated { annotations, value } => {
                visitor.open(Container::Annotated);
                visitor.open(Container::Annotations);
                for (place, annotation) in annotations.elements().enumerate() {
                    if place > 0 {
                        visitor.between(Container::Annotations);
                    }
                    visitor.annotation(self.symbol::<V>(annotation, source)?);
                }
                visitor.close(Container::Annotations);
                Ok(Some(Frame::around(Container::Annotated, value)))
            }
        }
    }

    /// Lists the fields of a struct that has reserved keys.
    #[inline(never)]
    fn gather(&mut self, object: Value<'_>, source: IonOrigin) -> Result<Frame, Error> {
        let first = self.fields.len();
        for (key, value) in object.pairs() {
            let (name, place) = (key.string(), key.node());
            let field = |value: Value<'_>, is_listed| IonField {
                key: place,
                value: value.node(),
                is_listed,
                place,
            };
            let is_unknown = source == IonOrigin::Decoded && name.starts_with(UNKNOWN_PREFIX);
            if !name.starts_with(TYPE_KEY) {
                self.fields.push(field(value, false));
            } else if !name.starts_with(LIST_PREFIX) && !is_unknown {
                let rule = "a field whose name starts with __ion is written \"__ion:NAME\":[...]";
                return Err(invalid(key, rule));
            } else if value.elements().next().is_none() {
                return Err(invalid(value, "expected a list of at least one value of the field"));
            } else if name.len() > LIST_PREFIX.len() + MOST_REPEATED
                && value.at(MOST_REPEATED).is_some()
            {
                let message = format!(
                    "a field whose name is longer than {MOST_REPEATED} bytes may repeat at most \
                     {MOST_REPEATED} times"
                );
                return Err(key.error(ErrorKind::TooLarge, message));
            } else {
                self.fields.extend(value.elements().map(|value| field(value, true)));
            }
        }
        put_first_values_first(object, &mut self.fields[first..]);
        Ok(Frame { is_gathered: true, ..Frame::new(Container::Struct, first, self.fields.len()) })
    }

    fn field_name<'a, V: IonVisitor>(&'a mut self, key: Value<'a>) -> Result<Symbol<'a>, Error> {
        let Text { text, is_plain } = self.text(key);
        match text.strip_prefix(UNKNOWN_PREFIX) {
            Some(stand_in) => unknown::<V>(stand_in, key),
            None => {
                Ok(Some(Text { text: text.strip_prefix(LIST_PREFIX).unwrap_or(text), is_plain }))
            }
        }
    }

    fn symbol<'a, V: IonVisitor>(
        &'a mut self,
        value: Value<'a>,
        source: IonOrigin,
    ) -> Result<Symbol<'a>, Error> {
        match value.kind() {
            Kind::String => Ok(Some(self.text(value))),
            Kind::Array if source == IonOrigin::Decoded => {
                unknown::<V>(&value.at(0).and_then(Value::as_str).unwrap_or_default(), value)
            }
            _ => Err(invalid(value, "expected a symbol's text as a string")),
        }
    }

    #[inline(always)]
    fn text<'a>(&'a mut self, string: Value<'a>) -> Text<'a> {
        let (index, span) = (string.index(), string.index().span(string.node()));
        let raw = &index.text[span.start + 1..span.end - 1];
        if index.kinds[string.node()] != ESCAPED_STRING {
            return Text { text: raw, is_plain: true };
        }
        self.unescaped.clear();
        unescape_into(raw, &mut self.unescaped);
        Text { text: &self.unescaped, is_plain: false }
    }
}

/// Where `"__ion:a":[...]` comes before `"a"`, moves the listed values to just after the value of
/// `"a"`. Field order means nothing in Ion, but matters to a reader that keeps only the first or
/// last of a repeated field.
fn put_first_values_first(object: Value<'_>, fields: &mut [IonField]) {
    if fields.is_sorted_by_key(|field| field.is_listed) {
        return;
    }
    let name = |field: &IonField| {
        let skipped = if field.is_listed { LIST_PREFIX.len() } else { 0 };
        match object.with_node(field.key).string() {
            Cow::Borrowed(key) => Cow::Borrowed(&key[skipped..]),
            Cow::Owned(key) => Cow::Owned(key[skipped..].into()),
        }
    };
    // Group the values by key, so that a long name is not compared once for each value.
    let mut keys: Vec<_> = fields.chunk_by_mut(|a, b| a.key == b.key).collect();
    keys.sort_by_cached_key(|values| (name(&values[0]), values[0].is_listed));
    for at in 1..keys.len() {
        let (first, repeat) = (keys[at - 1][0], keys[at][0]);
        if !first.is_listed && first.key > repeat.key && name(&first) == name(&repeat) {
            keys[at].iter_mut().for_each(|field| field.place = first.key);
        }
    }
    fields.sort_unstable_by_key(|field| (field.place, field.is_listed, field.value));
}

#[inline(always)]
fn open(visitor: &mut impl IonVisitor, frame: Frame) -> Option<Frame> {
    visitor.open(frame.container);
    Some(frame)
}

#[inline(always)]
fn show(
    visitor: &mut impl IonVisitor,
    scalar: Scalar<'_>,
    place: Value<'_>,
) -> Result<Option<Frame>, Error> {
    visitor.scalar(scalar).map(|()| None).map_err(|refusal| refused(refusal, place))
}

#[cold]
fn refused(refusal: Refusal, place: Value<'_>) -> Error {
    match refusal {
        Refusal::NotFinite => place
            .error(ErrorKind::Unrepresentable, "plain JSON has no nan, +inf or -inf")
            .with_hint(Hint::new("{} keeps them", Setting::Convert).set_to(Format::IonJson)),
        Refusal::TooManyDigits(most) => place.error(
            ErrorKind::TooLarge,
            format!(
                "the number has more than {most} digits, the limit for Ion binary and Ion Hash"
            ),
        ),
    }
}

#[inline(always)]
fn float<'a>(
    number: Value<'a>,
    canonicalizer: Option<&mut Canonicalizer>,
) -> Result<Scalar<'a>, Error> {
    const LONGEST_EXACT: usize = 15;
    let text = number.text();
    if text.len() <= LONGEST_EXACT && !text.starts_with("-0") && text.bytes().all(|it| it <= b'9') {
        return Ok(Scalar::ShortFloat(text));
    }
    let overflow = || invalid(number, "a JSON number is a float, and this is too large for one");
    match canonicalizer {
        Some(canonicalizer) => canonicalizer.read_double(number),
        None => Number::new(text).to_f64().ok_or_else(overflow),
    }
    .map(Scalar::Float)
}

/// Resolves a decoder's `stand_in` for a symbol with unknown text: `Ok(None)` if the visitor
/// accepts such a symbol, and otherwise an error at `place`.
fn unknown<V: IonVisitor>(stand_in: &str, place: Value<'_>) -> Result<Symbol<'static>, Error> {
    let (id, table) = stand_in.split_once(' ').unwrap_or((stand_in, "of another name"));
    let (id, table) = (crate::Printable::new(id), crate::Printable::new(table));
    let message = match (V::TAKES, stand_in) {
        (Unknown::All, _) | (Unknown::Zero, "0") => return Ok(None),
        (_, "0") => "the symbol $0 has no text, so only Ion text and Ion binary can hold it".into(),
        _ => format!(
            "the text of the symbol ${id} is unknown: it is in the shared table {table}, which the input imports"
        ),
    };
    let mut error = place.error(ErrorKind::Unrepresentable, message);
    // In the error's pointer, name such a field as Ion text does (`$10`), and not by its stand-in.
    let field = |segment: &str| match segment.strip_prefix(UNKNOWN_PREFIX) {
        Some(stand_in) => format!("${}", stand_in.split(' ').next().unwrap_or_default()),
        None => segment.into(),
    };
    error.set_pointer(Vec::from_iter(error.pointer().split('/').map(field)).join("/"));
    Err(error)
}
