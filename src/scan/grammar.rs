//! The second stage: JSON's grammar, checked on whole blocks of the skeleton.
//!
//! Whether a token is allowed depends only on the token before it and on the innermost open
//! bracket. Shifting a mask by one place gives the token before, and [`super::brackets`] has
//! already recorded the innermost open bracket.

use super::Layout;
use super::atoms::Atoms;
use super::bits::{Bits, Ripple, Shift, all_if, end_with};
use super::brackets::{AT_TOP, IN_OBJECT};
use super::simd::Groups;

/// What the grammar found in one group of blocks. Bits from the first fault on are meaningless.
pub(super) struct Checked<B> {
    /// The tokens before which the input could be cut into whole records.
    pub boundaries: B,
    /// The boundaries that directly follow a value, and so end a record. A blank line's does not.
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

    /// Carries state over from `block` of the last group, as if the group had ended there.
    #[inline(always)]
    pub fn end_with(&mut self, block: usize) {
        self.atoms.end_with(block);
        end_with(&mut self.shifts, &mut self.ripples, block);
    }

    /// Checks the next group of `bytes` of the skeleton. `end` marks the padding space that stands
    /// for the end of the input, if that is in this group. At the place of each bracket, `contexts`
    /// holds the context after that bracket, as [`super::brackets::Brackets::follow`] wrote it.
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

        // A key must follow `{`, or a comma in an object. A colon follows each key and nothing
        // else.
        //
        // skeleton   {":[1,"],":"}
        // in_object  .111....11111
        // wants_key  .1.......1...
        let wants_key = before_key.follows((opens & curly) | (commas & in_object));
        let keys = wants_key & strings;
        faults |= wants_key & !(strings | closes);
        faults |= colons ^ key.follows(keys);

        // Inside brackets, a comma or a closing bracket must follow each value. Neither may stand
        // anywhere else, except the closing bracket of `[]` or `{}`. Together with the rules for
        // keys, this leaves only a value to follow a colon, or a comma in an array.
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

/// Extends a fact about each bracket over the bytes that follow it. For each bracket that is set in
/// `marks`, the result has ones from the byte after that bracket up to and including the next one.
///
/// Adding a marked bracket's bit starts a carry that runs through the non-brackets after it. An
/// unmarked bracket stops the carry, and a marked one passes it on. The final XOR keeps the places
/// that the carry reached. In this example the marks are the brackets that leave an object
/// innermost:
///
/// ```text
/// skeleton            {":[1,"],":"},1
/// brackets            1..1...1....1..
/// brackets & marks    1......1.......
/// !brackets | marks   111.11111111.11
/// sum of those two    ...1111.....111
/// sum ^ !brackets     .111....11111..
/// ```
#[inline(always)]
fn spread<B: Bits>(ripple: &mut Ripple, brackets: B, marks: B) -> B {
    ripple.add(!brackets | marks, brackets & marks) ^ !brackets
}
