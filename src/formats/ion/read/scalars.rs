//! How Ion JSON spells scalars.

use num_bigint::BigUint;

use super::flaw::{ReadResult, flaw};
use crate::canonical::number::MAX_SAFE_INTEGER;
use crate::error::ErrorKind;
use crate::formats::ion::timestamp::IonTimestamp;

/// The size limit on a binary number, since converting it to decimal takes more than linear time.
const MOST_BYTES: u64 = 1 << 20;

/// The names of the types, by their code in Ion binary.
pub(super) const TYPE_NAMES: [&str; 14] = [
    "null",
    "bool",
    "int",
    "int",
    "float",
    "decimal",
    "timestamp",
    "symbol",
    "string",
    "clob",
    "blob",
    "list",
    "sexp",
    "struct",
];

pub(super) const INT: &[u8] = br#"{"__ion":"int","value":""#;
pub(super) const DECIMAL: &[u8] = br#"{"__ion":"decimal","coef":""#;
pub(super) const EXPONENT: &[u8] = br#"","exp":""#;
pub(super) const BLOB: &[u8] = br#"{"__ion":"blob","value":""#;
pub(super) const CLOB: &[u8] = br#"{"__ion":"clob","value":""#;
/// Closes the string and the object that the constants above leave open.
pub(super) const END: &[u8] = b"\"}";

#[inline]
pub(super) fn write_integer(integer: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
}

/// Writes a big-endian number in decimal. Each byte of `digits` holds one digit of `bits` bits.
/// `at` is the number's offset in the input, for the flaw if it is too large.
#[inline]
pub(super) fn write_magnitude(
    digits: &[u8],
    bits: u32,
    at: usize,
    out: &mut Vec<u8>,
) -> ReadResult {
    if digits.len() > (u64::BITS / bits) as usize {
        return write_long_magnitude(digits, bits, at, out);
    }
    write_integer(digits.iter().fold(0, |sum, &digit| sum << bits | u64::from(digit)), out);
    Ok(())
}

#[cold]
fn write_long_magnitude(digits: &[u8], bits: u32, at: usize, out: &mut Vec<u8>) -> ReadResult {
    let zeros = digits.iter().take_while(|&&digit| digit == 0).count();
    let fits = (digits.len() - zeros) as u64 * u64::from(bits) <= MOST_BYTES * 8;
    let Some(number) = fits.then(|| BigUint::from_radix_be(&digits[zeros..], 1 << bits)).flatten()
    else {
        let message = format!(
            "a number that is not written in decimal may be at most {} bits long",
            MOST_BYTES * 8
        );
        return Err(flaw(at, ErrorKind::TooLarge, message));
    };
    out.extend_from_slice(number.to_str_radix(10).as_bytes());
    Ok(())
}

#[inline]
pub(super) fn write_float(float: f64, out: &mut Vec<u8>) {
    let special: &[u8] = match float {
        f64::INFINITY => b"+inf",
        f64::NEG_INFINITY => b"-inf",
        0.0 if float.is_sign_negative() => b"-0",
        _ if float.is_nan() => b"nan",
        _ if float.abs() <= MAX_SAFE_INTEGER as f64 && float as i64 as f64 == float => {
            return write_integer(float as i64, out);
        }
        _ => return out.extend_from_slice(zmij::Buffer::new().format_finite(float).as_bytes()),
    };
    out.extend_from_slice(br#"{"__ion":"float","value":""#);
    out.extend_from_slice(special);
    out.extend_from_slice(END);
}

pub(super) fn write_timestamp(timestamp: &IonTimestamp<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(br#"{"__ion":"timestamp","value":""#);
    timestamp.write(out);
    out.extend_from_slice(END);
}

/// Writes a [`BLOB`] or a [`CLOB`].
pub(super) fn write_lob(opening: &[u8], bytes: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(opening);
    // The encoder alone would reserve exactly, and so reallocate for every value.
    out.reserve(bytes.len().div_ceil(3) * 4);
    base64_simd::STANDARD.encode_append(bytes, out);
    out.extend_from_slice(END);
}
