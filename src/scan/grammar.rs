//! The second stage: JSON's grammar, checked on whole blocks of the skeleton.
//!
//! Whether a token is allowed depends only on the token before it and on the innermost open
//! bracket. The first is a shift, and [`super::brackets`] has noted the second.

use super::Layout;
use super::atoms::Atoms;
use super::bits::{Bits, Ripple, Shift, all_if, end_with};
use super::brackets::{AT_TOP, IN_OBJECT};
use super::simd::Groups;

/// What a group of blocks holds. Only what comes before the first fault means anything.
pub(super) struct Checked<B> {
    /// The tokens before which the input could be cut into whole records.
    pub boundaries: B,
    /// Those of them that end a record.
    pub record_ends: B,
    pub faults: B,
}

pub(super) struct Grammar<G: Groups> {
    pub simd: G,
    /// What the layout allows, each as all ones or zero.
    has_lines: G::Mask,
    has_adjacent_values: G::Mask,
    has_adjacent_containers: G::Mask,
    has_top_commas: G::Mask,
    atoms: Atoms<G>,
    shifts: [Shift<G::Mask>; 5],
    ripples: [Ripple; 2],
}

impl<G: Groups> Grammar<G> {
    #[inline(always)]
    pub fn new(simd: G, layout: Layout) -> Self {
        let is_object = layout == Layout::Members;
        let (none, opens_object) = (Shift(simd.repeat(0)), Shift(simd.repeat(all_if(is_object))));
        Self {
            simd,
            has_lines: simd.repeat(all_if(layout == Layout::Lines)),
            has_adjacent_values: simd.repeat(all_if(layout == Layout::Stream)),
            has_adjacent_containers: simd.repeat(all_if(layout == Layout::Containers)),
            has_top_commas: simd.repeat(all_if(is_object || layout == Layout::Elements)),
            atoms: Atoms::new(simd),
            shifts: [opens_object, none, none, none, none],
            ripples: [Ripple::new(is_object), Ripple::new(true)],
        }
    }

    /// Goes on as if the last group had ended with `block`.
    #[inline(always)]
    pub fn end_with(&mut self, block: usize) {
        self.atoms.end_with(block);
        end_with(&mut self.shifts, &mut self.ripples, block);
    }

    /// Checks the next `bytes` of the skeleton. `end` marks the space that stands for the end of the
    /// input, if any. For each bracket, `contexts` has what encloses the place after it.
    #[inline(always)]
    pub fn next(&mut self, bytes: G::Bytes, contexts: G::Bytes, end: G::Mask) -> Checked<G::Mask> {
        let simd = self.simd;
        let [before_key, key, value, open, atom] = &mut self.shifts;
        let [object, top] = &mut self.ripples;
        let opens = simd.equal(simd.fold_case(bytes), b'{');
        let closes = simd.equal(simd.fold_case(bytes), b'}');
        let curly = !simd.below(bytes, b'{');
        let commas = simd.equal(bytes, b',');
        let colons = simd.equal(bytes, b':');
        let strings = simd.equal(bytes, b'"');
        let blank = simd.below(bytes, b' ' + 1);
        let breaks = end | (simd.equal(bytes, b'\n') & self.has_lines);
        let spaces = blank & !breaks;
        let brackets = opens | closes;
        let atoms = !(brackets | commas | colons | strings | blank);
        let atom_starts = atoms & !atom.follows(atoms);
        let mut faults = self.atoms.faults(bytes, atoms, atom_starts);

        let in_object = spread(object, brackets, simd.has_bit(contexts, IN_OBJECT));
        let at_top = spread(top, brackets, simd.has_bit(contexts, AT_TOP));
        faults |= closes & (curly ^ in_object);

        // skeleton   {":[1,"],":"}
        // in_object  .111....11111
        // wants_key  .1.......1...
        let wants_key = before_key.follows((opens & curly) | (commas & in_object));
        let keys = wants_key & strings;
        faults |= wants_key & !(strings | closes);
        faults |= colons ^ key.follows(keys);

        // A comma or a closing bracket comes after each value, and nowhere else but in `[]` and
        // `{}`. That also leaves only values to follow a colon or a comma.
        let value_ends = (strings & !keys) | closes | atoms | spaces;
        let tokens = !(atoms | spaces) | atom_starts;
        let after_value = value.follows(value_ends) & tokens;
        let separators = commas | closes;
        faults |= separators & !after_value & !(closes & open.follows(opens));
        faults |= after_value & !at_top & !separators;

        // The top level has only what the layout allows.
        let between_values = (tokens & !separators & self.has_adjacent_values)
            | (opens & self.has_adjacent_containers)
            | (separators & self.has_top_commas);
        let boundaries = at_top & (breaks | between_values);
        faults |= (breaks | (at_top & (after_value | separators))) & !boundaries;
        faults |= end & !(after_value | self.has_lines | self.has_adjacent_values);

        Checked { boundaries, record_ends: boundaries & after_value, faults }
    }
}

/// The places from just after each bracket that `marks` has, up to and with the next bracket.
#[inline(always)]
fn spread<B: Bits>(ripple: &mut Ripple, brackets: B, marks: B) -> B {
    ripple.add(!brackets | marks, brackets & marks) ^ !brackets
}
