//! Writing Ion JSON: in the input's order, or in the normal form.

use std::ops::Range;

use super::plain::{self, is_negative_zero};
use super::rope::{Rope, Run};
use super::text::write_all;
use crate::Form;
use crate::canonical::string::write_inside;
use crate::formats::ion::mapping::{LIST_PREFIX, TYPE_KEY};
use crate::formats::ion::model::{
    Container, Integer, Refusal, Scalar, Symbol, Unknown, Visitor, name_of_non_finite,
};

/// A field of an open struct. Its value has been written, and its name will be once the struct ends.
struct Field {
    /// In [`IonJsonWriter::names`].
    name: Range<usize>,
    /// The name's first bytes, which settle most comparisons.
    head: u64,
    value: Run,
    /// Whether the value goes in the list under `__ion:` and the name.
    is_listed: bool,
    /// In the input's order, where the member that has the value stands.
    place: usize,
}

#[derive(Default)]
pub struct IonJsonWriter {
    is_normal: bool,
    rope: Rope,
    names: String,
    fields: Vec<Field>,
    /// Where the fields and the names of each open struct start.
    structs: Vec<(usize, usize)>,
}

impl IonJsonWriter {
    /// Starts a value. The normal form sorts keys, and a repeated field's values by their bytes.
    pub fn start(&mut self, is_normal: bool) -> &mut Self {
        self.is_normal = is_normal;
        self.rope.clear();
        self.names.clear();
        self.fields.clear();
        self.structs.clear();
        self
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.rope.finish(out);
    }

    /// Ends the value of the innermost struct's last field, if it has one.
    fn end_field(&mut self) -> usize {
        let (first, last) = (self.structs.last().map_or(0, |open| open.0), self.rope.cut());
        if let Some(field) = self.fields[first..].last_mut() {
            field.value.last = last;
        }
        last
    }

    fn close_struct(&mut self) {
        self.end_field();
        let (first, first_name) = self.structs.pop().unwrap_or_default();
        let Self { rope, names, fields, is_normal, .. } = self;
        let own = &mut fields[first..];
        if let Some(field) = own.first() {
            rope.resume_after(field.value.first - 1);
        }
        arrange(own, names, rope, *is_normal);

        let name = |field: &Field| &names[field.name.clone()];
        let members = own.chunk_by(|a, b| a.is_listed && b.is_listed && name(a) == name(b));
        for (number, member) in members.enumerate() {
            let is_list = member[0].is_listed;
            rope.bytes.extend((number > 0).then_some(b','));
            write_all(["\"", if is_list { LIST_PREFIX } else { "" }], &mut rope.bytes);
            write_inside(name(&member[0]), &mut rope.bytes);
            rope.bytes.extend_from_slice(b"\":");
            for (number, field) in member.iter().enumerate() {
                rope.bytes.extend(is_list.then_some(if number == 0 { b'[' } else { b',' }));
                rope.splice(field.value);
            }
            rope.bytes.extend(is_list.then_some(b']'));
        }
        rope.bytes.push(b'}');
        fields.truncate(first);
        names.truncate(first_name);
    }
}

/// Decides which fields are listed, and puts all in the order that they are written in.
fn arrange(fields: &mut [Field], names: &str, rope: &Rope, is_normal: bool) {
    let name = |field: &Field| &names[field.name.clone()];
    fields.sort_unstable_by(|a, b| {
        a.head.cmp(&b.head).then_with(|| name(a).cmp(name(b))).then_with(|| match is_normal {
            true => rope.compare(a.value, b.value),
            false => a.place.cmp(&b.place),
        })
    });
    let mut has_lists = false;
    for repeats in fields.chunk_by_mut(|a, b| a.head == b.head && name(a) == name(b)) {
        let unlisted = usize::from(!name(&repeats[0]).starts_with(TYPE_KEY));
        let Some(place) = repeats.get(unlisted).map(|first| first.place) else { continue };
        for field in &mut repeats[unlisted..] {
            (field.is_listed, field.place, has_lists) = (true, place, true);
        }
    }
    if !is_normal {
        fields.sort_unstable_by_key(|field| (field.place, field.value.first));
    } else if has_lists {
        let prefix = |field: &Field| if field.is_listed { LIST_PREFIX } else { "" };
        let key = |field: &Field| prefix(field).bytes().chain(name(field).bytes());
        fields.sort_by(|a, b| key(a).cmp(key(b)));
    }
}

impl Visitor for IonJsonWriter {
    const TAKES: Unknown = Unknown::None;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        let form = if self.is_normal { Form::OlymposF64 } else { Form::Jcs };
        let out = &mut self.rope.bytes;
        let start = |name, out: &mut _| write_all(["{\"__ion\":\"", name, "\",\"value\":"], out);
        let named = |name, value, out: &mut _| {
            start(name, out);
            write_all(["\"", value, "\""], out);
        };
        match scalar {
            Scalar::TypedNull(name, _) => named("null", name, out),
            Scalar::Float(double) if is_negative_zero(double) => named("float", "-0", out),
            Scalar::Float(double) => match name_of_non_finite(double) {
                Some(name) => named("float", name, out),
                None => return plain::write_scalar(scalar, form, out),
            },
            Scalar::Int(integer) => {
                start("int", out);
                write_integer(integer, out);
            }
            Scalar::Decimal(decimal) => {
                out.extend_from_slice(br#"{"__ion":"decimal","coef":"#);
                write_integer(decimal.coefficient, out);
                out.extend_from_slice(br#","exp":"#);
                write_integer(decimal.exponent, out);
            }
            Scalar::Timestamp(_) => {
                start("timestamp", out);
                plain::write_scalar(scalar, form, out)?;
            }
            Scalar::Symbol(symbol) => {
                start("symbol", out);
                plain::write_symbol(symbol, out);
            }
            Scalar::Clob(base64) => named("clob", base64, out),
            Scalar::Blob(base64) => named("blob", base64, out),
            Scalar::Null | Scalar::Bool(_) | Scalar::ShortFloat(_) | Scalar::String(_) => {
                return plain::write_scalar(scalar, form, out);
            }
        }
        out.push(b'}');
        Ok(())
    }

    fn field(&mut self, name: Symbol<'_>) {
        let (first, start) = (self.end_field() + 1, self.names.len());
        let text = name.map_or("", |name| name.text);
        self.names.push_str(text);
        let bytes = text.bytes().zip((0..8).rev());
        self.fields.push(Field {
            name: start..self.names.len(),
            head: bytes.fold(0, |head, (byte, place)| head | u64::from(byte) << (8 * place)),
            value: Run { first, last: first },
            is_listed: false,
            place: first,
        });
    }

    fn annotation(&mut self, name: Symbol<'_>) {
        plain::write_symbol(name, &mut self.rope.bytes);
    }

    fn open(&mut self, container: Container) {
        self.rope.bytes.extend_from_slice(match container {
            Container::List | Container::Annotations => b"[",
            Container::Sexp => br#"{"__ion":"sexp","value":["#,
            Container::Annotated => br#"{"__ion":"annotation","annotations":"#,
            Container::Struct => {
                self.structs.push((self.fields.len(), self.names.len()));
                b"{"
            }
        });
    }

    fn between(&mut self, container: Container) {
        self.rope.bytes.extend((container != Container::Struct).then_some(b','));
    }

    fn close(&mut self, container: Container) {
        let ending: &[u8] = match container {
            Container::List => b"]",
            Container::Sexp => b"]}",
            Container::Annotations => br#"],"value":"#,
            Container::Annotated => b"}",
            Container::Struct => return self.close_struct(),
        };
        self.rope.bytes.extend_from_slice(ending);
    }
}

fn write_integer(integer: Integer<'_>, out: &mut Vec<u8>) {
    out.push(b'"');
    integer.write(out);
    out.push(b'"');
}
