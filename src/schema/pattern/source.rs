//! A cursor on a pattern's text, and the faults that reading it can find.

use super::set::LOW_SURROGATES;
use super::tree::Alphabet;

pub(super) struct PatternSource {
    codes: Vec<u32>,
    pub at: usize,
    pub alphabet: Alphabet,
}

pub(super) struct PatternFault {
    /// Where the construct starts, counted in characters from 1.
    pub column: usize,
    pub cause: String,
    /// ECMA-262 allows the construct, so reading the pattern without the `u` flag would misread it.
    pub is_unsupported: bool,
}

impl PatternSource {
    pub fn new(source: &str, alphabet: Alphabet) -> Self {
        let codes = match alphabet {
            Alphabet::CodePoints => source.chars().map(u32::from).collect(),
            Alphabet::CodeUnits => source.encode_utf16().map(u32::from).collect(),
        };
        Self { codes, at: 0, alphabet }
    }

    /// Whether the `u` flag's grammar holds, and not the lenient one of Annex B.
    pub fn is_strict(&self) -> bool {
        self.alphabet == Alphabet::CodePoints
    }

    /// The character `ahead` places on. A surrogate, which is never syntax, shows as U+FFFD.
    pub fn peek_at(&self, ahead: usize) -> Option<char> {
        let code = *self.codes.get(self.at + ahead)?;
        Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    pub fn peek(&self) -> Option<char> {
        self.peek_at(0)
    }

    pub fn take(&mut self) -> Option<u32> {
        let code = *self.codes.get(self.at)?;
        self.at += 1;
        Some(code)
    }

    pub fn take_if(&mut self, test: impl Fn(char) -> bool) -> Option<char> {
        self.peek().filter(|&it| test(it)).inspect(|_| self.at += 1)
    }

    /// Moves past the ASCII text `expected`, if it comes next.
    pub fn eat(&mut self, expected: &str) -> bool {
        let is_next = expected.chars().enumerate().all(|(at, it)| self.peek_at(at) == Some(it));
        if is_next {
            self.at += expected.len();
        }
        is_next
    }

    /// Runs `read`, and moves back if that finds nothing.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        let found = read(self);
        if found.is_none() {
            self.at = start;
        }
        found
    }

    /// Reads a number of `least` to `most` digits. One that is too large becomes `u32::MAX`.
    pub fn number(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let digits = (0..most).map_while(|ahead| self.peek_at(ahead)?.to_digit(radix));
        let (count, value) = digits.fold((0, 0u32), |(count, value), digit| {
            (count + 1, value.saturating_mul(radix).saturating_add(digit))
        });
        (count >= least).then(|| {
            self.at += count;
            value
        })
    }

    pub fn decimal(&mut self) -> Option<usize> {
        self.number(10, 1, usize::MAX).map(|value| value as usize)
    }

    /// A fault of the construct from `start` to the cursor. The message quotes it before `problem`.
    pub fn fault(&self, start: usize, problem: &str) -> PatternFault {
        const LONGEST_QUOTE: usize = 48;
        let codes = &self.codes[start..self.at];
        let quoted = &codes[..codes.len().min(LONGEST_QUOTE)];
        let quoted = match self.alphabet {
            Alphabet::CodePoints => quoted.iter().filter_map(|&it| char::from_u32(it)).collect(),
            Alphabet::CodeUnits => {
                String::from_utf16_lossy(&Vec::from_iter(quoted.iter().map(|&it| it as u16)))
            }
        };
        let quoted = quoted.replace(char::is_control, "\u{FFFD}");
        let cut = if codes.len() > LONGEST_QUOTE { "..." } else { "" };
        let starts_character = |code: &&u32| !(LOW_SURROGATES.0..=LOW_SURROGATES.1).contains(code);
        PatternFault {
            column: 1 + self.codes[..start].iter().filter(starts_character).count(),
            cause: format!("`{quoted}{cut}` {problem}"),
            is_unsupported: false,
        }
    }

    /// As [`Self::fault`], for a construct that ECMA-262 allows.
    pub fn unsupported(&self, start: usize, problem: &str) -> PatternFault {
        PatternFault { is_unsupported: true, ..self.fault(start, problem) }
    }
}
