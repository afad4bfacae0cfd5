//! The least or the greatest number at a path, as it was written. Comparing a number with it takes
//! time in that number's length alone, however long the extreme is.
//!
//! A number without an exponent has a *key*, an integer that sorts as the number does:
//!
//! ```text
//!            │ digits before the point │ the first seven bytes │ whether more follow │
//! 27.46      │            2            │ 2 7 . 4 6 0x00 0x00   │          0          │
//! 1766050594 │           10            │ 1 7 6 6 0 5 0         │          1          │
//! ```
//!
//! A negative number has the complement of its magnitude's key. Two numbers have the same key only
//! if they are the same or are both long.

use std::cmp::Ordering;

use crate::tape::decimal::Decimal;

/// More digits before the point than any number has that a walk takes a key of.
const MOST_WHOLE: usize = 31;

/// A longer number is kept taken apart too.
const LONGEST_REREAD: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Extreme {
    /// Empty if there is no number yet.
    text: String,
    parts: Option<Box<NumberParts>>,
}

#[derive(Clone)]
struct NumberParts {
    sign: i8,
    /// The power of ten of the first of the significant `digits`, in decimal.
    exponent: String,
    digits: Vec<u8>,
    has_exponent: bool,
    key: (i64, bool),
}

impl NumberParts {
    fn of(text: &str) -> Self {
        let (decimal, has_exponent) = (Decimal::parse(text), text.contains(['e', 'E']));
        let (sign, exponent) = (decimal.sign(), decimal.exponent_text());
        Self { sign, exponent, digits: decimal.digits().collect(), has_exponent, key: key_of(text) }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let (own, others) = (&self.exponent, &other.exponent);
        let exponents = match (own.starts_with('-'), others.starts_with('-')) {
            (false, false) => (own.len(), own).cmp(&(others.len(), others)),
            (true, true) => (others.len(), others).cmp(&(own.len(), own)),
            (is_negative, other_is) => other_is.cmp(&is_negative),
        };
        let magnitude = exponents.then_with(|| self.digits.cmp(&other.digits));
        self.sign.cmp(&other.sign).then(if self.sign < 0 { magnitude.reverse() } else { magnitude })
    }
}

impl Extreme {
    pub fn text(&self) -> Option<&str> {
        Some(&*self.text).filter(|it| !it.is_empty())
    }

    /// About how many bytes it has allocated.
    pub fn size(&self) -> usize {
        self.text.len() * if self.parts.is_some() { 2 } else { 1 }
    }

    /// The key of the number as it would be written without an exponent, and whether it is then long.
    pub fn key(&self) -> Option<(i64, bool)> {
        self.parts.as_ref().map(|it| it.key).or_else(|| self.text().map(key_of))
    }

    /// Becomes the number `text`, if that lies further to this `side`.
    pub fn widen(&mut self, text: &str, side: Ordering) {
        if self.text.is_empty() || self.yields_to(text, side) {
            text.clone_into(&mut self.text);
            self.parts = (text.len() > LONGEST_REREAD).then(|| NumberParts::of(text).into());
        }
    }

    /// Of two spellings of one value, the same must win whichever came first. One with an exponent
    /// does, and otherwise the order is that of the keys, by which a walk skips the losers.
    fn yields_to(&self, text: &str, side: Ordering) -> bool {
        let (own, is_natural) =
            (&*self.text, |it: &str| it.bytes().all(|byte| byte.is_ascii_digit()));
        let (order, own_has_exponent) = match &self.parts {
            Some(parts) => (NumberParts::of(text).compare(parts), parts.has_exponent),
            None if is_natural(text) && is_natural(own) => {
                return (text.len(), text).cmp(&(own.len(), own)) == side;
            }
            None => (Decimal::parse(text).compare(&Decimal::parse(own)), own.contains(['e', 'E'])),
        };
        match order {
            Ordering::Equal if text.contains(['e', 'E']) != own_has_exponent => !own_has_exponent,
            Ordering::Equal if text.starts_with('-') && own.starts_with('-') => {
                own.cmp(text) == side
            }
            Ordering::Equal => text.cmp(own) == side,
            order => order == side,
        }
    }
}

/// The key of an unsigned number of `len` bytes, which starts with `head`.
#[inline(always)]
pub(super) const fn magnitude_key(head: [u8; 8], whole: usize, len: usize) -> i64 {
    let kept = !(u64::MAX >> (8 * if len < 7 { len } else { 7 }));
    ((whole as u64) << 57 | (u64::from_be_bytes(head) & kept) >> 7 | (len > 7) as u64) as i64
}

fn key_of(text: &str) -> (i64, bool) {
    let unsigned = text.trim_start_matches('-');
    let written_out;
    let plain = if unsigned.contains(['e', 'E']) {
        written_out = start_without_exponent(Decimal::parse(unsigned));
        &written_out
    } else {
        unsigned.as_bytes()
    };
    let whole = plain.iter().take(MOST_WHOLE).take_while(|it| it.is_ascii_digit()).count();
    let head = std::array::from_fn(|at| plain.get(at).copied().unwrap_or(0));
    let magnitude = magnitude_key(head, whole, plain.len());
    (if text.starts_with('-') { !magnitude } else { magnitude }, plain.len() > 7)
}

/// As much of the spelling without an exponent as a key depends on.
fn start_without_exponent(decimal: Decimal<'_>) -> Vec<u8> {
    let exponent = decimal.exponent.clamp(-8, MOST_WHOLE as i64);
    let mut text = vec![b'0'; (-exponent).max(0) as usize];
    text.extend(decimal.digits().take(2 * MOST_WHOLE));
    let whole = exponent.max(0) as usize + 1;
    if text.len() > whole {
        text.insert(whole, b'.');
    }
    text.resize(text.len().max(whole), b'0');
    text
}
