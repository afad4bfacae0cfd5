//! Writing the same value another way: key order, white space, escapes and number spelling.

use std::fmt::Write;

use super::MAX_DEPTH;
use crate::reference::{self, Decimal, Node, Value};

/// Another spelling of the valid JSON `text`. Each seed gives its own.
pub fn respell(text: &str, seed: u64) -> String {
    let mut speller = Speller { dice: Dice(seed), out: String::new() };
    speller.node(&reference::parse(text.as_bytes(), MAX_DEPTH).unwrap());
    speller.out
}

/// A repeatable source of small choices.
pub struct Dice<S = u64>(pub S);

/// What decides the choices: a seed, or a fuzzer's bytes.
pub trait Source {
    fn below(&mut self, limit: usize) -> usize;
}

impl Source for u64 {
    fn below(&mut self, limit: usize) -> usize {
        *self = self.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (*self >> 33) as usize % limit
    }
}

/// Once the bytes have run out, every choice is 0.
impl Source for arbitrary::Unstructured<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.choose_index(limit).unwrap()
    }
}

impl<S: Source> Dice<S> {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.below(limit)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}

struct Speller {
    dice: Dice,
    out: String,
}

impl Speller {
    fn space(&mut self) {
        self.out += self.dice.pick(&["", "", "", "", " ", "\t", "\n", "\r\n", "    "]);
    }

    fn node(&mut self, node: &Node) {
        self.space();
        match &node.value {
            Value::Null => self.out += "null",
            Value::Bool(value) => self.out += &value.to_string(),
            Value::Number(text) => self.number(text),
            Value::String(text) => self.string(text),
            Value::Array(elements) => self.list(['[', ']'], elements, Self::node),
            Value::Object(members) => {
                let mut members: Vec<_> = members.iter().collect();
                self.dice.shuffle(&mut members);
                self.list(['{', '}'], &members, |speller, member| {
                    speller.string(&member.key);
                    speller.space();
                    speller.out.push(':');
                    speller.node(&member.node);
                });
            }
        }
        self.space();
    }

    fn list<T>(&mut self, [opener, closer]: [char; 2], items: &[T], write: fn(&mut Self, &T)) {
        self.out.push(opener);
        for (index, item) in items.iter().enumerate() {
            self.out += if index > 0 { "," } else { "" };
            self.space();
            write(self, item);
        }
        self.space();
        self.out.push(closer);
    }

    fn number(&mut self, text: &str) {
        let mut decimal = Decimal::parse(text);
        // The place of the point: where no exponent is needed, or anywhere near the first digit.
        let place = match decimal.exponent.parse() {
            _ if decimal.digits == "0" => {
                decimal.sign = self.dice.pick(&["", "-"]);
                0
            }
            Ok(exponent @ -30..30) if self.dice.below(2) == 0 => exponent,
            _ => self.dice.below(25) as i32 - 8,
        };
        let mantissa = decimal.positional(place);
        let zeros: &[&str] = if mantissa.contains('.') { &["", "0"] } else { &["", ".0", ".000"] };
        self.out += &mantissa;
        self.out += self.dice.pick(zeros);

        let exponent = reference::add(&decimal.exponent, (-place).into());
        if exponent != "0" || self.dice.below(4) == 0 {
            self.out += self.dice.pick(&["e", "E"]);
            self.out += if exponent.starts_with('-') { "-" } else { self.dice.pick(&["", "+"]) };
            self.out += self.dice.pick(&["", "", "00"]);
            self.out += exponent.trim_start_matches('-');
        }
    }

    fn string(&mut self, text: &str) {
        // Strings with no escape take other paths, so half of them get only those they need.
        let is_sparing = self.dice.below(2) == 0;
        self.out.push('"');
        for c in text.chars() {
            let short = "\"\\/\u{8}\u{C}\n\r\t".find(c).map(|at| &"\"\\/bfnrt"[at..=at]);
            let may_be_raw = c >= ' ' && c != '"' && c != '\\';
            match short {
                _ if may_be_raw && (is_sparing || self.dice.below(3) > 0) => self.out.push(c),
                Some(letter) if self.dice.below(2) == 0 => write!(self.out, "\\{letter}").unwrap(),
                _ => c.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| self.code_unit(unit)),
            }
        }
        self.out.push('"');
    }

    fn code_unit(&mut self, unit: u16) {
        match self.dice.below(2) {
            0 => write!(self.out, "\\u{unit:04x}").unwrap(),
            _ => write!(self.out, "\\u{unit:04X}").unwrap(),
        }
    }
}
