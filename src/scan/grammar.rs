//! The second stage: JSON's grammar, checked on 64 bytes of the skeleton at a time.
//!
//! Whether a token is allowed depends only on the token before it and on the innermost open
//! bracket. The first is a shift, and [`super::brackets`] has noted the second.

use super::Layout;
use super::atoms::Atoms;
use super::bits::{Carry, all_if, before_lowest};
use super::brackets::{TOP_ARRAY, TOP_OBJECT};
use super::simd::Simd;

/// What one window holds, up to its first fault.
pub(super) struct Checked {
    /// The tokens before which the input could be cut into whole records.
    pub boundaries: u64,
    pub records: u32,
    /// Whether anything is wrong, other than that the input ends.
    pub is_stopped: bool,
}

pub(super) struct Grammar {
    /// What the layout allows, each as all ones or zero.
    has_lines: u64,
    has_adjacent_values: u64,
    has_top_commas: u64,
    top: u8,
    atoms: Atoms,
    atom: Carry,
    open: Carry,
    in_object: Carry,
    at_top: Carry,
    wants_key: Carry,
    key: Carry,
    value: Carry,
}

impl Grammar {
    pub fn new(layout: Layout) -> Self {
        let is_object = layout == Layout::Members;
        Self {
            has_lines: all_if(layout == Layout::Lines),
            has_adjacent_values: all_if(layout == Layout::Stream),
            has_top_commas: all_if(is_object || layout == Layout::Elements),
            top: if is_object { TOP_OBJECT } else { TOP_ARRAY },
            atoms: Atoms::default(),
            atom: Carry::default(),
            open: Carry::default(),
            in_object: Carry::new(is_object),
            at_top: Carry::new(true),
            wants_key: Carry::new(is_object),
            key: Carry::default(),
            value: Carry::default(),
        }
    }

    /// What encloses the top level.
    pub fn top(&self) -> u8 {
        self.top
    }

    /// Checks the bytes of `window` that `present` marks. `end` marks the space that stands for the
    /// end of the input, if any. For each bracket, `contexts` has what encloses the place after it.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        window: &[u8; 64],
        contexts: &[u8; 64],
        present: u64,
        end: u64,
    ) -> Checked {
        let block = simd.load(window);
        let opens = simd.equal(simd.fold_case(block), b'{');
        let closes = simd.equal(simd.fold_case(block), b'}');
        let curly = !simd.below(block, b'{');
        let commas = simd.equal(block, b',');
        let colons = simd.equal(block, b':');
        let strings = simd.equal(block, b'"');
        let blank = simd.below(block, b' ' + 1);
        let breaks = end | (simd.equal(block, b'\n') & self.has_lines);
        let spaces = blank & !breaks;
        let brackets = opens | closes;
        let atoms = !(brackets | commas | colons | strings | blank);
        let atom_starts = atoms & !self.atom.follows(atoms);
        let mut faults = self.atoms.faults(simd, block, atoms, atom_starts);

        let contexts = simd.load(contexts);
        let in_object = spread(&mut self.in_object, brackets, !simd.below(contexts, b'{'));
        let at_top = spread(&mut self.at_top, brackets, simd.equal(contexts, self.top));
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

        // The top level has only what the layout allows.
        let between_values =
            (tokens & !separators & self.has_adjacent_values) | (separators & self.has_top_commas);
        let boundaries = at_top & (breaks | between_values);
        faults |= (breaks | (at_top & (after_value | separators))) & !boundaries;
        faults |= end & !(after_value | self.has_lines | self.has_adjacent_values);

        let boundaries = boundaries & present & before_lowest(faults);
        Checked {
            boundaries,
            records: (boundaries & after_value).count_ones(),
            is_stopped: faults & present & !end != 0,
        }
    }
}

/// The places from just after each bracket that `marks` has, up to and with the next bracket.
#[inline(always)]
fn spread(carry: &mut Carry, brackets: u64, marks: u64) -> u64 {
    carry.ripple(!brackets | marks, brackets & marks) ^ !brackets
}
