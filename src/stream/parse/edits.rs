//! The last step before the operation: dropping and masking values.

use super::{Editing, Parse, ParseStep};
use crate::edit::Edits;
use crate::error::ErrorKind;
use crate::scan::{LONGEST_INDEXED, Layout};
use crate::stream::records::Records;
use crate::stream::stage::screen;
use crate::sync::Flow;
use crate::tape::strip_space;

impl Parse<'_, '_> {
    pub(super) fn screen_and_edit(&mut self, records: Records<'_>, edits: &Edits) -> Flow {
        let mut stages = std::mem::take(&mut self.parser.stages);
        let mut tools = std::mem::take(&mut self.parser.editing);
        let flow = screen(&mut stages, records, &mut |passed| match passed {
            Ok(records) => self.edit(records, edits, &mut tools),
            Err(rejection) => (self.visit)(Err(rejection)),
        });
        (self.parser.stages, self.parser.editing) = (stages, tools);
        flow
    }

    /// If the operation wants only lines, and nothing about the records is to be counted, the edited
    /// text goes straight to it. Otherwise each record is parsed again.
    fn edit(
        &mut self,
        mut records: Records<'_>,
        edits: &Edits,
        Editing { editor, found, lines }: &mut Editing,
    ) -> Flow {
        let is_direct = self.plan.wants_only_lines
            && records
                .rewritten
                .is_none_or(|it| it.mends.is_empty() && it.empty_objects.is_empty());
        let (mut locator, text_start) = (records.tape().locator, records.tape().text_start);
        let (text, mut found_ahead, mut count) =
            (records.tape().index.text.as_bytes(), records.found_edits(), 0);
        while !records.is_empty() {
            let span = records.first_span();
            let span = span.start - text_start..span.end - text_start;
            let own = match &mut found_ahead {
                Some(ahead) => {
                    let own;
                    (own, *ahead) = ahead.split_at(
                        ahead.iter().take_while(|it| (it.span.start as usize) < span.end).count(),
                    );
                    own
                }
                None => {
                    editor.find(edits, records.first(), found);
                    &found[..]
                }
            };
            let fault = match editor.splice(edits, text, own) {
                None => Some((
                    ErrorKind::DuplicateKey,
                    "a value that is to be masked with a key repeats a key of its own",
                )),
                Some(()) if span.len() + editor.splices.inserted_len() > LONGEST_INDEXED => {
                    Some((ErrorKind::TooLarge, "masking makes the record larger than 4 GiB"))
                }
                Some(()) => None,
            };
            if let Some((kind, cause)) = fault {
                self.pass_lines(lines, &mut count)?;
                let error = records.first().error(kind, cause);
                (self.visit)(Err(records.refuse(error)))?;
                continue;
            } else if is_direct {
                let start = lines.len();
                for (kept, inserted) in editor.splices.pieces(span) {
                    lines.extend_from_slice(&text[kept]);
                    lines.extend_from_slice(inserted);
                }
                if records.layout() != Layout::Lines
                    && memchr::memchr2(b'\n', b'\r', records.first().text().as_bytes()).is_some()
                {
                    strip_space(&lines.split_off(start), lines);
                }
                lines.push(b'\n');
                count += 1;
            } else {
                let mut edited = self.spare_text();
                records.splice_first(&editor.splices, &mut locator, &mut edited);
                self.of(&edited, ParseStep::Done).index(0..edited.text.len(), records.layout())?;
                self.keep_spare(edited);
            }
            records.take_first();
        }
        self.pass_lines(lines, &mut count)
    }

    fn pass_lines(&mut self, lines: &mut Vec<u8>, count: &mut u64) -> Flow {
        let flow = match std::mem::take(count) {
            0 => Flow::Continue(()),
            count => (self.visit)(Ok(Records::without_tape(self.plan, lines, count))),
        };
        lines.clear();
        flow
    }
}
