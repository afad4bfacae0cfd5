//! Testing and copying text in blocks of a fixed size. Most spans fit in one block, so no branch
//! depends on their exact length.

use std::ops::Range;

/// Whether `byte` is not ASCII, or needs an escape in a JSON string.
#[inline(always)]
pub(super) fn is_not_plain(byte: u8) -> bool {
    ((byte as i8) < 0x20) | (byte == b'"') | (byte == b'\\')
}

/// Appends `source[span]` and returns true, unless one of its bytes `is_special`: then `out` is
/// left unchanged. The copy goes in blocks of `N` bytes, at most 32. `is_special` must not branch,
/// so that it can be vectorised.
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

/// Whether `test` holds for any of the first `len` bytes of `block`. Having no branches, this
/// compiles to vector instructions.
#[inline(always)]
fn has_special<const N: usize>(block: &[u8; N], len: usize, test: impl Fn(u8) -> bool) -> bool {
    const WINDOWS: [[u8; 32]; 2] = [[1; 32], [0; 32]];
    let window = &WINDOWS.as_flattened()[32 - len..][..N];
    // The masks are bytes, because with `bool`s the compiler splits the window into single
    // elements.
    block.iter().zip(window).fold(0, |all, (&byte, &mask)| all | u8::from(test(byte)) & mask) != 0
}

/// Finishes [`copy_unless`] near the end of the source, where no whole block can be read.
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
