//! The one part of the grammar that needs a stack: which array or object encloses each place.

use super::Layout;
use super::simd::ByteSet;

/// This set is tested on case-folded bytes, so it also matches `[` and `]`.
pub(super) const BRACKETS: ByteSet<2> = ByteSet::new(*b"{}");

/// The *context* of a place is one byte: the innermost open bracket, `[` or `{`. At the top level
/// the context has this bit instead, which no bracket has.
pub(super) const AT_TOP: u8 = 0x80;

/// The bit that `{` has and `[` lacks.
pub(super) const IN_OBJECT: u8 = 0x20;

pub(super) struct Brackets<'s> {
    /// The context of the top level, followed by the open brackets, outermost first.
    stack: &'s mut Vec<u8>,
    depth: usize,
    max_depth: usize,
}

impl<'s> Brackets<'s> {
    pub fn new(stack: &'s mut Vec<u8>, layout: Layout, max_depth: usize) -> Self {
        stack[0] = if layout == Layout::Members { AT_TOP | IN_OBJECT } else { AT_TOP };
        Self { stack, depth: 0, max_depth }
    }

    /// For the bracket at each of `places`, writes the context after it to that place of
    /// `contexts`. In `{"a":[]}` the context is `[` after the `[`, and `{` after the `]`.
    ///
    /// Stops at the first bracket that has nothing to close or that exceeds the depth limit, and
    /// returns its place.
    #[inline(always)]
    pub fn follow<const N: usize>(
        &mut self,
        places: &[u32],
        bytes: &[u8; N],
        contexts: &mut [u8; N],
    ) -> Option<usize> {
        let deepest = (self.depth + places.len()).min(self.max_depth);
        if self.stack.len() < deepest + 2 {
            self.stack.resize(deepest + 2, 0);
        }
        let (stack, mut depth) = (&mut self.stack[..deepest + 2], self.depth);
        for &place in places {
            let (place, bracket) = (place as usize, bytes[place as usize]);
            // Written for closing brackets too, where it does no harm, to save a branch.
            stack[depth + 1] = bracket;
            // Bit 1 is set in `[` and `{`, and clear in `]` and `}`.
            depth = (depth + usize::from(bracket & 2)).wrapping_sub(1);
            if depth > deepest {
                return Some(place);
            }
            contexts[place] = stack[depth];
        }
        self.depth = depth;
        None
    }
}
