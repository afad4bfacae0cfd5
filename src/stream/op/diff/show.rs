//! Fetching the records that pairing has picked out, and showing them to the caller.

use std::path::Path;

use super::patch::{write_patch, write_value};
use super::shelf::{Origin, RecordPlace, Shelf, changed};
use super::side::Side;
use crate::canonical::Canonicalizer;
use crate::digest::DigestEncoding;
use crate::error::{Error, ErrorKind};
use crate::formats::{Codec, Format};
use crate::framing::Rejection;
use crate::hint::{Hint, Setting};
use crate::position::Position;
use crate::printable::quoted;
use crate::stream::op::dedup::Keep;
use crate::stream::summary::RunError;
use crate::tape::Parser;

/// A record that only one side has or, with a key, that both sides have with different values.
#[derive(Clone, Copy, Debug)]
pub struct Difference<'a> {
    side: Side,
    file: &'a Path,
    line: u64,
    record: &'a [u8],
    key: Option<&'a [u8]>,
    patch: Option<&'a [u8]>,
}

impl<'a> Difference<'a> {
    /// The side that has the record. For a changed one, that is the new side.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The name of the file that holds the record, on its [side](Self::side).
    pub fn file(&self) -> &'a Path {
        self.file
    }

    /// The line of that file on which the record starts.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The record as that file spells it. One that spans lines loses its white space. A record
    /// that is known only from an index is its digest in hex.
    pub fn record(&self) -> &'a [u8] {
        self.record
    }

    /// For a changed record, its key: a JSON array or, if both sides are indexes, a string with its digest.
    pub fn key(&self) -> Option<&'a [u8]> {
        self.key
    }

    /// For a changed record, the JSON Patch (RFC 6902) from the old side's canonical value to the new
    /// side's. A `test` of the old value comes before each `replace` and `remove`. There is none if a side is an index.
    pub fn patch(&self) -> Option<&'a [u8]> {
        self.patch
    }
}

/// Scratch space for one record at a time.
pub(super) struct Fetcher {
    canonicalizer: Canonicalizer,
    codecs: Vec<(Format, Codec)>,
    parsers: [Parser; 2],
    record: Vec<u8>,
    /// The canonical text of each side's record.
    canonical: [Vec<u8>; 2],
    key: Vec<u8>,
    patch: Vec<u8>,
}

impl Fetcher {
    pub fn new(mut canonicalizer: Canonicalizer) -> Self {
        canonicalizer.write_json();
        let parsers = [(); 2].map(|()| Parser::new().max_depth(usize::MAX));
        let (codecs, record, canonical, key, patch) = Default::default();
        Self { canonicalizer, codecs, parsers, record, canonical, key, patch }
    }

    /// The record at `place`, which has no partner.
    pub fn surplus<'a>(
        &'a mut self,
        shelf: &'a mut Shelf,
        place: RecordPlace,
    ) -> Result<Difference<'a>, RunError> {
        let is_indexed = shelf.is_indexed();
        let (file, _) = shelf.read(place, &mut self.record)?;
        self.prepare_record(place.side, is_indexed)?;
        let RecordPlace { side, line, .. } = place;
        Ok(Difference { side, file, line, record: &self.record, key: None, patch: None })
    }

    /// The change from the record at the old place to that at the new one.
    pub fn change<'a>(
        &'a mut self,
        [old_shelf, new_shelf]: &'a mut [Shelf; 2],
        [old, new]: [RecordPlace; 2],
    ) -> Result<Difference<'a>, RunError> {
        let [is_old_indexed, is_new_indexed] = [old_shelf.is_indexed(), new_shelf.is_indexed()];
        let has_patch = !is_old_indexed && !is_new_indexed;
        let (_, format) = old_shelf.read(old, &mut self.record)?;
        if has_patch {
            self.canonicalize(format, Side::Old).map_err(|_| changed(Side::Old))?;
        } else if is_new_indexed {
            self.write_key(format, is_old_indexed).map_err(|_| changed(Side::Old))?;
        }
        let (file, format) = new_shelf.read(new, &mut self.record)?;
        if has_patch {
            self.canonicalize(format, Side::New).map_err(|_| changed(Side::New))?;
            let Self { parsers: [old_parser, new_parser], canonical, patch, .. } = self;
            let old_value = old_parser.parse(&canonical[0]).map_err(|_| changed(Side::Old))?;
            let new_value = new_parser.parse(&canonical[1]).map_err(|_| changed(Side::New))?;
            patch.clear();
            write_patch(old_value, new_value, self.canonicalizer.form(), patch);
        }
        if !is_new_indexed {
            self.write_key(format, false).map_err(|_| changed(Side::New))?;
        }
        self.prepare_record(Side::New, is_new_indexed)?;
        let (key, patch) = (Some(&*self.key), has_patch.then_some(&*self.patch));
        Ok(Difference { side: Side::New, file, line: new.line, record: &self.record, key, patch })
    }

    /// Builds the rejection of the record at `place`, which repeats an earlier record's key. Also
    /// returns the name of its file.
    pub fn reuse<'a>(
        &mut self,
        shelf: &'a mut Shelf,
        (place, origin): (RecordPlace, Origin),
        keeps_bytes: bool,
    ) -> Result<(&'a Path, Rejection), RunError> {
        let mut original = Vec::new();
        if origin.original_len > 0 {
            let offset = place.offset + u64::from(place.len);
            shelf.read(RecordPlace { offset, len: origin.original_len, ..place }, &mut original)?;
        }
        let is_indexed = shelf.is_indexed();
        let (file, format) = shelf.read(place, &mut self.record)?;
        self.write_key(format, is_indexed).map_err(|_| changed(place.side))?;
        let message = format!("an earlier record of this side has the key {}", quoted(&self.key));
        let position = Position::shown(origin.offset, place.line, origin.column);
        let hint = Hint::new("{} or {} chooses one", Setting::Keep).set_to(Keep::First);
        let error = Error::new(ErrorKind::KeyReused, message, position, String::new());
        let mut rejection =
            Rejection::new(error.with_hint(hint.and(Setting::Keep).set_to(Keep::Last)));
        if keeps_bytes && !is_indexed {
            rejection.keep(if original.is_empty() { &self.record } else { &original }, usize::MAX);
        }
        Ok((file, rejection))
    }

    /// Takes the white space out of the record if it spans lines, or spells the digest that stands for it.
    fn prepare_record(&mut self, side: Side, is_indexed: bool) -> Result<(), RunError> {
        if is_indexed {
            let start =
                if self.canonicalizer.record_key().is_set() { self.record.len() / 2 } else { 0 };
            self.record = DigestEncoding::Hex.encode(&self.record[start..]).into();
        } else if self.record.contains(&b'\n') {
            let (spread, parser) = (std::mem::take(&mut self.record), &mut self.parsers[0]);
            parser.parse(&spread).map_err(|_| changed(side))?.write_compact(&mut self.record);
        }
        Ok(())
    }

    fn canonicalize(&mut self, format: Format, side: Side) -> Result<(), Error> {
        let number = self.codec_for(format);
        let (value, out) =
            (self.parsers[0].parse(&self.record)?, &mut self.canonical[side as usize]);
        out.clear();
        self.codecs[number].1.without_key(|codec| codec.canonicalize(value, out))
    }

    fn write_key(&mut self, format: Format, is_indexed: bool) -> Result<(), Error> {
        if is_indexed {
            self.key = format!(
                "\"{}\"",
                DigestEncoding::Hex.encode(&self.record[..self.record.len() / 2])
            )
            .into();
            return Ok(());
        }
        let number = self.codec_for(format);
        let Self { codecs, parsers: [parser, _], record, canonical: [array, _], key, .. } = self;
        array.clear();
        codecs[number].1.canonicalize(parser.parse(record)?, array)?;
        key.clear();
        write_value(parser.parse(array)?, self.canonicalizer.form(), key);
        Ok(())
    }

    fn codec_for(&mut self, format: Format) -> usize {
        self.codecs.iter().position(|&(known, _)| known == format).unwrap_or_else(|| {
            self.codecs.push((format, Codec::new(format, self.canonicalizer.clone())));
            self.codecs.len() - 1
        })
    }
}
