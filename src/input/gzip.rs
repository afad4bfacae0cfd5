//! Decoding one gzip member.

use flate2::{Crc, Decompress};

use super::method::{Decode, DecodeFault, DecodeProgress, GZIP_HEADER};

const TRAILER: usize = 8;

/// Far more than any real name, comment and extra field take together.
const LONGEST_HEADER: usize = 256 << 10;

/// A gzip member (RFC 1952). Its header is read here because `flate2` can reuse only a bare inflater,
/// and making a new one costs a small file a thirtieth of its time.
pub(super) struct Gzip {
    inflater: Decompress,
    crc: Crc,
    part: GzipPart,
    /// What has been read of the header or the trailer.
    frame: Vec<u8>,
}

#[derive(Clone, Copy)]
enum GzipPart {
    Header,
    /// In the header's optional fields. The value holds the flag bits of those still to come.
    Fields(u8),
    /// In the header's checksum, which ends when `frame` has this length. It is not verified, since
    /// it covers nothing that is used.
    HeaderChecksum(usize),
    Body,
    Trailer,
}

impl Gzip {
    pub fn new() -> Self {
        Self {
            inflater: Decompress::new(false),
            crc: Crc::new(),
            part: GzipPart::Header,
            frame: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.inflater.reset(false);
        self.crc.reset();
        self.frame.clear();
        self.part = GzipPart::Header;
    }

    pub fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress {
        let mut read = 0;
        let outcome = match self.part {
            GzipPart::Header | GzipPart::Fields(_) => {
                self.read_header(input, &mut read).map(|()| false)
            }
            GzipPart::HeaderChecksum(end) => {
                if self.gather(end, input, &mut read) {
                    self.part = GzipPart::Body;
                }
                Ok(false)
            }
            GzipPart::Body => {
                let mut progress = self.inflater.decode(input, output);
                self.crc.update(&output[..progress.written]);
                if let Ok(has_ended @ true) = &mut progress.outcome {
                    self.frame.clear();
                    (self.part, *has_ended) = (GzipPart::Trailer, false);
                }
                return progress;
            }
            GzipPart::Trailer => self.read_trailer(input, &mut read),
        };
        DecodeProgress { read, written: 0, outcome: outcome.map_err(DecodeFault::Corrupt) }
    }

    /// Reads on until the frame has `len` bytes, and says whether it has.
    fn gather(&mut self, len: usize, input: &[u8], read: &mut usize) -> bool {
        let count = len.saturating_sub(self.frame.len()).min(input.len() - *read);
        self.frame.extend_from_slice(&input[*read..*read + count]);
        *read += count;
        self.frame.len() >= len
    }

    fn read_header(&mut self, input: &[u8], read: &mut usize) -> Result<(), String> {
        const CHECKSUM: u8 = 2;
        const EXTRA: u8 = 4;
        const NAME: u8 = 8;
        const COMMENT: u8 = 16;
        if !self.gather(GZIP_HEADER, input, read) {
            return Ok(());
        }
        let mut fields = match (self.part, &self.frame[2..4]) {
            (GzipPart::Fields(fields), _) => fields,
            (_, &[8, flags @ ..0x20]) => flags,
            _ => return Err("unknown method or flags".into()),
        };
        self.part = GzipPart::Fields(fields);
        if fields & EXTRA != 0 {
            let has_len = self.gather(GZIP_HEADER + 2, input, read);
            let len = || u16::from_le_bytes([self.frame[GZIP_HEADER], self.frame[GZIP_HEADER + 1]]);
            if !has_len || !self.gather(GZIP_HEADER + 2 + usize::from(len()), input, read) {
                return Ok(());
            }
            fields &= !EXTRA;
        }
        for text in [NAME, COMMENT].into_iter().filter(move |text| fields & text != 0) {
            self.part = GzipPart::Fields(fields);
            let nul = memchr::memchr(0, &input[*read..]).map(|nul| self.frame.len() + nul + 1);
            if !self.gather(nul.unwrap_or(usize::MAX).min(LONGEST_HEADER), input, read) {
                return Ok(());
            } else if self.frame.len() == LONGEST_HEADER {
                return Err("the header has no end".into());
            }
            fields &= !text;
        }
        self.part = if fields & CHECKSUM != 0 {
            GzipPart::HeaderChecksum(self.frame.len() + 2)
        } else {
            GzipPart::Body
        };
        Ok(())
    }

    /// Says whether the member has ended.
    fn read_trailer(&mut self, input: &[u8], read: &mut usize) -> Result<bool, String> {
        if !self.gather(TRAILER, input, read) {
            return Ok(false);
        }
        match self.frame.split_at(4) {
            (sum, _) if sum != self.crc.sum().to_le_bytes() => Err("incorrect data check".into()),
            (_, len) if len != (self.inflater.total_out() as u32).to_le_bytes() => {
                Err("incorrect length check".into())
            }
            _ => Ok(true),
        }
    }
}
