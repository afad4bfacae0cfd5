//! Regular expressions and short strings to try them on, and jtape's verdicts on those.

use jtape::{ErrorKind, Parser, Schema};
use serde_json::json;

use super::respell::{Dice, Source};

/// Atoms that both grammars have.
#[rustfmt::skip]
const ATOMS: &[&str] = &[
    "a", "a", "a", "b", "b", "-", "1", " ", "é", "🚀", ".", ".", r"\d", r"\D", r"\w", r"\W", r"\s", r"\S",
    "[ab]", "[^a]", "[^]", "[]", "[a-é]", r"[^\w-]", r"[\b\n]", "[a🚀]", "[^🚀]", r"\n", r"\cJ", r"\x61",
    r"\u00e9", r"\ud83d\ude80", r"\ud83d", r"\ude80", r"[^\ud800-\udfff]", r"[\ud800-\udbff]", r"\.",
];

/// Atoms that the `u` flag reads differently from Annex B.
#[rustfmt::skip]
const STRICT_ATOMS: &[&str] = &[
    r"\p{L}", r"\P{Ll}", r"\p{sc=Latn}", r"[\p{So}\d]", r"[^\p{Z}a]", r"\u{1F680}", r"\u{61}", "[🚀-🚁]",
];

/// Atoms that make the whole pattern fall back to Annex B.
#[rustfmt::skip]
const LENIENT_ATOMS: &[&str] = &[
    r"\-", r"\a", r"\é", r"\ ", r"[\w-.]", r"[a-\d]", "]", "}", "{a}", r"\141", r"\8", r"\c", r"[\c1]", r"\x6",
];

/// Pieces of syntax, to be joined in any order.
#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "\\", "\\", "\\", "(", ")", ")", "[", "]", "]", "[^", "{", "}", "{1}", "{2,1}", ",", "-", "|", "*", "+", "?", "^",
    "$", "(?:", "(?=", "(?<!", "(?<", ">", "<", "a", "b", "B", "c", "d", "k", "k<g0>", "p", "p{L}", "u", "u{61}",
    "x", "0", "1", "2", "8", "61", "00", "_", "/", "é", "🚀",
];

#[rustfmt::skip]
const QUANTIFIERS: &[&str] = &[
    "*", "+", "?", "*?", "+?", "??", "{0}", "{2}", "{2,}", "{0,2}", "{1,3}", "{2,3}?", "{1,200}",
];

#[rustfmt::skip]
const CHARACTERS: &[&str] = &[
    "a", "a", "a", "a", "b", "b", "b", "-", "1", " ", "é", "🚀", "🚀", "🚁", "\n", "A", "_", ".", "\u{85}", "\u{FEFF}",
    "\u{2028}", "\u{1}", "\u{8}", "\\", "c", "8", "]", "{", "}", "٣",
];

/// Mostly a valid pattern. No two groups have one name, which engines allow by their age.
pub fn pattern(dice: &mut Dice<impl Source>) -> String {
    let rare_atoms = dice.pick(&[ATOMS, STRICT_ATOMS, LENIENT_ATOMS, FRAGMENTS]);
    let mut writer = PatternWriter { dice, rare_atoms, out: String::new(), groups: 0 };
    if writer.dice.below(8) == 7 {
        let count = 1 + writer.dice.below(7);
        return (0..count).map(|_| writer.dice.pick(FRAGMENTS)).collect();
    }
    writer.push_one_of(&["", "^"]);
    writer.sequence(0);
    writer.push_one_of(&["", "$"]);
    writer.out
}

/// A string short enough for an engine that backtracks without a limit.
pub fn text(dice: &mut Dice<impl Source>) -> String {
    let characters = &CHARACTERS[..dice.pick(&[7, 13, CHARACTERS.len()])];
    (0..dice.below(7)).map(|_| dice.pick(characters)).collect()
}

/// Whether each text matches, or `None` for one that is past a limit. The error is a refusal.
pub fn verdicts(pattern: &str, texts: &[impl AsRef<str>]) -> Result<Vec<Option<bool>>, String> {
    let schema =
        Schema::new(json!({"pattern": pattern}).to_string()).map_err(|it| it.to_string())?;
    let mut parser = Parser::new();
    let verdict = |text: &str| {
        let record = json!(text).to_string();
        match schema.check(parser.parse(record.as_bytes()).unwrap()).map_err(|it| it.kind()) {
            Ok(()) => Some(true),
            Err(ErrorKind::Schema) => Some(false),
            Err(ErrorKind::TooLarge) => None,
            Err(other) => panic!("{pattern} on {record}: {other:?}"),
        }
    };
    Ok(texts.iter().map(AsRef::as_ref).map(verdict).collect())
}

struct PatternWriter<'a, S> {
    dice: &'a mut Dice<S>,
    rare_atoms: &'static [&'static str],
    out: String,
    groups: usize,
}

impl<S: Source> PatternWriter<'_, S> {
    fn push_one_of(&mut self, choices: &[&str]) {
        self.out.push_str(self.dice.pick(choices));
    }

    fn sequence(&mut self, depth: usize) {
        for _ in 0..self.dice.below(4 - depth) + usize::from(depth == 0) {
            self.term(depth);
        }
    }

    fn term(&mut self, depth: usize) {
        match self.dice.below(if depth < 2 { 16 } else { 11 }) {
            0..6 => self.push_one_of(ATOMS),
            6 | 7 => self.push_one_of(self.rare_atoms),
            8 => return self.push_one_of(&["^", "$", r"\b", r"\B"]),
            9 | 10 if self.groups > 0 => self.push_one_of(&[r"\1", r"\1", r"\2", r"\k<g0>"]),
            9 | 10 => self.push_one_of(&["a", "b", "."]),
            11 => {
                self.push_one_of(&["(?=", "(?!", "(?<=", "(?<!"]);
                self.group_body(depth);
                if self.dice.below(8) < 7 {
                    return;
                }
            }
            _ => {
                let named = format!("(?<g{}>", self.groups);
                self.push_one_of(&["(", "(", "(?:", &named]);
                self.groups += usize::from(!self.out.ends_with(':'));
                self.group_body(depth);
            }
        }
        if self.dice.below(5) > 2 {
            self.push_one_of(QUANTIFIERS);
        }
    }

    fn group_body(&mut self, depth: usize) {
        self.sequence(depth + 1);
        if self.dice.below(3) == 2 {
            self.out.push('|');
            self.sequence(depth + 1);
        }
        self.out.push(')');
    }
}
