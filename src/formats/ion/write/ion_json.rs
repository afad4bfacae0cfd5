//! Writing Ion JSON: in the input's order, or in the normal form.

use std::ops::Range;

use super::plain::{self, is_negative_zero};
use super::text::write_all;
use crate::canonical::Form;
use crate::canonical::string::write_inside;
use crate::formats::ion::mapping::{LIST_PREFIX, TYPE_KEY};
use crate::formats::ion::model::{
    Container, Integer, IonVisitor, Refusal, Scalar, Symbol, Unknown, name_of_non_finite,
};
use crate::formats::rope::{Chain, Rope};

/// A field of an open struct. Its name is written once the struct ends.
struct WrittenField {
    /// In [`IonJsonWriter::names`].
    name: Range<usize>,
    /// The name's first bytes, which settle most comparisons.
    head: u64,
    value: Chain,
    /// Counts the fields in the input's order.
    number: usize,
    /// Whether the value goes in the list `"__ion:NAME":[...]`.
    is_listed: bool,
    /// The sort key for input order: `number`, or for a listed field the `number` of the first in
    /// its list.
    place: usize,
}

/// Text that is being written at the end of a rope.
#[derive(Default)]
struct IonJsonDraft {
    rope: Rope,
    /// The part of the text that is already linked. The rest is `rope.bytes[loose..]`.
    chain: Option<Chain>,
    loose: usize,
}

impl IonJsonDraft {
    /// Returns the text so far as a chain, and starts a new text. `rope.bytes[loose..]` must not be
    /// empty.
    #[inline]
    fn take(&mut self) -> Chain {
        let tail = self.rope.cut(self.loose);
        self.loose = self.rope.bytes.len();
        self.chain.take().map_or(tail, |head| self.rope.join(head, tail))
    }

    #[inline]
    fn append(&mut self, tail: Chain) {
        let head = self.take();
        self.chain = Some(self.rope.join(head, tail));
    }
}

struct OpenStruct {
    /// The text that precedes the struct's fields, up to and including its `{`.
    opening: Chain,
    first_field: usize,
    first_name: usize,
}

#[derive(Default)]
pub struct IonJsonWriter {
    is_normal: bool,
    draft: IonJsonDraft,
    names: String,
    fields: Vec<WrittenField>,
    structs: Vec<OpenStruct>,
}

impl IonJsonWriter {
    /// Starts a value. The normal form sorts keys, and a repeated field's values by their bytes.
    pub fn start(&mut self, is_normal: bool) -> &mut Self {
        (self.is_normal, self.draft.chain, self.draft.loose) = (is_normal, None, 0);
        self.draft.rope.clear();
        self.names.clear();
        self.fields.clear();
        self.structs.clear();
        self
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let whole = self.draft.take();
        self.draft.rope.text(whole).for_each(|piece| out.extend_from_slice(piece));
    }

    /// Takes the text in the draft as the value of the latest field.
    fn end_field(&mut self) {
        if let Some(field) = self.fields.last_mut() {
            field.value = self.draft.take();
        }
    }

    fn close_struct(&mut self) {
        let Some(OpenStruct { opening, first_field, first_name }) = self.structs.pop() else {
            return;
        };
        if self.fields.len() > first_field {
            self.end_field();
        }
        let Self { draft, names, fields, is_normal, .. } = self;
        let own = &mut fields[first_field..];
        draft.chain = Some(opening);
        arrange(own, names, &draft.rope, *is_normal);

        let name = |field: &WrittenField| &names[field.name.clone()];
        let members = own.chunk_by(|a, b| a.is_listed && b.is_listed && name(a) == name(b));
        for (number, member) in members.enumerate() {
            let is_list = member[0].is_listed;
            draft.rope.bytes.extend((number > 0).then_some(b','));
            write_all(["\"", if is_list { LIST_PREFIX } else { "" }], &mut draft.rope.bytes);
            write_inside(name(&member[0]), &mut draft.rope.bytes);
            draft.rope.bytes.extend_from_slice(b"\":");
            for (number, field) in member.iter().enumerate() {
                draft.rope.bytes.extend(is_list.then_some(if number == 0 { b'[' } else { b',' }));
                draft.append(field.value);
            }
            draft.rope.bytes.extend(is_list.then_some(b']'));
        }
        draft.rope.bytes.push(b'}');
        fields.truncate(first_field);
        names.truncate(first_name);
    }
}

/// Decides which fields are listed, and puts all in the order that they are written in.
fn arrange(fields: &mut [WrittenField], names: &str, rope: &Rope, is_normal: bool) {
    let name = |field: &WrittenField| &names[field.name.clone()];
    fields.sort_unstable_by(|a, b| {
        a.head.cmp(&b.head).then_with(|| name(a).cmp(name(b))).then_with(|| match is_normal {
            true => rope.compare(a.value, b.value),
            false => a.number.cmp(&b.number),
        })
    });
    let mut has_lists = false;
    for repeats in fields.chunk_by_mut(|a, b| a.head == b.head && name(a) == name(b)) {
        let unlisted = usize::from(!name(&repeats[0]).starts_with(TYPE_KEY));
        let Some(place) = repeats.get(unlisted).map(|first| first.number) else { continue };
        for field in &mut repeats[unlisted..] {
            (field.is_listed, field.place, has_lists) = (true, place, true);
        }
    }
    if !is_normal {
        fields.sort_unstable_by_key(|field| (field.place, field.number));
    } else if has_lists {
        let prefix = |field: &WrittenField| if field.is_listed { LIST_PREFIX } else { "" };
        let key = |field: &WrittenField| prefix(field).bytes().chain(name(field).bytes());
        fields.sort_by(|a, b| key(a).cmp(key(b)));
    }
}

impl IonVisitor for IonJsonWriter {
    const TAKES: Unknown = Unknown::None;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar<'_>) -> Result<(), Refusal> {
        let form = if self.is_normal { Form::OlymposF64 } else { Form::Jcs };
        let out = &mut self.draft.rope.bytes;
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
        let Some(&OpenStruct { opening, .. }) = self.structs.last() else { return };
        let (number, start) = (self.fields.len(), self.names.len());
        let text = name.map_or("", |name| name.text);
        self.names.push_str(text);
        let bytes = text.bytes().zip((0..8).rev());
        self.fields.push(WrittenField {
            name: start..self.names.len(),
            head: bytes.fold(0, |head, (byte, place)| head | u64::from(byte) << (8 * place)),
            // A placeholder, which `end_field` replaces.
            value: opening,
            number,
            is_listed: false,
            place: number,
        });
    }

    fn annotation(&mut self, name: Symbol<'_>) {
        plain::write_symbol(name, &mut self.draft.rope.bytes);
    }

    fn open(&mut self, container: Container) {
        self.draft.rope.bytes.extend_from_slice(match container {
            Container::List | Container::Annotations => b"[",
            Container::Sexp => br#"{"__ion":"sexp","value":["#,
            Container::Annotated => br#"{"__ion":"annotation","annotations":"#,
            Container::Struct => b"{",
        });
        if container == Container::Struct {
            let (first_field, first_name) = (self.fields.len(), self.names.len());
            self.structs.push(OpenStruct { opening: self.draft.take(), first_field, first_name });
        }
    }

    fn between(&mut self, container: Container) {
        match container {
            Container::Struct => self.end_field(),
            _ => self.draft.rope.bytes.push(b','),
        }
    }

    fn close(&mut self, container: Container) {
        let ending: &[u8] = match container {
            Container::List => b"]",
            Container::Sexp => b"]}",
            Container::Annotations => br#"],"value":"#,
            Container::Annotated => b"}",
            Container::Struct => return self.close_struct(),
        };
        self.draft.rope.bytes.extend_from_slice(ending);
    }
}

fn write_integer(integer: Integer<'_>, out: &mut Vec<u8>) {
    out.push(b'"');
    integer.write(out);
    out.push(b'"');
}
