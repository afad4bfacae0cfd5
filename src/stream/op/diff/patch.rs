//! Writing a JSON Patch (RFC 6902) between two canonical texts. In canonical form equal values have
//! equal text, so values are compared as strings.

use super::align::gaps;
use crate::canonical::Form;
use crate::canonical::number::write_readable;
use crate::pointer;
use crate::tape::{Kind, Value};

/// A value nested deeper than this is replaced whole. The limit bounds the recursion, and how often
/// a byte is compared.
const DEEPEST: usize = 100;
/// Each operation repeats its path, so the operations for the parts of a value can be far longer
/// than the value. If they exceed this multiple of its size plus [`ALLOWANCE`] bytes, the value is
/// replaced whole.
const MOST_GROWTH: usize = 8;
const ALLOWANCE: usize = 4096;
/// The work budget for aligning all the arrays of one pair of records is this many steps, plus
/// [`STEPS_PER_BYTE`] for each byte of the pair.
const BASE_STEPS: usize = 4096;
const STEPS_PER_BYTE: usize = 16;

/// Appends the patch from `old` to `new`, which are in `form`.
pub(super) fn write_patch(old: Value<'_>, new: Value<'_>, form: Form, out: &mut Vec<u8>) {
    let budget = BASE_STEPS + STEPS_PER_BYTE * (old.text().len() + new.text().len());
    out.push(b'[');
    Patcher { out, form, path: String::new(), budget }.change(old, new, 0);
    out.pop_if(|last| *last == b',');
    out.push(b']');
}

/// Appends the canonical `value` with numbers as people write them: `19.99`, and not `1.999E1`.
/// In a form to which a number's spelling matters, as `1.0` is not `1` to Python, it stays.
pub(super) fn write_value(value: Value<'_>, form: Form, out: &mut Vec<u8>) {
    if !form.spells_doubles() {
        return value.write_compact(out);
    }
    let (text, mut copied) = (value.index().text.as_bytes(), value.span().start);
    for number in value.descendants().filter(|it| it.kind() == Kind::Number) {
        out.extend_from_slice(&text[copied..number.span().start]);
        write_readable(number.text(), out);
        copied = number.span().end;
    }
    out.extend_from_slice(&text[copied..value.span().end]);
}

struct Patcher<'a> {
    out: &'a mut Vec<u8>,
    form: Form,
    /// The pointer to the value in hand, spelled as in a JSON string.
    path: String,
    budget: usize,
}

/// How deep a container is, and the length of the output past which it is replaced whole.
#[derive(Clone, Copy)]
struct Limits {
    depth: usize,
    longest: usize,
}

impl Patcher<'_> {
    fn change(&mut self, old: Value<'_>, new: Value<'_>, depth: usize) {
        if old.text() == new.text() {
            return;
        }
        let (start, size) = (self.out.len(), old.text().len() + new.text().len() + self.path.len());
        let limits = Limits { depth, longest: start + ALLOWANCE + MOST_GROWTH * size };
        let by_parts = match (old.kind(), new.kind()) {
            (Kind::Object, Kind::Object) if depth < DEEPEST => self.members(old, new, limits),
            (Kind::Array, Kind::Array) if depth < DEEPEST => self.elements(old, new, limits),
            _ => None,
        };
        if by_parts.is_none() {
            self.out.truncate(start);
            self.operation("test", Some(old));
            self.operation("replace", Some(new));
        }
    }

    /// Writes the operations that turn the object `old` into `new`. Returns `None` if they grow too
    /// long.
    fn members(&mut self, old: Value<'_>, new: Value<'_>, limits: Limits) -> Option<()> {
        let (mut olds, mut news) = (by_name(old).peekable(), by_name(new).peekable());
        while let Some(name) = olds.peek().into_iter().chain(news.peek()).map(|it| it.0).min() {
            let pair =
                [&mut olds, &mut news].map(|side| side.next_if(|it| it.0 == name).map(|it| it.1));
            // `name` is still JSON-escaped, but can be pointer-escaped as it is: no canonical
            // escape contains or stands for a `/` or a `~`.
            self.part(pair, limits, |path| pointer::push_key(path, name))?;
        }
        Some(())
    }

    /// Elements that stand in the same gap are changed pairwise, and the rest are removed or added.
    fn elements(&mut self, old: Value<'_>, new: Value<'_>, limits: Limits) -> Option<()> {
        let sides = [old, new].map(|array| Vec::from_iter(array.elements()));
        let [olds, news] =
            sides.each_ref().map(|side| Vec::from_iter(side.iter().map(|it| it.text())));
        for (gone, come) in gaps(&olds, &news, &mut self.budget) {
            let (olds, news) = (&sides[0][gone], &sides[1][come.clone()]);
            for number in 0..olds.len().max(news.len()) {
                // A patch is applied in order, so the elements before this one already match the
                // new array, and the index counts in the new array.
                let index = come.start + number.min(news.len());
                let pair = [olds, news].map(|side| side.get(number).copied());
                self.part(pair, limits, |path| pointer::push_index(path, index as u64))?;
            }
        }
        Some(())
    }

    /// Writes the operations for one member or element, which `extend` adds to the path.
    fn part(
        &mut self,
        pair: [Option<Value<'_>>; 2],
        limits: Limits,
        extend: impl FnOnce(&mut String),
    ) -> Option<()> {
        let outer = self.path.len();
        extend(&mut self.path);
        match pair {
            [Some(old), Some(new)] => self.change(old, new, limits.depth + 1),
            [Some(old), None] => {
                self.operation("test", Some(old));
                self.operation("remove", None);
            }
            [None, new] => self.operation("add", new),
        }
        self.path.truncate(outer);
        (self.out.len() <= limits.longest).then_some(())
    }

    fn operation(&mut self, name: &str, value: Option<Value<'_>>) {
        for piece in [r#"{"op":""#, name, r#"","path":""#, &self.path, "\""] {
            self.out.extend_from_slice(piece.as_bytes());
        }
        if let Some(value) = value {
            self.out.extend_from_slice(br#","value":"#);
            write_value(value, self.form, self.out);
        }
        self.out.extend_from_slice(b"},");
    }
}

/// The members of `object`, sorted by their names as spelled. They are sorted again here because
/// each canonical form and format has its own order.
fn by_name(object: Value<'_>) -> impl Iterator<Item = (&str, Value<'_>)> {
    let mut members = Vec::from_iter(
        object.pairs().map(|(key, value)| (&key.text()[1..key.text().len() - 1], value)),
    );
    members.sort_unstable_by_key(|&(name, _)| name);
    members.into_iter()
}
