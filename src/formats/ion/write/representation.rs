//! The shortest binary representation of each scalar, which Ion binary and Ion Hash share.

use num_bigint::BigUint;

use crate::formats::ion::model::{Integer, IonDecimal, Refusal, Scalar, Symbol};
use crate::formats::ion::timestamp::{IonTimestamp, MOST_FRACTION_DIGITS, TimePrecision};

/// The limit on a number's decimal digits, since converting them to binary takes more than linear
/// time. The readers can convert a number of this size back.
const MOST_DIGITS: u64 = 2_500_000;

/// The type byte of a symbol with text. `$0` has `SYMBOL + 1`.
pub(super) const SYMBOL: u8 = 0x70;
pub(super) const STRING: u8 = 0x80;

/// Appends the bytes of `scalar`, and gives its type byte as Ion Hash has it: with no length.
#[inline(always)]
pub(super) fn write(scalar: Scalar<'_>, out: &mut Vec<u8>) -> Result<u8, Refusal> {
    Ok(match scalar {
        Scalar::Null => 0x0F,
        Scalar::TypedNull(_, code) => code | 0x0F,
        Scalar::Bool(value) => 0x10 | u8::from(value),
        Scalar::Int(integer) => {
            write_magnitude(integer, out)?;
            if integer.is_negative && !integer.digits.is_empty() { 0x30 } else { 0x20 }
        }
        Scalar::ShortFloat(text) => write_float(text.parse().unwrap_or_default(), out),
        Scalar::Float(double) => write_float(double, out),
        Scalar::Decimal(decimal) => write_decimal(decimal, out).map(|()| 0x50)?,
        Scalar::Timestamp(timestamp) => write_timestamp(timestamp, out).map(|()| 0x60)?,
        Scalar::Symbol(symbol) => SYMBOL | write_symbol(symbol, out),
        Scalar::String(text) => {
            out.extend_from_slice(text.text.as_bytes());
            STRING
        }
        Scalar::Clob(base64) => write_lob(base64, 0x90, out),
        Scalar::Blob(base64) => write_lob(base64, 0xA0, out),
    })
}

/// Appends the symbol's text. Returns the bit to add to its type byte: 1 for `$0`, and otherwise 0.
#[inline(always)]
pub(super) fn write_symbol(symbol: Symbol<'_>, out: &mut Vec<u8>) -> u8 {
    out.extend_from_slice(symbol.map_or("", |symbol| symbol.text).as_bytes());
    u8::from(symbol.is_none())
}

fn write_float(double: f64, out: &mut Vec<u8>) -> u8 {
    if double.to_bits() != 0 {
        out.extend_from_slice(&double.to_be_bytes());
    }
    0x40
}

fn write_lob(base64: &str, code: u8, out: &mut Vec<u8>) -> u8 {
    // Left to itself, the decoder reserves exactly what it needs, and so may reallocate on every
    // call.
    out.reserve(base64.len());
    let result = base64_simd::STANDARD.decode_append(base64, out);
    debug_assert!(result.is_ok(), "the walker has checked the base64");
    code
}

fn write_decimal(decimal: IonDecimal<'_>, out: &mut Vec<u8>) -> Result<(), Refusal> {
    let IonDecimal { coefficient, exponent } = decimal;
    match exponent.small_magnitude() {
        Some(0) if coefficient.digits.is_empty() && !coefficient.is_negative => {}
        Some(magnitude) => write_var_int(exponent.is_negative, magnitude, out),
        None => {
            let start = out.len();
            out.extend(big_magnitude(exponent.digits)?.to_radix_be(128));
            add_sign(start, 0x40, exponent.is_negative, out);
            out.last_mut().into_iter().for_each(|last| *last |= 0x80);
        }
    }
    write_int(coefficient, out)
}

fn write_timestamp(timestamp: IonTimestamp<'_>, out: &mut Vec<u8>) -> Result<(), Refusal> {
    let IonTimestamp { year, month, day, hour, minute, second, precision, fraction, offset } =
        timestamp.to_utc();
    // An unknown offset is negative zero.
    let minutes = offset.unwrap_or(0).unsigned_abs();
    write_var_int(offset.is_none_or(i16::is_negative), minutes.into(), out);
    write_var_uint(year.into(), out);
    let count = precision as usize + usize::from(precision >= TimePrecision::Minute);
    out.extend([month, day, hour, minute, second][..count].iter().map(|field| field | 0x80));
    if fraction.len() as u64 > MOST_FRACTION_DIGITS {
        return Err(Refusal::TooManyDigits(MOST_FRACTION_DIGITS));
    } else if !fraction.is_empty() {
        write_var_int(true, fraction.len() as u64, out);
    }
    write_int(Integer::new(false, fraction), out)
}

/// Appends a VarUInt: seven bits a byte, most significant first, with the top bit set in the last
/// byte.
#[inline(always)]
pub(super) fn write_var_uint(value: u64, out: &mut Vec<u8>) {
    if value >= 0x80 {
        out.extend((1..=value.ilog2() / 7).rev().map(|place| (value >> (7 * place)) as u8 & 0x7F));
    }
    out.push(value as u8 | 0x80);
}

fn write_var_int(is_negative: bool, magnitude: u64, out: &mut Vec<u8>) {
    let start = out.len();
    write_var_uint(magnitude, out);
    add_sign(start, 0x40, is_negative, out);
}

/// Appends a sign bit and the magnitude. Positive zero takes no bytes.
fn write_int(integer: Integer<'_>, out: &mut Vec<u8>) -> Result<(), Refusal> {
    let start = out.len();
    write_magnitude(integer, out)?;
    if out.len() > start {
        add_sign(start, 0x80, integer.is_negative, out);
    } else if integer.is_negative {
        out.push(0x80);
    }
    Ok(())
}

/// Stores the sign in the bit `bit` of `out[start]`, the magnitude's first byte. If the magnitude
/// uses that bit, a zero byte is inserted first to hold the sign.
fn add_sign(start: usize, bit: u8, is_negative: bool, out: &mut Vec<u8>) {
    if out[start] & bit != 0 {
        out.insert(start, 0);
    }
    out[start] |= if is_negative { bit } else { 0 };
}

fn write_magnitude(integer: Integer<'_>, out: &mut Vec<u8>) -> Result<(), Refusal> {
    let append = |value: u128, digit: &u8| value * 10 + u128::from(digit - b'0');
    if let Some(magnitude) = integer.small_magnitude() {
        write_uint(magnitude, out);
    } else if integer.digits.len() <= 38 {
        let magnitude = integer.digits.iter().fold(0, append);
        out.extend_from_slice(&magnitude.to_be_bytes()[magnitude.leading_zeros() as usize / 8..]);
    } else {
        out.extend(big_magnitude(integer.digits)?.to_bytes_be());
    }
    Ok(())
}

/// Appends `value` in big-endian order, without leading zero bytes.
#[inline]
pub(super) fn write_uint(value: u64, out: &mut Vec<u8>) {
    // Eight bytes are copied faster than a varying number.
    let (zeros, start) = (value.leading_zeros() / 8, out.len());
    out.extend_from_slice(&value.wrapping_shl(8 * zeros).to_be_bytes());
    out.truncate(start + 8 - zeros as usize);
}

/// Converts decimal digits to a big integer. Blocks of digits are merged pairwise, since adding
/// them one after another would take quadratic time.
fn big_magnitude(digits: &[u8]) -> Result<BigUint, Refusal> {
    const BLOCK: usize = 512;
    if digits.len() as u64 > MOST_DIGITS {
        return Err(Refusal::TooManyDigits(MOST_DIGITS));
    }
    let parse = |block| BigUint::parse_bytes(block, 10).unwrap_or_default();
    let mut blocks: Vec<_> = digits.rchunks(BLOCK).map(parse).collect();
    let mut scale: Option<BigUint> = None;
    while blocks.len() > 1 {
        let factor = scale.map_or_else(|| BigUint::from(10u8).pow(BLOCK as u32), |it| &it * &it);
        let join = |pair: &[BigUint]| match pair {
            [low, high] => low + high * &factor,
            _ => pair[0].clone(),
        };
        blocks = blocks.chunks(2).map(join).collect();
        scale = Some(factor);
    }
    Ok(blocks.pop().unwrap_or_default())
}
