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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::canonical::Form;

    /// Handing a record to the tape changes no result, so no other test notices when that happens needlessly.
    #[test]
    fn ordinary_spellings_do_not_need_the_tape() {
        let long = "123456789".repeat(4);
        let numbers = ["0", "-1.50", "1e-7", "-2.5E+3", "0.5e1", &format!("-0.{long}")];
        let others = [r#""a\n\u00e9\/""#, "[1.5, 2.5,3]", r#"{ "b" : null, "a":[{}] }"#];
        for form in [Form::Olympos, Form::Jcs] {
            let (canonicalizer, mut records) = (Canonicalizer::new(form), SingleRecords::default());
            assert_eq!(records.write(&canonicalizer, b"0", 8), None);
            for value in numbers.iter().chain(&others) {
                let record = format!(r#"{{"z":{value},"y":true}}"#);
                assert!(records.write(&canonicalizer, record.as_bytes(), 8).is_some(), "{record}");
            }
        }
    }
}
