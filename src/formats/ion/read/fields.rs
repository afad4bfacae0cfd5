//! The fields of structs. Ion JSON puts the later values of a repeated field in a list, so
//! `{a:true,a:false}` becomes `{"a":true,"__ion:a":[false]}`. A field whose name starts with
//! `__ion` has all its values in such a list.
//!
//! Fields are first written in input order. When a struct that needs lists closes, it only records
//! a plan for rearranging its text. All plans are carried out in one pass at the end, so a byte is
//! moved once, however many such structs enclose it.

use std::ops::Range;

use super::symbols::{FieldKey, RESERVED, ReadSymbol, hash};

/// In a wider struct, sorting the names is cheaper than searching for each.
const MOST_SEARCHED: usize = 64;

/// A field that has been written. Its offsets are in the JSON output.
struct ReadField {
    hash: u64,
    /// The key with its quotes and colon, which the value follows.
    key: Range<usize>,
}

/// A struct that is being read.
pub(super) struct OpenFields {
    first: usize,
    /// A Bloom filter of the names so far.
    seen: [u64; 2],
    may_need_lists: bool,
}

#[derive(Clone)]
enum FieldPiece {
    Text(Range<usize>),
    Literal(&'static [u8]),
}

/// The plan for one struct: the range of its JSON without the closing brace, and the range of
/// `Fields::pieces` that replaces it.
struct Rewrite {
    text: Range<usize>,
    pieces: Range<usize>,
}

#[derive(Default)]
pub(super) struct Fields {
    /// The fields of all the open structs, outermost first.
    open: Vec<ReadField>,
    rewrites: Vec<Rewrite>,
    pieces: Vec<FieldPiece>,
    /// The indices of one struct's fields, sorted so that equal names are adjacent. `shares` says
    /// what to write at each field's position.
    by_name: Vec<usize>,
    shares: Vec<Share>,
    pending: Vec<FieldPiece>,
    draft: Vec<u8>,
}

/// What is written at a field's original position: the field itself, a list, or nothing if its
/// value has moved into a list.
#[derive(Clone)]
enum Share {
    Itself,
    /// A list of the values of these fields of `by_name`.
    List(Range<usize>),
    Nothing,
}

impl Fields {
    pub fn clear(&mut self) {
        self.open.clear();
        self.rewrites.clear();
        self.pieces.clear();
    }

    pub fn open(&self) -> OpenFields {
        OpenFields { first: self.open.len(), seen: [0; 2], may_need_lists: false }
    }

    /// Writes the key of a field.
    #[inline(always)]
    pub fn add(&mut self, fields: &mut OpenFields, name: ReadSymbol<'_>, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(b'"');
        let hash = match name {
            ReadSymbol::Text(text) if !text.starts_with(RESERVED) => {
                out.extend_from_slice(text);
                hash(text)
            }
            _ => {
                write_reserved(name, out);
                fields.may_need_lists = true;
                0
            }
        };
        out.extend_from_slice(b"\":");
        self.note(fields, ReadField { hash, key: start..out.len() });
    }

    #[inline(always)]
    pub fn add_key(&mut self, fields: &mut OpenFields, key: &FieldKey, out: &mut Vec<u8>) {
        let span = out.len()..out.len() + usize::from(key.len);
        out.extend_from_slice(&key.json);
        out.truncate(span.end);
        self.note(fields, ReadField { hash: key.hash, key: span });
    }

    #[inline(always)]
    fn note(&mut self, fields: &mut OpenFields, field: ReadField) {
        let hash = field.hash;
        let bits = [1 << (hash >> 58), 1 << (hash >> 52 & 63)];
        if (fields.seen[0] & bits[0] != 0) & (fields.seen[1] & bits[1] != 0) {
            let earlier = &self.open[fields.first..];
            fields.may_need_lists |=
                earlier.len() > MOST_SEARCHED || earlier.iter().any(|field| field.hash == hash);
        }
        fields.seen = [fields.seen[0] | bits[0], fields.seen[1] | bits[1]];
        self.open.push(field);
    }

    /// Ends a struct, and plans its rewrite if it needs lists. `json` ends with the struct's last
    /// value.
    #[inline]
    pub fn close(&mut self, fields: OpenFields, json: &[u8]) {
        if fields.may_need_lists && self.share_out(fields.first, json) {
            self.plan(fields.first, json);
        }
        self.open.truncate(fields.first);
    }

    /// Fills `shares` for the struct whose fields start at `first`. Returns whether it needs any
    /// list.
    fn share_out(&mut self, first: usize, json: &[u8]) -> bool {
        let fields = &self.open[first..];
        let key = |field: usize| &json[fields[field].key.clone()];
        // Equal text has one spelling, so keys can be compared as they stand.
        let compare = |a: usize, b: usize| {
            fields[a].hash.cmp(&fields[b].hash).then_with(|| key(a).cmp(key(b)))
        };
        self.by_name.clear();
        self.by_name.extend(0..fields.len());
        self.by_name.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
        self.shares.clear();
        self.shares.resize(fields.len(), Share::Nothing);
        let (mut end, mut has_lists) = (0, false);
        for group in self.by_name.chunk_by(|&a, &b| compare(a, b).is_eq()) {
            let mut listed = end..end + group.len();
            end = listed.end;
            if !is_reserved(key(group[0])) {
                self.shares[group[0]] = Share::Itself;
                listed.start += 1;
            }
            if !listed.is_empty() {
                self.shares[self.by_name[listed.start]] = Share::List(listed.clone());
                has_lists = true;
            }
        }
        has_lists
    }

    fn plan(&mut self, first: usize, json: &[u8]) {
        use FieldPiece::{Literal, Text};
        let (fields, pieces) = (&self.open[first..], &mut self.pieces);
        let end =
            |field: usize| fields.get(field + 1).map_or(json.len(), |next| next.key.start - 1);
        let first_piece = pieces.len();
        for (field, share) in self.shares.iter().enumerate() {
            let key = fields[field].key.clone();
            let before = Literal(if field == 0 { b"{" } else { b"," });
            match share {
                Share::Nothing => {}
                Share::Itself => pieces.extend([before, Text(key.start..end(field))]),
                Share::List(listed) => {
                    let is_final = is_reserved(&json[key.clone()]);
                    let prefix = Literal(if is_final { b"\"" } else { b"\"__ion:" });
                    pieces.extend([before, prefix, Text(key.start + 1..key.end)]);
                    for (place, &field) in self.by_name[listed.clone()].iter().enumerate() {
                        let before = Literal(if place == 0 { b"[" } else { b"," });
                        pieces.extend([before, Text(fields[field].key.end..end(field))]);
                    }
                    pieces.push(Literal(b"]"));
                }
            }
        }
        let text = fields[0].key.start - 1..json.len();
        self.rewrites.push(Rewrite { text, pieces: first_piece..pieces.len() });
    }

    /// Carries out the planned rewrites on `json[start..]`, which is one whole top-level value.
    #[inline]
    pub fn regroup(&mut self, json: &mut Vec<u8>, start: usize) {
        if self.rewrites.is_empty() {
            return;
        }
        self.rewrites.sort_unstable_by_key(|rewrite| rewrite.text.start);
        self.pending.push(FieldPiece::Text(start..json.len()));
        self.draft.clear();
        self.draft.extend(json.drain(start..));
        while let Some(piece) = self.pending.pop() {
            let mut text = match piece {
                FieldPiece::Text(text) => text,
                FieldPiece::Literal(literal) => {
                    json.extend_from_slice(literal);
                    continue;
                }
            };
            let next = self.rewrites.partition_point(|rewrite| rewrite.text.start < text.start);
            if let Some(rewrite) = self.rewrites.get(next).filter(|r| r.text.start < text.end) {
                self.pending.push(FieldPiece::Text(rewrite.text.end..text.end));
                self.pending.extend(self.pieces[rewrite.pieces.clone()].iter().rev().cloned());
                text.end = rewrite.text.start;
            }
            json.extend_from_slice(&self.draft[text.start - start..text.end - start]);
        }
    }
}

/// Writes a name whose values always go in a list.
#[cold]
fn write_reserved(name: ReadSymbol<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(RESERVED);
    match name {
        ReadSymbol::Text(text) => {
            out.push(b':');
            out.extend_from_slice(text);
        }
        ReadSymbol::Unknown(..) => {
            out.push(b'$');
            name.write_unknown(out);
        }
    }
}

fn is_reserved(key: &[u8]) -> bool {
    key[1..].starts_with(RESERVED)
}
