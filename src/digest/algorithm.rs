//! The hash functions, and what they produce.

use std::fmt;

use hex_simd::{AsOut, AsciiCase};
use md5::Md5;
use sha1::Sha1;
use sha2::{Digest as _, Sha256, Sha384, Sha512};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use crate::canonical::run::Texts;
use crate::named::named;

/// The length of the longest digest.
const LONGEST: usize = 64;

/// A hash function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// SHA-256.
    #[default]
    Sha256,
    /// SHA-512.
    Sha512,
    /// BLAKE3, with 32 bytes of output.
    Blake3,
    /// XXH3 with 128 bits, most significant byte first. Fast, but collisions can be made on purpose.
    Xxh128,
    /// SHA-384.
    Sha384,
    /// SHA-1, for digests that exist already. Collisions can be made on purpose.
    Sha1,
    /// MD5, for digests that exist already. Collisions can be made on purpose.
    Md5,
}

named!(Algorithm, "algorithm", {
    Sha256 => "sha256",
    Sha512 => "sha512",
    Blake3 => "blake3",
    Xxh128 => "xxh128",
    Sha384 => "sha384",
    Sha1 => "sha1",
    Md5 => "md5",
});

impl Algorithm {
    /// The number of bytes in a digest.
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Xxh128 | Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha256 | Self::Blake3 => 32,
            Self::Sha384 => 48,
            Self::Sha512 => 64,
        }
    }

    /// The digest of `bytes`, as they are.
    #[inline]
    pub fn digest(self, bytes: &[u8]) -> Digest {
        match self {
            Self::Sha256 => Digest::new(&Sha256::digest(bytes)),
            Self::Sha512 => Digest::new(&Sha512::digest(bytes)),
            Self::Sha384 => Digest::new(&Sha384::digest(bytes)),
            Self::Sha1 => Digest::new(&Sha1::digest(bytes)),
            Self::Md5 => Digest::new(&Md5::digest(bytes)),
            Self::Blake3 => Digest::new(blake3::hash(bytes).as_bytes()),
            Self::Xxh128 => Digest::new(&xxh3_128(bytes).to_be_bytes()),
        }
    }

    /// Appends the raw digest of each of `texts`.
    #[inline]
    pub(crate) fn digest_each(self, texts: Texts<'_>, digests: &mut Vec<u8>) {
        #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
        if self == Self::Sha256 && texts.ends.len() > 1 && super::lanes::digest_each(texts, digests)
        {
            return;
        }
        texts.iter().for_each(|text| digests.extend_from_slice(self.digest(text).as_bytes()));
    }
}

/// A digest that is computed piece by piece.
pub(crate) enum Hasher {
    Sha256(Sha256),
    Sha512(Sha512),
    Sha384(Sha384),
    Sha1(Sha1),
    Md5(Md5),
    Blake3(Box<blake3::Hasher>),
    Xxh128(Box<Xxh3Default>),
}

impl Hasher {
    pub fn new(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::Sha256 => Self::Sha256(Sha256::new()),
            Algorithm::Sha512 => Self::Sha512(Sha512::new()),
            Algorithm::Sha384 => Self::Sha384(Sha384::new()),
            Algorithm::Sha1 => Self::Sha1(Sha1::new()),
            Algorithm::Md5 => Self::Md5(Md5::new()),
            Algorithm::Blake3 => Self::Blake3(Box::default()),
            Algorithm::Xxh128 => Self::Xxh128(Box::default()),
        }
    }

    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Sha256(hasher) => hasher.update(bytes),
            Self::Sha512(hasher) => hasher.update(bytes),
            Self::Sha384(hasher) => hasher.update(bytes),
            Self::Sha1(hasher) => hasher.update(bytes),
            Self::Md5(hasher) => hasher.update(bytes),
            Self::Blake3(hasher) => _ = hasher.update(bytes),
            Self::Xxh128(hasher) => hasher.update(bytes),
        }
    }

    pub fn finish(self) -> Digest {
        match self {
            Self::Sha256(hasher) => Digest::new(&hasher.finalize()),
            Self::Sha512(hasher) => Digest::new(&hasher.finalize()),
            Self::Sha384(hasher) => Digest::new(&hasher.finalize()),
            Self::Sha1(hasher) => Digest::new(&hasher.finalize()),
            Self::Md5(hasher) => Digest::new(&hasher.finalize()),
            Self::Blake3(hasher) => Digest::new(hasher.finalize().as_bytes()),
            Self::Xxh128(hasher) => Digest::new(&hasher.digest128().to_be_bytes()),
        }
    }
}

/// The result of an [`Algorithm`]. It displays as lower-case hex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest {
    bytes: [u8; LONGEST],
    len: u8,
}

impl Digest {
    #[inline(always)]
    pub(crate) fn new(raw: &[u8]) -> Self {
        let mut bytes = [0; LONGEST];
        bytes[..raw.len()].copy_from_slice(raw);
        Self { bytes, len: raw.len() as u8 }
    }

    /// The raw bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

impl AsRef<[u8]> for Digest {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut hex = [0; 2 * LONGEST];
        f.pad(hex_simd::encode_as_str(self.as_bytes(), hex[..].as_out(), AsciiCase::Lower))
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Digest({self})")
    }
}
