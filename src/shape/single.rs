//! Writing records by their shapes when they come one at a time, as from a caller of the library.

use super::outline::Outline;
use super::selection::Wanted;
use super::walk::Route;
use super::window::{LARGEST_WINDOW, Window};
use super::writer::ShapeWriter;
use crate::canonical::Canonicalizer;
use crate::scan::Layout;

#[derive(Default)]
pub(crate) struct SingleRecords {
    /// Learning does not repay a single use, so the first record goes to the tape.
    has_been_used: bool,
    tools: Option<Box<(Option<ShapeWriter>, Window, Outline)>>,
}

impl SingleRecords {
    /// The canonical bytes of the one value in `input`, or `None` if that needs the tape, as it does
    /// whenever an integer is rounded. Every call must pass a canonicalizer with the same settings.
    #[inline]
    pub fn write(
        &mut self,
        canonicalizer: &Canonicalizer,
        input: &[u8],
        max_depth: usize,
    ) -> Option<&[u8]> {
        if !std::mem::replace(&mut self.has_been_used, true) || input.len() > LARGEST_WINDOW {
            return None;
        }
        let backend = canonicalizer.instruction_set();
        let (writer, window, outline) = &mut **self.tools.get_or_insert_with(|| {
            let writer = ShapeWriter::new(canonicalizer, Wanted::KeyOrRecord, backend);
            Box::new((writer, Window::default(), Outline::default()))
        });
        let writer = writer.as_mut()?;
        writer.stop_at_next_rounding();
        window.load(input, true, backend);
        let route = Route { from: 0, until: usize::MAX, layout: Layout::Document, max_depth };
        writer.write(window, route, outline).1.written.iter().next()
    }
}
