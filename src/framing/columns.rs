//! Recognising JSON that is one column of a table.

use memchr::memmem;

/// Returns an error message if `line` is a row of comma- or tab-separated values with JSON in one
/// column, such as `17,"{""a"":1}"`.
pub(crate) fn explain(line: &[u8]) -> Option<&'static str> {
    if line.first().is_some_and(|first| b"{[".contains(first)) {
        return None;
    }
    let starts_field = |at: usize| at == 0 || b",;\t".contains(&line[at - 1]);
    let quoted_starts: [&[u8]; 3] = [b"\"{\"\"", b"\"[{\"\"", b"\"[\"\""];
    if quoted_starts.iter().any(|start| memmem::find_iter(line, start).any(starts_field)) {
        return Some(
            "this is JSON in CSV quoting, with each quote doubled; take the column out with a CSV reader",
        );
    }
    let mut tabs = memchr::memchr_iter(b'\t', line);
    tabs.any(|tab| {
        line[tab + 1..].iter().find(|&&byte| byte != b' ').is_some_and(|next| b"{[".contains(next))
    })
    .then_some("a column comes before the JSON, as in tab-separated values")
}
