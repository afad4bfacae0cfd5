//! The serial half of writing Ion binary: numbering symbols, and putting lengths in.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::binary::{BinaryStep, CLOSE, NAME, take_step};
use super::representation::{STRING, SYMBOL, write_uint, write_var_uint};
use crate::formats::dialect::Joiner;
use crate::formats::ion::model::{Container, SYSTEM_SYMBOLS, VERSION_MARKER};

/// Once the table has more symbols or more text than this, the next record starts a fresh one.
const MOST_SYMBOLS: usize = 16_000;
const MOST_TEXT: usize = 1 << 20;

const RECENT_BITS: u32 = 10;

const ANNOTATIONS: u8 = Container::Annotations as u8;

#[derive(Default)]
pub struct BinaryJoiner {
    /// The current symbol table. It is empty until the first version marker is written.
    symbols: WrittenSymbols,
    record: Assembly,
    table: Assembly,
}

impl Joiner for BinaryJoiner {
    fn join(&mut self, mut steps: &[u8], out: &mut Vec<u8>) {
        while !steps.is_empty() {
            let symbols = &mut self.symbols;
            if !(1..=MOST_SYMBOLS).contains(&symbols.len()) || symbols.text.len() > MOST_TEXT {
                out.extend_from_slice(VERSION_MARKER);
                symbols.reset();
            }
            let declared = symbols.len();
            self.take_record(&mut steps);
            if self.symbols.len() > declared {
                self.declare_symbols_after(declared);
                self.table.finish(out);
            }
            self.record.finish(out);
        }
    }
}

impl BinaryJoiner {
    fn take_record(&mut self, steps: &mut &[u8]) {
        let Self { symbols, record, .. } = self;
        while let Some(BinaryStep { mut tag, mut bytes, mut onward }) = take_step(steps) {
            // Handling a name and its value in one iteration makes the branches predictable. `& !1`
            // also matches the tag of `$0`.
            if tag & !1 == NAME {
                write_var_uint(symbols.of_step(tag, bytes, onward) as u64, &mut record.body);
                if steps.first().is_none_or(|next| next & !1 == NAME) {
                    continue;
                }
                let Some(next) = take_step(steps) else { return };
                BinaryStep { tag, bytes, onward } = next;
            }
            if tag < Container::List as u8 && tag & !1 != SYMBOL {
                record.scalar(tag, bytes);
            } else if tag & !1 == SYMBOL {
                record.symbol(symbols.of_step(tag, bytes, onward));
            } else if tag == CLOSE {
                record.close();
            } else if tag & 0x0F == 0 {
                record.open(tag);
            } else {
                // A typed null: `null.list`, `null.sexp` or `null.struct`.
                record.scalar(tag, bytes);
            }
            if record.open.is_empty() {
                return;
            }
        }
    }

    /// Assembles `$ion_symbol_table::{imports:$ion_symbol_table,symbols:[...]}`.
    #[cold]
    fn declare_symbols_after(&mut self, declared: usize) {
        let Self { symbols, table, .. } = self;
        let [itself, imports, list] =
            ["$ion_symbol_table", "imports", "symbols"].map(|it| symbols.number(it.as_bytes()));
        table.open(Container::Annotated as u8);
        table.open(ANNOTATIONS);
        write_var_uint(itself as u64, &mut table.body);
        table.close();
        table.open(Container::Struct as u8);
        if declared > SYSTEM_SYMBOLS.len() {
            write_var_uint(imports as u64, &mut table.body);
            table.symbol(itself);
        }
        write_var_uint(list as u64, &mut table.body);
        table.open(Container::List as u8);
        for span in &symbols.spans[declared..] {
            table.scalar(STRING, &symbols.text[span.clone()]);
        }
        while !table.open.is_empty() {
            table.close();
        }
    }
}

#[derive(Default)]
struct WrittenSymbols {
    text: Vec<u8>,
    /// The text of each symbol from number 1 on.
    spans: Vec<Range<usize>>,
    /// Places in `spans`, by the hash of the text.
    places: HashTable<usize>,
    /// The hash seed. It is random so that no input collides on every run, and does not affect the
    /// output.
    seed: u64,
    /// A direct-mapped cache from texts of under 16 bytes, packed with their length, to symbol
    /// numbers. A hit avoids the call to `number`.
    recent: Vec<(u128, usize)>,
}

impl WrittenSymbols {
    fn len(&self) -> usize {
        self.spans.len()
    }

    fn reset(&mut self) {
        *self = Self { seed: RandomState::new().hash_one(0), ..Self::default() };
        self.recent.resize(1 << RECENT_BITS, (u128::MAX, 0));
        for text in SYSTEM_SYMBOLS {
            self.number(text.as_bytes());
        }
    }

    /// The number of the symbol in a [`BinaryStep`].
    #[inline(always)]
    fn of_step(&mut self, tag: u8, text: &[u8], onward: &[u8]) -> usize {
        let sixteen = match onward.first_chunk() {
            _ if tag & 1 != 0 => return 0,
            Some(&sixteen) if text.len() < 16 => u128::from_le_bytes(sixteen),
            _ => return self.number(text),
        };
        let packed = (sixteen & !(u128::MAX << (8 * text.len()))) | (text.len() as u128) << 120;
        let hash = (packed as u64 ^ (packed >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = (hash >> (u64::BITS - RECENT_BITS)) as usize;
        if self.recent[slot].0 != packed {
            self.recent[slot] = (packed, self.number(text));
        }
        self.recent[slot].1
    }

    /// The number of the symbol with this text, which is added if it is new.
    #[inline(never)]
    fn number(&mut self, wanted: &[u8]) -> usize {
        let Self { text, spans, places, seed, .. } = self;
        let hash = xxh3_64_with_seed(wanted, *seed);
        if let Some(place) = places.find(hash, |&place| text[spans[place].clone()] == *wanted) {
            return place + 1;
        }
        spans.push(text.len()..text.len() + wanted.len());
        text.extend_from_slice(wanted);
        let rehash = |&place: &usize| xxh3_64_with_seed(&text[spans[place].clone()], *seed);
        places.insert_unique(hash, spans.len() - 1, rehash);
        spans.len()
    }
}

/// A container's header, which is known only once the container ends.
struct Header {
    /// Where it belongs in the body.
    at: usize,
    code: u8,
    bytes: Range<usize>,
}

/// One value being assembled. Container headers are kept apart from the body and merged in at the
/// end, since inserting each one would move the content once for every level of nesting.
#[derive(Default)]
struct Assembly {
    body: Vec<u8>,
    headers: Vec<Header>,
    header_bytes: Vec<u8>,
    /// For each open container, its header and how many header bytes there were when it opened.
    open: Vec<(usize, usize)>,
}

impl Assembly {
    #[inline(always)]
    fn scalar(&mut self, code: u8, bytes: &[u8]) {
        write_header(code, bytes.len(), &mut self.body);
        self.body.extend_from_slice(bytes);
    }

    fn symbol(&mut self, number: usize) {
        let start = self.body.len();
        self.body.push(SYMBOL);
        write_uint(number as u64, &mut self.body);
        self.body[start] |= (self.body.len() - start - 1) as u8;
    }

    fn open(&mut self, code: u8) {
        self.open.push((self.headers.len(), self.header_bytes.len()));
        self.headers.push(Header { at: self.body.len(), code, bytes: 0..0 });
    }

    fn close(&mut self) {
        let Some((header, earlier)) = self.open.pop() else { return };
        let (header, start) = (&mut self.headers[header], self.header_bytes.len());
        let len = self.body.len() - header.at + start - earlier;
        match header.code {
            ANNOTATIONS => write_var_uint(len as u64, &mut self.header_bytes),
            code => write_header(code, len, &mut self.header_bytes),
        }
        header.bytes = start..self.header_bytes.len();
    }

    fn finish(&mut self, out: &mut Vec<u8>) {
        let mut copied = 0;
        for header in self.headers.drain(..) {
            out.extend_from_slice(&self.body[copied..header.at]);
            out.extend_from_slice(&self.header_bytes[header.bytes]);
            copied = header.at;
        }
        out.extend_from_slice(&self.body[copied..]);
        self.body.clear();
        self.header_bytes.clear();
    }
}

#[inline(always)]
fn write_header(code: u8, len: usize, out: &mut Vec<u8>) {
    const LENGTH_FOLLOWS: usize = 14;
    out.push(code | len.min(LENGTH_FOLLOWS) as u8);
    if len >= LENGTH_FOLLOWS {
        write_var_uint(len as u64, out);
    }
}
