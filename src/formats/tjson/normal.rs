//! The normal form: one spelling for each TJSON value. It also says when set members are equal.

use std::ops::Range;

use base64_simd::URL_SAFE_NO_PAD;

use super::scalar;
use super::tag::{self, Leaf, TjsonDraft};
use super::timestamp::Timestamp;
use super::walk::{Item, TjsonVisitor, TjsonWalker, opening_bracket};
use crate::canonical::{Canonicalizer, Form, number, string};
use crate::error::Error;
use crate::formats::rope::{Chain, Rope};
use crate::scan::ESCAPED_STRING;
use crate::tape::{Number, Value};

/// A larger set is sorted by `NormalEntry::head` first, since each comparison through the rope would miss
/// the cache.
const LARGEST_SMALL_SET: usize = 256;

/// A value that has been written, with its key if it has one, and waits for its container to close.
struct NormalEntry {
    /// The entry's text and a trailing comma. A comma sorts before every byte that can continue a
    /// number, so it does not change the order.
    text: Chain,
    /// In a large set, the start of the text. Otherwise zeros.
    head: [u8; 16],
    node: usize,
    /// Where the unescaped key is in the rope's bytes.
    key: Range<usize>,
    /// The nesting depth of a value made only of arrays and sets: 1 for `[]`, 2 for `[[]]`. It is
    /// `usize::MAX` for any other value.
    hollow_depth: usize,
}

#[derive(Default)]
pub(super) struct Normalizer {
    rope: Rope,
    entries: Vec<NormalEntry>,
    /// Where the entries of each open container start.
    firsts: Vec<usize>,
    decoded: Vec<u8>,
    unescaped: String,
}

impl Normalizer {
    /// Appends the normal form of a valid record, or of one with its excluded parts removed. Set
    /// members that the exclusions have made equal are written once.
    pub fn write(
        &mut self,
        record: Value<'_>,
        walker: &mut TjsonWalker,
        canonicalizer: &mut Canonicalizer,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let draft = walker.draft();
        walker.walk(record, &mut self.start(record, draft, Some(canonicalizer)))?;
        let whole = self.entries.iter().flat_map(|root| self.rope.text(root.text));
        whole.for_each(|piece| out.extend_from_slice(piece));
        out.pop();
        Ok(())
    }

    /// The first node that equals an earlier member of its set, in `set` or a set inside it.
    pub fn first_repeat(
        &mut self,
        record: Value<'_>,
        set: Item,
        walker: &mut TjsonWalker,
    ) -> Option<usize> {
        let mut pass = self.start(record, walker.draft(), None);
        // An error can be ignored here, because the caller's own walk has already found it.
        _ = walker.walk_part(record, set, &mut pass);
        pass.first_repeat
    }

    fn start<'p>(
        &'p mut self,
        record: Value<'p>,
        draft: TjsonDraft,
        account: Option<&'p mut Canonicalizer>,
    ) -> NormalPass<'p> {
        self.rope.clear();
        self.entries.clear();
        self.firsts.clear();
        let form = account.as_ref().map_or(Form::Olympos, |it| it.form());
        NormalPass { scratch: self, record, draft, form, account, first_repeat: None }
    }
}

struct NormalPass<'p> {
    scratch: &'p mut Normalizer,
    record: Value<'p>,
    draft: TjsonDraft,
    form: Form,
    /// The canonicalizer that counts rounded integers and refuses numbers too large for a double.
    /// It is `None` when set members are only being compared.
    account: Option<&'p mut Canonicalizer>,
    first_repeat: Option<usize>,
}

impl TjsonVisitor for NormalPass<'_> {
    #[inline]
    fn scalar(&mut self, item: Item) -> Result<(), Error> {
        let (start, key) = self.write_key(item, &[], item.leaf);
        self.write_scalar(item)?;
        let Normalizer { rope, entries, .. } = self.scratch;
        rope.bytes.push(b',');
        entries.push(NormalEntry {
            text: rope.cut(start),
            head: [0; 16],
            node: item.node(),
            key,
            hollow_depth: usize::MAX,
        });
        Ok(())
    }

    #[inline]
    fn open(&mut self, _: Item, _: &[u8]) {
        self.scratch.firsts.push(self.scratch.entries.len());
    }

    fn close(&mut self, item: Item, layers: &[u8]) {
        let first = self.scratch.firsts.pop().unwrap_or(0);
        let deepest = self.scratch.entries[first..].iter().map(|entry| entry.hollow_depth).max();
        let hollow_depth =
            if item.is_list() { deepest.unwrap_or(0).saturating_add(1) } else { usize::MAX };
        // Empty arrays and sets may omit their inner type, so the normal form drops it:
        // `"a:A<i>":[]` becomes `"a:A<>":[]`.
        let (start, key) = match layers.get(..hollow_depth) {
            Some(needed) => self.write_key(item, needed, Leaf::Omitted),
            None => self.write_key(item, layers, item.leaf),
        };

        let Normalizer { rope, entries, .. } = self.scratch;
        let (inside, is_set) = (&mut entries[first..], layers.first() == Some(&b'S'));
        if is_set {
            if inside.len() > LARGEST_SMALL_SET {
                inside.iter_mut().for_each(|entry| entry.head = rope.head(entry.text));
            }
            inside.sort_unstable_by(|a, b| {
                let by_head = u128::from_be_bytes(a.head).cmp(&u128::from_be_bytes(b.head));
                by_head.then_with(|| rope.compare(a.text, b.text)).then(a.node.cmp(&b.node))
            });
        } else if !item.is_list() {
            let key = |entry: &NormalEntry| &rope.bytes[entry.key.clone()];
            let order = self.form.rules().key_order;
            inside.sort_unstable_by(|a, b| order.compare(key(a), key(b)));
        }

        let bracket = opening_bracket(item);
        rope.bytes.push(bracket);
        let mut text = rope.cut(start);
        let mut previous = None;
        for entry in inside {
            if is_set && previous.is_some_and(|it| rope.compare(it, entry.text).is_eq()) {
                self.first_repeat = Some(self.first_repeat.unwrap_or(usize::MAX).min(entry.node));
            } else {
                text = rope.join(text, entry.text);
                previous = Some(entry.text);
            }
        }
        if previous.is_some() {
            rope.drop_last_byte(text);
        }
        rope.bytes.extend_from_slice(&[bracket + 2, b',']);
        let ending = rope.cut(rope.bytes.len() - 2);
        entries.truncate(first);
        entries.push(NormalEntry {
            text: rope.join(text, ending),
            head: [0; 16],
            node: item.node(),
            key,
            hollow_depth,
        });
    }
}

impl NormalPass<'_> {
    /// Writes a member's key and colon. Gives where they start, and where the unescaped key is.
    #[inline]
    fn write_key(&mut self, item: Item, layers: &[u8], leaf: Leaf) -> (usize, Range<usize>) {
        let out = &mut self.scratch.rope.bytes;
        let mut start = out.len();
        let Some(key) = item.key() else { return (start, 0..0) };
        let name = tag::name_in(self.record.with_node(key), &mut self.scratch.unescaped);
        let leaf = if leaf.is_binary() { Leaf::Binary } else { leaf };
        out.push(b'"');
        out.extend_from_slice(name.as_bytes());
        tag::write(layers.iter().copied(), leaf, self.draft, out);
        let unescaped = start + 1..out.len();
        if self.record.index().kinds[key] == ESCAPED_STRING {
            start = out.len();
            out.push(b'"');
            string::write_inside(name, out);
            out.extend_from_within(unescaped.start + name.len()..unescaped.end);
        }
        out.extend_from_slice(b"\":");
        (start, unescaped)
    }

    #[inline]
    fn write_scalar(&mut self, item: Item) -> Result<(), Error> {
        let (out, decoded) = (&mut self.scratch.rope.bytes, &mut self.scratch.decoded);
        let value = self.record.with_node(item.node());
        let spelled = value.text();
        match item.leaf {
            Leaf::Float => {
                let double = match &mut self.account {
                    Some(account) => Some(account.read_double(value)?),
                    None => Number::new(spelled).to_f64(),
                };
                match double {
                    Some(double) => number::write_double(double, self.form, out),
                    None => _ = number::write(spelled, Form::Olympos, out),
                }
            }
            Leaf::Signed if value.string() == "-0" => out.extend_from_slice(b"\"0\""),
            Leaf::Timestamp => {
                let text = value.string();
                let time = Timestamp::parse(&text);
                let fraction = time.ok_or_else(|| item.mismatch(value, self.draft))?.fraction();
                let len = Timestamp::WHOLE_LEN + usize::from(!fraction.is_empty()) + fraction.len();
                out.push(b'"');
                out.extend_from_slice(&text.as_bytes()[..len]);
                out.extend_from_slice(b"Z\"");
            }
            Leaf::Base16 | Leaf::Base32 => {
                scalar::recode(&value.string(), item.leaf, &URL_SAFE_NO_PAD, decoded, out);
            }
            _ if value.index().kinds[item.node()] == ESCAPED_STRING => {
                string::rewrite(spelled.as_bytes(), out);
            }
            _ => out.extend_from_slice(spelled.as_bytes()),
        }
        Ok(())
    }
}
