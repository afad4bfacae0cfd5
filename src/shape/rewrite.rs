//! Writing the values that cannot stay as they are: maps, most fractions, and some escapes. Each is
//! a function of its own, which leaves the walk its registers.

use std::ops::Range;

use super::buffer::Buffer;
use super::key::KeyWriter;
use super::scalars::long_number_end;
use super::selection::{NO_PART, WriteNote};
use super::window::next_stop;
use crate::canonical::number::{self, NumberChange};
use crate::canonical::order::{KeyOrder, TextSorter, head_of};
use crate::canonical::{Canonicalizer, Form, short_number, string};
use crate::scan::{Kernel, Simd, unlikely};

/// The bytes on the stack for each member of a map: its key, its note and its value.
const MAP_MEMBER: usize = 24;

/// Some bytes of the buffer.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    pub len: usize,
}

impl Span {
    #[inline(always)]
    pub fn of(Range { start, end }: Range<usize>) -> Self {
        Self { start, len: end - start }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The span that was stacked at `at`.
    #[inline(always)]
    pub fn stacked(buffer: &Buffer<'_>, at: usize) -> Self {
        let [start, len] = buffer.bytes::<8>(at).as_chunks().0 else { unreachable!() };
        Self { start: u32::from_le_bytes(*start) as usize, len: u32::from_le_bytes(*len) as usize }
    }
}

pub(super) struct NumberWriter {
    pub form: Form,
    rejects_rounding: bool,
    /// The integers that were rounded in the current record.
    pub rounded: u64,
    spelled: Vec<u8>,
}

impl NumberWriter {
    pub fn new(canonicalizer: &Canonicalizer) -> Self {
        let (form, rejects_rounding) = (canonicalizer.form(), canonicalizer.rejects_rounding());
        Self { form, rejects_rounding, rounded: 0, spelled: Vec::new() }
    }
}

/// Sorts the `members` of a map, which are on the stack, and writes each after a comma. Returns the
/// offset after the last, or `None` if two keys are equal.
pub(super) struct WriteMap<'a> {
    pub buffer: Buffer<'a>,
    pub members: Range<usize>,
    pub out: usize,
    pub order: KeyOrder,
    /// The length of a comma or a colon, with any space.
    pub gap: usize,
    pub sorter: &'a mut TextSorter,
    pub key: &'a mut KeyWriter,
}

impl Kernel for WriteMap<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Option<usize> {
        let Self { mut buffer, members, mut out, order, gap, sorter, key: record_key } = self;
        // The brace will take the place of the first comma, and has no space.
        let mut comma = 1;
        let key = |member: usize| Span::stacked(&buffer, members.start + MAP_MEMBER * member);
        let sorted = sorter.sort(
            members.len() / MAP_MEMBER,
            |member| head_of(*buffer.bytes(key(member).start), key(member).len),
            |member| buffer.slice(key(member).range()),
            order,
        )?;
        for member in sorted.iter() {
            let at = members.start + MAP_MEMBER * member;
            let (key, value) = (Span::stacked(&buffer, at), Span::stacked(&buffer, at + 16));
            let [is_dropped, part] = *buffer.bytes(at + 8);
            if part != NO_PART {
                unlikely();
                record_key.capture(part.into(), buffer.slice(value.range()));
            }
            if is_dropped == 0 {
                buffer.put(out, *b", ");
                out = buffer.copy(
                    key.start - 1,
                    key.len + 2,
                    out + std::mem::replace(&mut comma, gap),
                );
                buffer.put(out, *b": ");
                out = buffer.copy(value.start, value.len, out + gap);
            }
        }
        Some(out)
    }
}

/// Checks the number at `at` and writes it to `out`. Returns the offsets after both.
pub(super) struct WriteNumber<'a> {
    pub buffer: Buffer<'a>,
    pub at: usize,
    pub out: usize,
    pub numbers: &'a mut NumberWriter,
    pub note: &'a WriteNote,
}

impl Kernel for WriteNumber<'_> {
    type Output = Option<(u32, u32)>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { mut buffer, at, out, numbers, note } = self;
        if let Some((end, written)) = write_short_number(simd, &mut buffer, at, out, numbers.form) {
            return Some((end as u32, written as u32));
        }
        let end = long_number_end(&buffer, at)?;
        numbers.spelled.clear();
        let text = std::str::from_utf8(buffer.slice(at..end)).ok()?;
        match number::write(text, numbers.form, &mut numbers.spelled) {
            NumberChange::Written => {}
            NumberChange::RoundedInteger if numbers.rejects_rounding && note.is_written => {
                return None;
            }
            NumberChange::RoundedInteger => numbers.rounded += u64::from(note.count),
            NumberChange::Unfit if !note.is_written => numbers.spelled.push(b'0'),
            NumberChange::Overflow | NumberChange::Unfit => return None,
        }
        buffer.slice_mut(out..out + numbers.spelled.len()).copy_from_slice(&numbers.spelled);
        Some((end as u32, (out + numbers.spelled.len()) as u32))
    }
}

/// Takes the short numbers that follow commas from `at` on, and writes each to `out` with a comma
/// after it. Returns the offsets that it reached. Vectors of numbers thus get a loop of their own.
pub(super) struct WriteNumbers<'a> {
    pub buffer: Buffer<'a>,
    pub at: usize,
    pub out: usize,
    pub form: Form,
}

impl Kernel for WriteNumbers<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        // With the default form as a constant, the compiler leaves out what only others need.
        match self.form {
            Form::Olympos => self.write(simd, Form::Olympos),
            form => self.write(simd, form),
        }
    }
}

impl WriteNumbers<'_> {
    #[inline(always)]
    fn write<S: Simd>(self, simd: S, form: Form) -> (usize, usize) {
        let Self { mut buffer, mut at, mut out, .. } = self;
        let gap = 1 + usize::from(buffer.byte(at + 1) == b' ');
        while let [b',', second] = *buffer.bytes(at)
            && (gap == 1 || second == b' ')
            && let Some((end, written)) = write_short_number(simd, &mut buffer, at + gap, out, form)
        {
            buffer.put(written, *b", ");
            (at, out) = (end, written + 1 + usize::from(form.rules().spaces));
        }
        (at, out)
    }
}

#[inline(always)]
fn write_short_number<S: Simd>(
    simd: S,
    buffer: &mut Buffer<'_>,
    at: usize,
    out: usize,
    form: Form,
) -> Option<(usize, usize)> {
    let (text, room) = buffer.pair(at - short_number::BEFORE, out);
    let number = short_number::measure(simd, short_number::half(text, short_number::BEFORE))?;
    Some((at + number.len, out + short_number::write(simd, text, number, form, room)?))
}

/// Checks the string at `start`, whose first stop is not its closing quote, and writes its
/// canonical spelling to `out`. Returns the offsets after both.
#[inline(never)]
pub(super) fn rewrite_string(
    mut buffer: Buffer<'_>,
    mut start: usize,
    mut stop: usize,
    mut out: usize,
) -> Option<(u32, u32)> {
    loop {
        match buffer.byte(stop) {
            b'"' => {
                return Some((stop as u32 + 1, buffer.copy(start, stop + 1 - start, out) as u32));
            }
            b'\\' => out = buffer.copy(start, stop - start, out),
            _ => return None,
        }
        start = stop;
        while let escape @ [b'\\', ..] = buffer.bytes::<12>(start) {
            let (spelling, len, taken) = string::respell(escape)?;
            buffer.put(out, spelling);
            (start, out) = (start + taken, out + len);
        }
        stop = next_stop(&buffer, start);
    }
}
