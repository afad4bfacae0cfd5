//! Pairing off equal records of the two sides.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::shelf::PLACE;
use super::side::Side;
use crate::digest::store::Store;

const IN_MEMORY: usize = 1 << 20;

/// Copies the places of the records that have no partner to `surplus`.
///
/// Among equal digests the old side's entries come first, and each side's in its input's order.
pub(super) fn find_surplus(
    entries: Box<dyn Store>,
    digest_len: usize,
    surplus: &mut dyn Store,
) -> io::Result<()> {
    let mut digest = Vec::new();
    let mut waiting = Waiting { places: SpooledTempFile::new(IN_MEMORY), count: 0, paired: 0 };
    entries.drain(&mut |entries| {
        for entry in entries.chunks_exact(digest_len + PLACE) {
            let (next_digest, place) = entry.split_at(digest_len);
            if next_digest != digest {
                waiting.move_unpaired(surplus)?;
                next_digest.clone_into(&mut digest);
            }
            if place[0] == Side::Old as u8 {
                waiting.places.write_all(place)?;
                waiting.count += 1;
            } else if waiting.paired < waiting.count {
                waiting.paired += 1;
            } else {
                surplus.extend(place)?;
            }
        }
        Ok(())
    })?;
    waiting.move_unpaired(surplus)
}

/// The places of the old side's records with the current digest, of which the first `paired` have a
/// partner. They can spill to a temporary file, since a record may repeat without limit.
struct Waiting {
    places: SpooledTempFile,
    count: u64,
    paired: u64,
}

impl Waiting {
    fn move_unpaired(&mut self, surplus: &mut dyn Store) -> io::Result<()> {
        self.places.seek(SeekFrom::Start(self.paired * PLACE as u64))?;
        for _ in self.paired..self.count {
            let mut place = [0; PLACE];
            self.places.read_exact(&mut place)?;
            surplus.extend(&place)?;
        }
        (self.count, self.paired) = (0, 0);
        if self.places.is_rolled() {
            self.places = SpooledTempFile::new(IN_MEMORY);
        }
        self.places.rewind()
    }
}
