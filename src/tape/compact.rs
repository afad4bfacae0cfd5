//! Writing a value without its white space.

use super::opens;
use super::value::Value;
use crate::scan::{OPAQUE, is_space};

impl Value<'_> {
    /// Appends the value with every key, string and number spelled as in the input.
    pub(crate) fn write_compact(self, out: &mut Vec<u8>) {
        let (index, text) = (self.index(), self.index().text.as_bytes());
        if index.kinds[self.node()] == OPAQUE {
            return strip_space(&text[self.span()], out);
        }
        let mut previous_end = self.span().start;
        for node in self.node()..index.after(self.node()) {
            let start = index.starts[node] as usize;
            let end = if opens(index.kinds[node]) { start + 1 } else { index.ends[node] as usize };
            out.extend(text[previous_end..start].iter().find(|byte| matches!(byte, b',' | b':')));
            out.extend_from_slice(&text[start..end]);
            previous_end = end;
        }
    }
}

/// Appends a valid value without the white space outside its strings.
pub(crate) fn strip_space(text: &[u8], out: &mut Vec<u8>) {
    let (mut is_in_string, mut is_escaped) = (false, false);
    out.extend(text.iter().filter(|&&byte| {
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_in_string || !is_space(byte)
    }));
}
