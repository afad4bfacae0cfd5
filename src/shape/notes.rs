//! What a task tells the tree about steps and places as they are learned.

use crate::path::Name;

/// What a task works out once. A method that returns `None` sends the record to the tape.
pub(crate) trait Notes {
    type Place;
    type Step: Copy + Default;

    fn record(&mut self) -> Self::Place;

    fn inner(&mut self, outer: &Self::Place, name: Name<'_>) -> Option<Self::Place>;

    /// How many of the first elements of an array at `place` need a place of their own. The others
    /// share [`Name::OtherIndex`].
    fn indexed_elements(&self, place: &Self::Place) -> usize;

    /// Whether the member `key` of a map at `place` needs a place of its own or, with no `key`,
    /// whether any member may.
    fn singles_out(&self, place: &Self::Place, key: Option<&[u8]>) -> bool;

    /// The note of a step whose value is at `place`. Only a member's step has a `key`.
    fn value(&mut self, place: &Self::Place, key: Option<&str>) -> Self::Step;

    /// The note of a step that closes an object at `place` with these `members`, in the input's
    /// order.
    fn closing(
        &mut self,
        place: &Self::Place,
        members: &[(&str, Self::Step)],
    ) -> Option<Self::Step>;

    /// Whether the notes have reached their own bound.
    fn is_full(&self) -> bool;

    fn clear(&mut self);
}
