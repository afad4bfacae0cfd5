//! Hashing with no parsing at all.

use sha2::{Digest, Sha256};

use crate::handler::Handler;

/// No parsing at all: the ceiling for any digest of canonical bytes.
pub fn raw_sha256() -> Handler {
    Box::new(|record, out| {
        hex_simd::encode_append(Sha256::digest(record.text()), out, hex_simd::AsciiCase::Lower);
        out.push(b'\n');
        Ok(())
    })
}
