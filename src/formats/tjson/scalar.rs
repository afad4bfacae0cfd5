//! Integers and binary data, which TJSON keeps in strings.

use std::sync::LazyLock;

use base64_simd::URL_SAFE_NO_PAD;
use data_encoding::{Encoding, Specification};

use super::tag::Leaf;

static BASE32: LazyLock<Encoding> = LazyLock::new(|| {
    let mut specification = Specification::new();
    specification.symbols.extend(('a'..='z').chain('2'..='7'));
    specification.encoding().expect("these are 32 different ASCII symbols")
});

/// The value of a JSON integer literal without a sign.
#[inline]
pub(super) fn unsigned(text: &str) -> Option<u64> {
    // The standard parser takes a plus sign and leading zeros, which JSON does not.
    match text.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => text.parse().ok(),
        _ => None,
    }
}

/// The value of a JSON integer literal.
#[inline]
pub(super) fn signed(text: &str) -> Option<i64> {
    match text.strip_prefix('-') {
        Some(digits) => 0i64.checked_sub_unsigned(unsigned(digits)?),
        None => unsigned(text)?.try_into().ok(),
    }
}

/// A quick test, without a loop over the bytes, that the first `len` bytes of `text` are an integer
/// valid as both `i64` and `u64`. It covers the usual cases only: after false, the caller must
/// parse the text.
#[inline(always)]
pub(super) fn is_plain_integer(text: &[u8], len: usize) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let Some(window) = text.first_chunk::<24>() else { return false };
    let leading_digits = |eight: [u8; 8]| {
        // The XOR maps digits, and only digits, to 0..=9. Adding 0x76 then sets the top bit of any
        // larger byte. A carry can corrupt only bytes after the first non-digit.
        let values = u64::from_le_bytes(eight) ^ (ONES * 0x30);
        let others = (values | values.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
        others.trailing_zeros() as usize / 8
    };
    let mut digits = 0;
    for (eight, before) in window.as_chunks().0.iter().zip([0, 8, 16]) {
        digits += if digits == before { leading_digits(*eight) } else { 0 };
    }
    let is_in_range = (1..19).contains(&len) | ((len == 19) & (window[0] < b'9'));
    (digits == len) & is_in_range & ((window[0] != b'0') | (len == 1))
}

/// Appends the bytes that `text` encodes, and says whether it is valid under the binary tag `leaf`.
pub(super) fn decode(text: &str, leaf: Leaf, out: &mut Vec<u8>) -> bool {
    let text = text.as_bytes();
    // Left to themselves, the decoders reserve exactly what they need, and so may reallocate on
    // every call.
    out.reserve(text.len());
    match leaf {
        Leaf::Base16 => {
            let has_capitals = text.iter().fold(false, |has, byte| has | byte.is_ascii_uppercase());
            !has_capitals && hex_simd::decode_append(text, out).is_ok()
        }
        Leaf::Base32 => BASE32.decode_len(text.len()).is_ok_and(|len| {
            let start = out.len();
            out.resize(start + len, 0);
            BASE32.decode_mut(text, &mut out[start..]).is_ok()
        }),
        _ => URL_SAFE_NO_PAD.decode_append(text, out).is_ok(),
    }
}

/// Appends a valid binary value as a JSON string in another encoding.
pub(super) fn recode(
    text: &str,
    leaf: Leaf,
    encoding: &base64_simd::Base64,
    decoded: &mut Vec<u8>,
    out: &mut Vec<u8>,
) {
    decoded.clear();
    decode(text, leaf, decoded);
    out.push(b'"');
    // The encoder alone would reserve exactly, and so reallocate for every value.
    out.reserve(decoded.len().div_ceil(3) * 4);
    encoding.encode_append(decoded, out);
    out.push(b'"');
}
