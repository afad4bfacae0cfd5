//! The schemas' regular expressions against the `regress` crate.
//!
//! Where `regress` differs from ECMA-262 it is not asked, and the test against `node` is the judge.

use regress::Regex;

use super::case::Case;
use crate::common::patterns::{pattern, text, verdicts};

/// The case chooses a pattern and then some strings.
pub fn patterns(case: &mut Case) {
    let mut dice = case.choices();
    let pattern = pattern(&mut dice);
    let texts = [(); 4].map(|()| text(&mut dice));
    let ours = verdicts(&pattern, &texts);
    // `regress` has no limit on its work, so it is spared what is past ours.
    if is_misread(&pattern) || is_misrun(&pattern) || ours.iter().flatten().any(Option::is_none) {
        return;
    }
    assert_eq!(ours.ok(), their_verdicts(&pattern, &texts), "{pattern} on {texts:?}");
}

/// `None` if neither grammar has the pattern.
fn their_verdicts(pattern: &str, texts: &[String]) -> Option<Vec<Option<bool>>> {
    let texts = texts.iter().map(|text| Vec::from_iter(text.encode_utf16()));
    if let Ok(regex) = Regex::with_flags(pattern, "u") {
        return Some(texts.map(|it| Some(regex.find_from_utf16(&it, 0).count() > 0)).collect());
    }
    let regex = Regex::from_unicode(pattern.encode_utf16().map(u32::from), "").ok()?;
    Some(texts.map(|it| Some(regex.find_from_ucs2(&it, 0).count() > 0)).collect())
}

/// `regress` lets `\b` be repeated, and reads the escapes of the `u` flag without that flag too.
fn is_misread(pattern: &str) -> bool {
    let is_repeated = |edge| pattern.split(edge).skip(1).any(starts_with_quantifier);
    let has_strict_escape = pattern.contains(r"\u{") || pattern.contains(r"\ud83d\ude80");
    is_repeated(r"\b")
        || is_repeated(r"\B")
        || (has_strict_escape && Regex::with_flags(pattern, "u").is_err())
}

/// `regress` can loop forever on a repeated group inside another, and gives a back-reference inside
/// its own group what an abandoned attempt captured.
fn is_misrun(pattern: &str) -> bool {
    // For each open group: its number if it captures, and whether it holds a repeated group.
    let (mut open, mut captures) = (Vec::<(Option<u32>, bool)>::new(), 0);
    let (mut rest, mut is_in_class) = (pattern.chars(), false);
    while let Some(character) = rest.next() {
        match character {
            '\\' => {
                // The generator's only reference by name is to the first group.
                let number =
                    rest.next().and_then(|it| if it == 'k' { Some(1) } else { it.to_digit(10) });
                if number.is_some() && open.iter().any(|group| group.0 == number) {
                    return true;
                }
            }
            '[' | ']' => is_in_class = character == '[',
            '(' if !is_in_class => {
                let marks = ["?:", "?=", "?!", "?<=", "?<!"];
                let is_capture = !marks.iter().any(|mark| rest.as_str().starts_with(mark));
                captures += u32::from(is_capture);
                open.push((is_capture.then_some(captures), false));
            }
            ')' if !is_in_class => {
                let holds_repeated = open.pop().is_some_and(|group| group.1);
                if starts_with_quantifier(rest.as_str()) {
                    if holds_repeated {
                        return true;
                    }
                    open.iter_mut().for_each(|group| group.1 = true);
                }
            }
            _ => {}
        }
    }
    false
}

fn starts_with_quantifier(text: &str) -> bool {
    text.starts_with(['*', '+', '?', '{'])
}
