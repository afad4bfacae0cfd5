//! The schemas' regular expressions against the `regress` crate.

use regress::Regex;

use super::case::Case;
use crate::common::patterns::{pattern, text, verdicts};

/// The case chooses a pattern and then some strings.
pub fn patterns(case: &mut Case) {
    let mut dice = case.choices();
    let pattern = pattern(&mut dice);
    let texts = [(); 4].map(|()| text(&mut dice));
    let (ours, theirs) = (verdicts(&pattern, &texts), their_verdicts(&pattern, &texts));
    assert_eq!(ours.is_ok(), theirs.is_some(), "{pattern}: {ours:?}");
    for ((ours, theirs), text) in ours.iter().flatten().zip(theirs.iter().flatten()).zip(&texts) {
        assert!(ours.is_none_or(|ours| ours == *theirs), "{pattern} on {text:?}: {ours:?}");
    }
}

/// `None` if neither grammar has the pattern.
fn their_verdicts(pattern: &str, texts: &[String]) -> Option<Vec<bool>> {
    let units = |text: &str| Vec::from_iter(text.encode_utf16());
    if let Ok(regex) = Regex::with_flags(pattern, "u") {
        let is_match = |text: &String| regex.find_from_utf16(&units(text), 0).next().is_some();
        return Some(texts.iter().map(is_match).collect());
    }
    let regex = Regex::from_unicode(pattern.encode_utf16().map(u32::from), "").ok()?;
    Some(texts.iter().map(|text| regex.find_from_ucs2(&units(text), 0).next().is_some()).collect())
}
