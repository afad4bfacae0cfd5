//! The second stage: JSON's grammar, checked on 64 bytes of the skeleton at a time.
//!
//! Whether a token is allowed depends only on the token before it and on the innermost open
//! bracket. The first is a shift; only the second takes a loop, with one round for each bracket.

use super::Layout;
use super::atoms::Atoms;
use super::bits::{Carry, all_if, before_lowest, lowest};
use super::simd::Simd;

/// 64 bytes of the skeleton, and enough of what follows to read a literal that starts among them.
pub(super) type Window = [u8; WINDOW];
pub(super) const WINDOW: usize = 64 + 8;

/// What one window holds, up to its first fault.
pub(super) struct Checked {
    /// The tokens before which the input could be cut into whole records.
    pub boundaries: u64,
    pub records: u32,
    /// Whether anything is wrong, other than that the input ends.
    pub is_stopped: bool,
}

pub(super) struct Grammar {
    layout: Layout,
    max_depth: usize,
    depth: usize,
    atoms: Atoms,
    atom: Carry,
    open: Carry,
    wants_key: Carry,
    key: Carry,
    value: Carry,
}

/// For each token, what encloses the place just before it.
struct Context {
    in_object: u64,
    at_top: u64,
    /// The first bracket that goes below the top or past the depth limit.
    out_of_range: u64,
}

impl Grammar {
    /// `stack` has, for each depth, -1 inside an object and 0 inside an array.
    pub fn new(layout: Layout, max_depth: usize, stack: &mut [i8]) -> Self {
        stack[0] = -i8::from(layout == Layout::Members);
        Self {
            layout,
            // Keeps a depth that wrapped below zero past the limit.
            max_depth: max_depth.min(usize::MAX / 2),
            depth: 0,
            atoms: Atoms::default(),
            atom: Carry::default(),
            open: Carry::default(),
            wants_key: Carry::new(layout == Layout::Members),
            key: Carry::default(),
            value: Carry::default(),
        }
    }

    /// The length of stack that `tokens` more bytes of the skeleton can need.
    pub fn stack_needed(&self, tokens: usize) -> usize {
        (self.depth + tokens).min(self.max_depth) + 2
    }

    /// Checks the bytes of `window` that `present` marks; the others are spaces. `end` marks the
    /// one that stands for the end of the input, if any.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        window: &Window,
        present: u64,
        end: u64,
        stack: &mut [i8],
    ) -> Checked {
        let block = simd.load(&window.as_chunks().0[0]);
        let opens = simd.equal(simd.fold_case(block), b'{');
        let closes = simd.equal(simd.fold_case(block), b'}');
        let curly = !simd.below(block, b'{');
        let commas = simd.equal(block, b',');
        let colons = simd.equal(block, b':');
        let strings = simd.equal(block, b'"');
        let blank = simd.below(block, b' ' + 1);
        let breaks = end | (simd.equal(block, b'\n') & all_if(self.layout == Layout::Lines));
        let spaces = blank & !breaks;
        let atoms = !(opens | closes | commas | colons | strings | blank);
        let atom_starts = atoms & !self.atom.follows(atoms);
        let mut faults = self.atoms.faults(simd, window, block, atoms, atom_starts);

        let Context { in_object, at_top, out_of_range } =
            self.follow_brackets(opens, closes, curly, stack);
        faults |= closes & (curly ^ in_object);

        // skeleton   {":[1,"],":"}
        // in_object  .111....11111
        // wants_key  .1.......1...
        let wants_key = self.wants_key.follows((opens & curly) | (commas & in_object));
        let keys = wants_key & strings;
        faults |= wants_key & !(strings | closes);
        faults |= colons ^ self.key.follows(keys);

        // A comma or a closing bracket comes after each value, and nowhere else but in `[]` and
        // `{}`. That also leaves only values to follow a colon or a comma.
        let value_ends = (strings & !keys) | closes | atoms | spaces;
        let tokens = !(atoms | spaces) | atom_starts;
        let after_value = self.value.follows(value_ends) & tokens;
        let separators = commas | closes;
        faults |= separators & !after_value & !(closes & self.open.follows(opens));
        faults |= after_value & !at_top & !separators;

        let boundaries = match self.layout {
            Layout::Lines | Layout::Document => breaks,
            Layout::Stream => breaks | (tokens & !separators),
            Layout::Elements | Layout::Members => breaks | separators,
        } & at_top;
        faults |= (breaks | (at_top & (after_value | separators))) & !boundaries;
        faults |=
            end & !after_value & all_if(!matches!(self.layout, Layout::Lines | Layout::Stream));

        // The bracket that closes the enclosing array or object is still a boundary.
        let faults = (faults & present) | out_of_range << 1;
        let boundaries = boundaries & before_lowest(faults);
        Checked {
            boundaries,
            records: (boundaries & after_value).count_ones(),
            is_stopped: (faults & !end) | out_of_range != 0,
        }
    }

    #[inline(always)]
    fn follow_brackets(
        &mut self,
        opens: u64,
        closes: u64,
        curly: u64,
        stack: &mut [i8],
    ) -> Context {
        let (starts_in_object, starts_at_top) = (stack[self.depth] != 0, self.depth == 0);
        let (mut into_object, mut into_top, mut out_of_range) = (0, 0, 0);
        let mut depth = self.depth;
        let mut brackets = opens | closes;
        while brackets != 0 {
            let bracket = lowest(brackets);
            brackets ^= bracket;
            // Written for closing brackets too, where it does no harm, to save a branch.
            stack[depth + 1] = -i8::from(curly & bracket != 0);
            let deeper = (depth + 2 * usize::from(opens & bracket != 0)).wrapping_sub(1);
            if deeper > self.max_depth {
                out_of_range = bracket;
                break;
            }
            depth = deeper;
            into_object |= bracket & i64::from(stack[depth]) as u64;
            into_top |= bracket & all_if(depth == 0);
        }
        self.depth = depth;

        // A bit added just after a bracket ripples up to the next bracket.
        let gaps = !(opens | closes);
        let spread =
            |after: u64, first: bool| gaps.wrapping_add(after << 1 | u64::from(first)) ^ gaps;
        Context {
            in_object: spread(into_object, starts_in_object),
            at_top: spread(into_top, starts_at_top),
            out_of_range,
        }
    }
}
