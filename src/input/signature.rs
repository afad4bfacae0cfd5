//! First bytes that mark a kind of input.

/// Magic bytes, as one inclusive range `(low, high)` for each position.
pub(super) type Signature = &'static [(u8, u8)];

pub(super) const fn exactly(byte: u8) -> (u8, u8) {
    (byte, byte)
}

/// Whether `head` and `signature` agree as far as both go.
pub(super) fn agrees(head: &[u8], signature: Signature) -> bool {
    head.iter().zip(signature).all(|(byte, (low, high))| (low..=high).contains(&byte))
}

/// Whether more bytes could change which of `signatures` is the first that `head` starts with.
pub(super) fn is_undecided<T>(head: &[u8], signatures: &[(Signature, T)]) -> bool {
    let candidate = signatures.iter().find(|(signature, _)| agrees(head, signature));
    candidate.is_some_and(|(signature, _)| signature.len() > head.len())
}

/// Returns the value paired with the first of `signatures` that `head` starts with.
pub(super) fn meaning<T: Copy>(head: &[u8], signatures: &[(Signature, T)]) -> Option<T> {
    let found = signatures.iter().find(|(sign, _)| sign.len() <= head.len() && agrees(head, sign));
    found.map(|&(_, meaning)| meaning)
}

/// How many bytes [`is_text`] looks at.
pub(super) const TEXT_SAMPLE: usize = 32;

/// Whether `head` starts as UTF-8 with no control characters but whitespace and a terminal's escape.
pub(super) fn is_text(head: &[u8]) -> bool {
    let sample = &head[..head.len().min(TEXT_SAMPLE)];
    let is_utf8 = str::from_utf8(sample).map_or_else(|it| it.error_len().is_none(), |_| true);
    is_utf8 && sample.iter().all(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | 0x1B | b' '..))
}
