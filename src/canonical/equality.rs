//! Comparing values by what they mean.

use super::Canonicalizer;
use crate::tape::Value;

/// Two values are equal if their canonical bytes are equal, so neither spelling nor the order of
/// members counts, and numbers compare exactly. A value that repeats a key has no canonical bytes,
/// and equals only a value with identical text.
///
/// ```
/// let parse = |text: &str| text.parse::<jtape::Document>().unwrap();
/// assert_eq!(parse(r#"{"a":1.0,"b":"\u00e9"}"#).value(), parse(r#"{"b":"é","a":1}"#).value());
/// assert_ne!(parse("9007199254740993").value(), parse("9007199254740992").value());
/// ```
impl PartialEq<Value<'_>> for Value<'_> {
    fn eq(&self, other: &Value<'_>) -> bool {
        if self.text() == other.text() {
            return true;
        } else if self.kind() != other.kind() || self.nodes().len() != other.nodes().len() {
            return false;
        }
        let (mut canonicalizer, mut ours, mut theirs) =
            (Canonicalizer::default(), Vec::new(), Vec::new());
        canonicalizer.write_whole_or_not(*self, &mut ours).is_some()
            && canonicalizer.write_whole_or_not(*other, &mut theirs).is_some()
            && ours == theirs
    }
}

impl Eq for Value<'_> {}
