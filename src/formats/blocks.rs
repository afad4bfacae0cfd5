//! Testing and copying text in blocks of a fixed size. Most spans fit in one, so their length
//! decides no branch.

use std::ops::Range;

/// Whether a byte keeps text from being ASCII that JSON spells without escapes.
#[inline(always)]
pub(super) fn is_not_plain(byte: u8) -> bool {
    ((byte as i8) < 0x20) | (byte == b'"') | (byte == b'\\')
}

/// Appends `source[span]` in blocks of `N` bytes, at most 32, and says so. If a byte of it
/// `is_special`, which must not branch, `out` stays as it was.
#[inline(always)]
pub(super) fn copy_unless<const N: usize>(
    source: &[u8],
    span: Range<usize>,
    is_special: impl Fn(u8) -> bool,
    out: &mut Vec<u8>,
) -> bool {
    let (start, mut at) = (out.len(), span.start);
    while let Some(block) = source[at..].first_chunk::<N>() {
        let left = span.end - at;
        if has_special(block, left.min(N), &is_special) {
            out.truncate(start);
            return false;
        }
        out.extend_from_slice(block);
        if left <= N {
            out.truncate(start + span.len());
            return true;
        }
        at += N;
    }
    copy_tail_unless(&source[at..span.end], is_special, start, out)
}

/// Looks at the first `len` bytes. Having no branches, this compiles to vector instructions.
#[inline(always)]
fn has_special<const N: usize>(block: &[u8; N], len: usize, test: impl Fn(u8) -> bool) -> bool {
    const WINDOWS: [[u8; 32]; 2] = [[1; 32], [0; 32]];
    let window = &WINDOWS.as_flattened()[32 - len..][..N];
    // With Booleans in place of bytes, the compiler takes the window apart.
    block.iter().zip(window).fold(0, |all, (&byte, &mask)| all | u8::from(test(byte)) & mask) != 0
}

/// For the end of the source, where no whole block is left.
#[cold]
fn copy_tail_unless(
    tail: &[u8],
    is_special: impl Fn(u8) -> bool,
    start: usize,
    out: &mut Vec<u8>,
) -> bool {
    let is_clean = !tail.iter().copied().any(is_special);
    if is_clean {
        out.extend_from_slice(tail)
    } else {
        out.truncate(start)
    }
    is_clean
}
