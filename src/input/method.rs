//! The methods of compression: how each is recognised, and what its decoder reports.

use xxhash_rust::xxh32::xxh32;

use super::signature::{Signature, exactly};

pub(super) const GZIP: Signature = &[exactly(0x1F), exactly(0x8B)];

pub(super) const ZSTD: Signature = &[exactly(0x28), exactly(0xB5), exactly(0x2F), exactly(0xFD)];

/// A skippable frame, which the parallel zstd compressor writes first.
pub(super) const SKIPPABLE: Signature =
    &[(0x50, 0x5F), exactly(0x2A), exactly(0x4D), exactly(0x18)];

pub(super) const XZ: Signature = &[exactly(0xFD), exactly(b'7'), exactly(b'z'), exactly(b'X')];

pub(super) const LZ4: Signature = &[exactly(4), exactly(0x22), exactly(0x4D), exactly(0x18)];

/// What `lz4 -l` writes.
pub(super) const LEGACY_LZ4: Signature = &[exactly(2), exactly(0x21), exactly(0x4C), exactly(0x18)];

/// The headers of zlib's four classes of level.
const ZLIB: &[(Signature, ())] = &[
    (&[exactly(0x78), exactly(0x01)], ()),
    (&[exactly(0x78), exactly(0x5E)], ()),
    (&[exactly(0x78), exactly(0x9C)], ()),
    (&[exactly(0x78), exactly(0xDA)], ()),
];

pub(super) const SNAPPY: Signature =
    &[exactly(0xFF), exactly(6), exactly(0), exactly(0), exactly(b's')];

/// The signature runs as far as the `&` because a shorter one, such as `BZh91AY`, could also start
/// a symbol of Ion text.
pub(super) const BZIP2: Signature = &[
    exactly(b'B'),
    exactly(b'Z'),
    exactly(b'h'),
    (b'1', b'9'),
    exactly(b'1'),
    exactly(b'A'),
    exactly(b'Y'),
    exactly(b'&'),
];

pub(super) const EMPTY_BZIP2: Signature =
    &[exactly(b'B'), exactly(b'Z'), exactly(b'h'), (b'1', b'9'), exactly(0x17), exactly(b'r')];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
    Lz4,
    Snappy,
    Zlib,
    HadoopSnappy,
    HadoopLz4,
}

impl Compression {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Lz4 => "lz4",
            Self::Snappy => "snappy",
            Self::Zlib => "zlib",
            Self::HadoopSnappy => "Hadoop snappy",
            Self::HadoopLz4 => "Hadoop lz4",
        }
    }

    /// How a member may start.
    pub fn signatures(self) -> &'static [(Signature, ())] {
        match self {
            Self::Gzip => &[(GZIP, ())],
            Self::Zstd => &[(ZSTD, ()), (SKIPPABLE, ())],
            Self::Bzip2 => &[(BZIP2, ()), (EMPTY_BZIP2, ())],
            Self::Xz => &[(XZ, ())],
            Self::Lz4 => &[(LZ4, ()), (LEGACY_LZ4, ()), (SKIPPABLE, ())],
            Self::Snappy => &[(SNAPPY, ())],
            Self::Zlib => ZLIB,
            Self::HadoopSnappy | Self::HadoopLz4 => &[(&[], ())],
        }
    }

    /// What every member with data starts with. It is empty if a member cannot be found by searching.
    pub fn magic(self) -> &'static [u8] {
        match self {
            Self::Gzip => b"\x1F\x8B\x08",
            Self::Zstd => b"\x28\xB5\x2F\xFD",
            Self::Bzip2 => b"BZh",
            Self::Xz => b"\xFD7zXZ\0",
            Self::Lz4 => b"\x04\x22\x4D\x18",
            Self::Snappy => b"\xFF\x06\0\0sNaPpY",
            Self::Zlib | Self::HadoopSnappy | Self::HadoopLz4 => b"",
        }
    }

    /// Whether zeros before a member are padding. Hadoop's blocks start with some.
    pub fn may_be_padded(self) -> bool {
        !matches!(self, Self::HadoopSnappy | Self::HadoopLz4)
    }

    /// Whether `bytes` start with a whole header that a real compressor would write.
    pub fn has_usual_header(self, bytes: &[u8]) -> bool {
        bytes.starts_with(self.magic())
            && bytes.len() >= self.header_len()
            && match self {
                Self::Gzip => {
                    bytes[3] < 0x20
                        && matches!(bytes[8], 0 | 2 | 4)
                        && matches!(bytes[9], 0..=19 | 255)
                }
                Self::Zstd => bytes[4] & 0x1B == 0,
                Self::Bzip2 => matches!(bytes[3], b'1'..=b'9') && bytes[4..].starts_with(b"1AY&SY"),
                Self::Lz4 => {
                    let checksum = lz4_header_len(bytes[4]) - 1;
                    bytes[4] & 0xC3 == 0x40
                        && bytes[5] & 0xCF == 0x40
                        && bytes[checksum] == (xxh32(&bytes[4..checksum], 0) >> 8) as u8
                }
                Self::Xz | Self::Snappy => true,
                Self::Zlib | Self::HadoopSnappy | Self::HadoopLz4 => false,
            }
    }

    /// Whether the header is so short that compressed data may contain one by chance. Such a header
    /// has to be confirmed by a trial decoding.
    pub fn has_weak_header(self) -> bool {
        matches!(self, Self::Gzip | Self::Zstd)
    }

    /// How many bytes [`Self::has_usual_header`] needs.
    pub fn header_len(self) -> usize {
        match self {
            Self::Gzip => GZIP_HEADER,
            Self::Zstd => 5,
            Self::Xz => 6,
            Self::Bzip2 | Self::Snappy => 10,
            Self::Lz4 => 15,
            Self::Zlib | Self::HadoopSnappy | Self::HadoopLz4 => 0,
        }
    }

    /// The most compressed bytes that a decoder may need before it yields a member's first text.
    pub fn longest_silence(self) -> usize {
        match self {
            Self::Gzip | Self::Zlib => 4 << 10,
            Self::Zstd | Self::Xz | Self::Snappy => 129 << 10,
            Self::Bzip2 | Self::HadoopSnappy | Self::HadoopLz4 => 1 << 20,
            Self::Lz4 => 4097 << 10,
        }
    }
}

/// The length of an lz4 frame's header, which may state the content's size and a dictionary.
pub(super) fn lz4_header_len(flags: u8) -> usize {
    7 + usize::from(flags & 8) + 4 * usize::from(flags & 1)
}

/// A decoder of one member.
pub(super) trait Decode: Send {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> DecodeProgress;

    /// Whether the member is whole if nothing more comes, in a format that has no end mark.
    fn may_end(&self) -> bool {
        false
    }
}

/// What one call of a codec did.
pub(super) struct DecodeProgress {
    pub read: usize,
    pub written: usize,
    /// `Ok(true)` if the member has ended, and `Ok(false)` if it goes on.
    pub outcome: Result<bool, DecodeFault>,
}

pub(super) enum DecodeFault {
    Corrupt(String),
    NeedsDictionary,
    OutOfMemory,
}

pub(super) const GZIP_HEADER: usize = 10;
