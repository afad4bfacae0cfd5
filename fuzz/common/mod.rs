//! The checks and models that the tests and the fuzzers share.

#[cfg(not(kernels_only))]
pub mod bencodex;
pub mod container_log;
pub mod entry_points;
#[cfg(not(kernels_only))]
pub mod faults;
#[cfg(not(kernels_only))]
pub mod kdl;
#[cfg(not(kernels_only))]
pub mod masking;
pub mod model;
pub mod oracle;
#[cfg(feature = "schema")]
pub mod patterns;
#[cfg(not(kernels_only))]
pub mod peers;
#[cfg(not(kernels_only))]
pub mod profile;
pub mod respell;
pub mod shapes;
pub mod stream;
pub mod tjson;
pub mod tricky;

use std::io::Write;

/// The default depth limit.
pub const MAX_DEPTH: usize = 1024;

/// `input` followed by enough spaces for the fast paths, which read up to three blocks from a token.
pub fn padded(input: impl AsRef<[u8]>) -> Vec<u8> {
    [input.as_ref(), &[b' '; 192]].concat()
}

/// The canonical text of `input`, which must have one.
#[track_caller]
pub fn canonical(input: impl AsRef<[u8]>, form: jtape::Form) -> String {
    String::from_utf8(jtape::canonicalize(input.as_ref(), form).unwrap()).unwrap()
}

pub fn quoted(text: &str) -> String {
    serde_json::to_string(text).unwrap()
}

/// An object with these unescaped keys and the JSON text of their values.
pub fn object(members: impl IntoIterator<Item = (String, String)>) -> String {
    let member = |(key, value): (String, String)| format!("{}:{value}", quoted(&key));
    format!("{{{}}}", members.into_iter().map(member).collect::<Vec<_>>().join(","))
}

pub fn gzip(text: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 0).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
