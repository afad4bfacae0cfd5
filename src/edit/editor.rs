//! Turning the values that were found in a record into changes to its text.

use std::cmp::Reverse;

use hex_simd::AsciiCase;
use hmac::Mac;

use super::settings::{Edit, Edits, FoundEdit};
use super::splice::{Splices, drop_value};
use crate::canonical::Canonicalizer;
use crate::path::PathSearch;
use crate::tape::{Parser, Value};

const MASK: &[u8] = br#""***""#;

/// One thread's scratch space.
#[derive(Default)]
pub(crate) struct Editor {
    search: PathSearch,
    /// The tools for the canonical bytes of a value that is masked with a key.
    hashing: Option<Box<(Parser, Canonicalizer, Vec<u8>)>>,
    pub splices: Splices,
}

impl Editor {
    /// Replaces `found` with the values of `record` that are to be edited, in order. Of two that
    /// lie inside each other, only the outer one is. This is the plain twin of the finder by shapes.
    pub fn find(&mut self, edits: &Edits, record: Value<'_>, found: &mut Vec<FoundEdit>) {
        let at = |value: Value<'_>, edit| FoundEdit {
            span: value.span().start as u32..value.span().end as u32,
            edit,
        };
        found.clear();
        found.extend(edits.masks_whole_record().then(|| at(record, Edit::Mask)));
        self.search.run(
            &edits.paths,
            record,
            |key, name| key == name,
            |it| found.push(at(it.value, edits.kinds[it.path])),
        );
        found.sort_unstable_by_key(|it| (it.span.start, Reverse(it.edit)));
        found.dedup_by(|inner, outer| inner.span.start < outer.span.end);
    }

    /// Sets [`Self::splices`] to the changes for the values that were `found` in `text`. `None` if
    /// a value that is masked with a key has no canonical bytes, because it repeats a key.
    #[inline]
    pub fn splice(&mut self, edits: &Edits, text: &[u8], found: &[FoundEdit]) -> Option<()> {
        self.splices.clear();
        for FoundEdit { span, edit } in found {
            let span = span.start as usize..span.end as usize;
            match (edit, &edits.key) {
                (Edit::Drop, _) => drop_value(text, span, &mut self.splices),
                (Edit::Mask, None) => self.splices.replace(span, |out| out.extend_from_slice(MASK)),
                (Edit::Mask, Some(key)) => {
                    let code =
                        key.clone().chain_update(self.canonical(&text[span.clone()])?).finalize();
                    self.splices.replace(span, |out| {
                        out.push(b'"');
                        hex_simd::encode_append(&code.into_bytes()[..], out, AsciiCase::Lower);
                        out.push(b'"');
                    });
                }
            }
        }
        Some(())
    }

    fn canonical<'a>(&'a mut self, value: &'a [u8]) -> Option<&'a [u8]> {
        if value.starts_with(b"\"") && !value.contains(&b'\\') {
            return Some(value);
        }
        let new = || {
            Box::new((Parser::new().max_depth(usize::MAX), Canonicalizer::default(), Vec::new()))
        };
        let (parser, canonicalizer, bytes) = &mut **self.hashing.get_or_insert_with(new);
        bytes.clear();
        canonicalizer.write_whole_or_not(parser.parse(value).ok()?, bytes)?;
        Some(bytes)
    }
}
