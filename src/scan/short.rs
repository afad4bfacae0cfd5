//! Indexing one short document, a token at a time.
//!
//! The passes of the [scanner](super::scanner) each wait for the one before, and each takes whole
//! groups of blocks. On a few hundred bytes, that costs more than a branch for every token. So here
//! the lexer's masks become a list of tokens, and one walk checks the grammar and writes the nodes.
//!
//! The walk only ever accepts. A document with any fault goes to the scanner, which gives the verdict.

use std::mem::replace;

use bumpalo::Bump;

use super::Layout;
use super::atoms::ENDS_ATOM;
use super::backend::Kernel;
use super::chunk::{Chunk, Masks};
use super::column::Column;
use super::index::{ESCAPED_STRING, Index, allocate};
use super::lexer::Lexer;
use super::simd::Simd;
use super::utf8::Utf8Prefix;

/// With its tail, a short document fills at most eight blocks.
pub(super) const LONGEST_SHORT: usize = 8 * 64 - 1;

/// Gives the index of `input` if that is one valid value.
pub(super) struct Short<'s, 'a> {
    pub input: &'a [u8],
    pub max_depth: usize,
    pub masks: &'s mut Masks,
    pub arena: &'a Bump,
}

impl<'a> Kernel for Short<'_, 'a> {
    type Output = Option<Index<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { input, max_depth, masks, arena } = self;
        let (mut utf8, mut padded) = (Utf8Prefix::new(input), [0; 64]);
        let mut chunk = Chunk::new(input, 0, Some(&mut padded));
        let mut lexer = Lexer::new(simd, Layout::Document);
        if !utf8.extend_to(input.len()) || !lexer.next::<S, true>(simd, &mut chunk, input, masks) {
            return None;
        }

        // input   {"a":12,"b":[]}
        // tokens  11.111.11.11111
        let mut tokens = Column::new(allocate(arena, 64 * chunk.blocks()));
        for at in 0..chunk.blocks() {
            let punctuation = masks.punctuation[at] & !masks.in_string[at];
            let atom_starts = masks.atoms[at] & !masks.after_atom[at];
            tokens.push_many_offsets(
                simd,
                masks.quotes[at] | punctuation | atom_starts,
                64 * at as u32,
            );
        }

        let offsets = tokens.into_slice();
        let (kinds, ends) = (zeros(arena, offsets.len()), zeros(arena, offsets.len()));
        let mut walk = TokenWalk { input, offsets, kinds, ends, taken: 0, nodes: 0 };
        walk.document(max_depth)?;

        let TokenWalk { offsets, kinds, ends, nodes, .. } = walk;
        let (kinds, starts, ends) = (&mut kinds[..nodes], &offsets[..nodes], &ends[..nodes]);
        if masks.with_escapes != 0 {
            for ((kind, &start), &end) in kinds.iter_mut().zip(starts).zip(ends) {
                if *kind == b'"' && input[start as usize..end as usize].contains(&b'\\') {
                    *kind = ESCAPED_STRING;
                }
            }
        }
        Some(Index { text: utf8.as_str(), kinds, starts, ends })
    }
}

/// Fills a new slice with stores of a fixed size, which are faster than a call to `memset`.
#[inline(always)]
fn zeros<T: Copy + Default>(arena: &Bump, count: usize) -> &mut [T] {
    let mut column = Column::new(allocate(arena, count + 64));
    while column.len() < count {
        column.pad(T::default());
    }
    &mut column.into_slice()[..count]
}

/// Each method returns `None` at a fault. The three arrays are equally long.
struct TokenWalk<'a> {
    input: &'a [u8],
    /// The offsets of the tokens: the punctuation, both quotes of each string, and each atom's
    /// first byte. The starts of the nodes overwrite tokens that have been taken.
    offsets: &'a mut [u32],
    kinds: &'a mut [u8],
    ends: &'a mut [u32],
    taken: usize,
    nodes: usize,
}

/// A token's first byte, and its offset.
type ShortToken = (u8, u32);

impl TokenWalk<'_> {
    /// The walk needs no stack: until a bracket is closed, its entry in `ends` holds the node of the
    /// bracket around it.
    #[inline(always)]
    fn document(&mut self, max_depth: usize) -> Option<()> {
        // `open` is the node of the innermost open bracket, and `closer` the byte that closes it.
        let (mut depth, mut open, mut closer) = (0, 0, 0);
        let mut token = self.next()?;
        loop {
            // `token` must start a value.
            match token {
                (b'"', start) => self.string(start)?,
                (bracket @ (b'[' | b'{'), start) => {
                    depth += 1;
                    if depth > max_depth {
                        return None;
                    }
                    let outer = replace(&mut open, self.nodes);
                    self.push(bracket, start, outer as u32);
                    closer = closer_of(bracket);
                    if self.peek()?.0 != closer {
                        token = self.next_value(closer)?;
                        continue;
                    }
                }
                (first, start) => {
                    let len = atom_len(&self.input[start as usize..])?;
                    self.push(first, start, start + len as u32);
                }
            }
            // Closing brackets may follow it, and then a comma or the end must.
            token = loop {
                if depth == 0 {
                    return (self.taken == self.offsets.len()).then_some(());
                }
                let (byte, start) = self.next()?;
                if byte == b',' {
                    break self.next_value(closer)?;
                } else if byte != closer {
                    return None;
                }
                open = replace(&mut self.ends[open], self.nodes as u32) as usize;
                self.push(closer, start, start + 1);
                closer = closer_of(self.kinds[open]);
                depth -= 1;
            };
        }
    }

    /// The first token of the next value. In an object, that comes after a key and a colon.
    #[inline(always)]
    fn next_value(&mut self, closer: u8) -> Option<ShortToken> {
        if closer == b'}' {
            let (b'"', start) = self.next()? else { return None };
            self.string(start)?;
            let (b':', _) = self.next()? else { return None };
        }
        self.next()
    }

    /// Adds the string that opens at `start`. The next token can only be its closing quote.
    #[inline(always)]
    fn string(&mut self, start: u32) -> Option<()> {
        let end = self.offsets.get(self.taken)? + 1;
        self.taken += 1;
        self.push(b'"', start, end);
        Some(())
    }

    #[inline(always)]
    fn next(&mut self) -> Option<ShortToken> {
        let token = self.peek()?;
        self.taken += 1;
        Some(token)
    }

    #[inline(always)]
    fn peek(&self) -> Option<ShortToken> {
        let start = *self.offsets.get(self.taken)?;
        Some((*self.input.get(start as usize)?, start))
    }

    #[inline(always)]
    fn push(&mut self, kind: u8, start: u32, end: u32) {
        let node = self.nodes;
        (self.offsets[node], self.kinds[node], self.ends[node]) = (start, kind, end);
        self.nodes += 1;
    }
}

/// In ASCII, each closing bracket comes two places after its partner.
#[inline(always)]
fn closer_of(bracket: u8) -> u8 {
    bracket + 2
}

/// The length of the number or literal that `text` starts with, if it is valid and ends there.
#[inline(always)]
fn atom_len(text: &[u8]) -> Option<usize> {
    let rest = match text {
        [b't', b'r', b'u', b'e', rest @ ..]
        | [b'n', b'u', b'l', b'l', rest @ ..]
        | [b'f', b'a', b'l', b's', b'e', rest @ ..] => rest,
        _ => after_number(text)?,
    };
    rest.first().is_none_or(|&byte| ENDS_ATOM[usize::from(byte)]).then_some(text.len() - rest.len())
}

#[inline(always)]
fn after_number(text: &[u8]) -> Option<&[u8]> {
    let mut rest = match text.strip_prefix(b"-").unwrap_or(text) {
        [b'0', rest @ ..] => rest,
        whole => after_digits(whole)?,
    };
    if let [b'.', fraction @ ..] = rest {
        rest = after_digits(fraction)?;
    }
    match rest {
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => {
            after_digits(exponent)
        }
        _ => Some(rest),
    }
}

/// What follows the digits that `text` starts with. There must be at least one.
#[inline(always)]
fn after_digits(text: &[u8]) -> Option<&[u8]> {
    let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (count > 0).then(|| &text[count..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Backend;
    use crate::scan::{ScanStop, Scanner};

    /// The walk must accept exactly what the scanner does, and give the same nodes. Spaces at the end
    /// make a copy of the input too long for the walk.
    fn check(scanner: &mut Scanner, masks: &mut Masks, input: &[u8]) {
        let (arena, long) = (&Bump::new(), [input, &[b' '; LONGEST_SHORT + 1]].concat());
        let (verdict, expected) = scanner.index(&long, Layout::Document, arena);
        let short = Short { input, max_depth: scanner.max_depth, masks, arena };
        assert_eq!(
            scanner.backend.run(short).map(|index| (index.kinds, index.starts, index.ends)),
            (verdict.stop == ScanStop::Complete).then_some((
                expected.kinds,
                expected.starts,
                expected.ends
            )),
            "{}",
            input.escape_ascii()
        );
    }

    #[test]
    fn the_walk_agrees_with_the_scanner() {
        let dense = format!("[{}0]", "0,".repeat(LONGEST_SHORT / 2 - 1));
        let samples = [
            r#"{"a":[1,-0.5e+3,10E2,true,false,null],"b\n":{"":"é\u00e9\\"},"c":[[],{}] , "d" : 0 }"#,
            r#"[[[1]],{"a":{"b":"\"]"}}]"#,
            " -12.5e-7",
            "false",
            r#""a\tb""#,
        ];
        for backend in Backend::available() {
            let (scanner, masks) = (&mut Scanner::new(backend, 3), &mut Masks::default());
            check(scanner, masks, dense.as_bytes());
            check(scanner, masks, b"[[[[]]]]");
            for sample in samples.map(str::as_bytes) {
                for at in 0..=sample.len() {
                    let (before, after) = sample.split_at(at);
                    check(scanner, masks, before);
                    check(scanner, masks, after);
                    for &byte in b"[]{},:\"\\ \n01-+.eEtx\x0C\x1A\xFF" {
                        for rest in [after, after.get(1..).unwrap_or_default()] {
                            check(scanner, masks, &[before, &[byte], rest].concat());
                        }
                    }
                }
            }
        }
    }
}
