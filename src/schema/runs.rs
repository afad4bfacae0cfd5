//! Patterns such as `^[a-z]+-[0-9]{4}$`, which are anchored runs of ASCII classes and never need to go back.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

pub(super) struct ClassRuns {
    runs: Vec<ClassRun>,
    is_anchored_at_end: bool,
}

struct ClassRun {
    class: [bool; 256],
    least: usize,
    most: usize,
}

/// A longer pattern is left to an automaton, which takes less memory.
const MOST_RUNS: usize = 32;

impl ClassRuns {
    /// `None` if `pattern`, in the syntax of the `regex` crate, is of any other kind.
    pub fn new(pattern: &str) -> Option<Self> {
        let HirKind::Concat(parts) = regex_syntax::parse(pattern).ok()?.into_kind() else {
            return None;
        };
        let is_look = |part: &Hir, look| *part.kind() == HirKind::Look(look);
        let parts = parts.split_first().filter(|(first, _)| is_look(first, Look::Start))?.1;
        let before_end =
            parts.split_last().filter(|(last, _)| is_look(last, Look::End)).map(|it| it.1);
        let mut runs = Vec::new();
        for part in before_end.unwrap_or(parts) {
            match part.kind() {
                HirKind::Literal(literal) => {
                    runs.extend(literal.0.iter().map(|&byte| ClassRun {
                        class: class_of([(byte, byte)]),
                        least: 1,
                        most: 1,
                    }));
                }
                HirKind::Repetition(it) => {
                    let most = it.max.map_or(usize::MAX, |most| most as usize);
                    runs.push(ClassRun { class: one_byte(&it.sub)?, least: it.min as usize, most });
                }
                _ => runs.push(ClassRun { class: one_byte(part)?, least: 1, most: 1 }),
            }
        }
        // A run of variable length can take all that it matches if the next must start with something else.
        let is_decided = |pair: &[ClassRun]| {
            pair[0].least == pair[0].most
                || (pair[1].least > 0
                    && !pair[0].class.iter().zip(pair[1].class).any(|(&a, b)| a && b))
        };
        (runs.len() <= MOST_RUNS && runs.windows(2).all(is_decided))
            .then(|| Self { runs, is_anchored_at_end: before_end.is_some() })
    }

    #[inline]
    pub fn is_match(&self, mut text: &[u8]) -> bool {
        for ClassRun { class, least, most } in &self.runs {
            let Some((due, rest)) = text.split_at_checked(*least) else { return false };
            if !due.iter().fold(true, |all, &byte| all & class[usize::from(byte)]) {
                return false;
            }
            text = &rest[rest
                .iter()
                .take(most - least)
                .take_while(|&&it| class[usize::from(it)])
                .count()..];
        }
        text.is_empty() || !self.is_anchored_at_end
    }
}

/// The bytes that `part` matches, if it always matches one ASCII character.
fn one_byte(part: &Hir) -> Option<[bool; 256]> {
    match part.kind() {
        HirKind::Literal(literal) if literal.0.len() == 1 => {
            Some(class_of([(literal.0[0], literal.0[0])]))
        }
        HirKind::Class(Class::Unicode(class)) => {
            Some(class_of(class.to_byte_class()?.iter().map(|it| (it.start(), it.end()))))
        }
        _ => None,
    }
}

fn class_of(ranges: impl IntoIterator<Item = (u8, u8)>) -> [bool; 256] {
    let mut class = [false; 256];
    ranges.into_iter().for_each(|(first, last)| class[first.into()..=last.into()].fill(true));
    class
}

#[cfg(test)]
mod tests {
    use super::ClassRuns;

    #[test]
    fn runs_match_what_an_automaton_does() {
        let parts = ["", "a", "é", "[ab]", "a*", "[ab]+", "b{2}", "[^é]", "[b-]{1,2}", "-?", "a+?"];
        let pieces = |count: usize, from: &'static [&str], number: usize| {
            String::from_iter(
                (0..count as u32).map(|at| from[number / from.len().pow(at) % from.len()]),
            )
        };
        let (parts, mut taken) = (Vec::from(parts).leak(), 0);
        for (number, end) in (0..parts.len().pow(3)).step_by(3).flat_map(|it| [(it, ""), (it, "$")])
        {
            let pattern = format!("^{}{end}", pieces(3, parts, number));
            let Some(runs) = ClassRuns::new(&pattern) else { continue };
            let automaton = regex_automata::meta::Regex::new(&pattern).unwrap();
            for text in (0..625).step_by(2).map(|it| pieces(4, &["", "a", "b", "-", "é"], it)) {
                assert_eq!(
                    runs.is_match(text.as_bytes()),
                    automaton.is_match(&text),
                    "{pattern} {text}"
                );
            }
            taken += 1;
        }
        assert!(taken > 300, "{taken}");
    }
}
