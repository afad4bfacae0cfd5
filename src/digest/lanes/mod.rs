//! SHA-256 of two messages at once.
//!
//! Each round of a CPU's SHA instructions waits for the one before, which leaves the unit idle half of the
//! time. A second message fills those gaps. Whenever a lane's message ends, the lane takes the next one.

#[cfg(target_arch = "aarch64")]
#[allow(unsafe_code)]
mod arm;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

use std::hint::select_unpredictable;

#[cfg(target_arch = "aarch64")]
use self::arm::Instructions;
#[cfg(target_arch = "x86_64")]
use self::x86::Instructions;
use crate::canonical::run::Texts;

type Block = [u8; 64];

/// The first 32 bits of the fraction of the square root of each of the first primes (FIPS 180-4, 5.3.3).
const INITIAL: [u32; 8] = fractions_of_roots(2);
/// The same for cube roots (4.2.2).
static ROUND_CONSTANTS: [u32; 64] = fractions_of_roots(3);

const fn fractions_of_roots<const N: usize>(degree: u32) -> [u32; N] {
    let (mut fractions, mut found, mut number) = ([0; N], 0, 2u128);
    while found < N {
        let mut divisor = 2;
        while number % divisor != 0 {
            divisor += 1;
        }
        if divisor == number {
            // The root times 2^32, bit by bit.
            let (mut root, mut bit) = (0u128, 1 << 36);
            while bit > 0 {
                root += if (root + bit).pow(degree) <= number << (32 * degree) { bit } else { 0 };
                bit /= 2;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        number += 1;
    }
    fractions
}

/// Repeats its body for the sixteen steps of a block. Unrolled, the schedule stays in registers.
macro_rules! each_four_rounds {
    (|$step:ident| $body:block) => {
        $crate::digest::lanes::each_four_rounds!($step $body 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($step:ident $body:block $($number:literal)+) => {
        $({
            let $step: usize = $number;
            $body
        })+
    };
}

use each_four_rounds;

/// This many messages are padded before any is hashed: loading a block that was just written stalls
/// the CPU.
const GROUP: usize = 64;

/// Appends the digest of each of `texts`. Returns false, having done nothing,
/// if the CPU has no SHA instructions.
pub(super) fn digest_each(texts: Texts<'_>, digests: &mut Vec<u8>) -> bool {
    Instructions::detect().map(|instructions| instructions.enter(texts, digests)).is_some()
}

/// The body of [`Instructions::enter`], which compiles it with the instructions enabled.
#[inline(always)]
fn run(instructions: Instructions, texts: Texts<'_>, digests: &mut Vec<u8>) {
    let mut ranges = texts.ranges();
    let mut messages = [const { PaddedMessage::EMPTY }; GROUP];
    loop {
        let mut count = 0;
        for (message, range) in messages.iter_mut().zip(&mut ranges) {
            message.set(&texts.lines[range.start..], range.len());
            count += 1;
        }
        let first = digests.len();
        digests.resize(first + 32 * count, 0);
        digest_group(instructions, &messages[..count], digests[first..].as_chunks_mut().0);
        if count < GROUP {
            return;
        }
    }
}

#[derive(Clone)]
struct PaddedMessage<'a> {
    whole: &'a [Block],
    /// The rest of the message with its padding, which takes one block or two.
    padded: [Block; 2],
    blocks: usize,
}

/// Windows on these keep the first bytes of a block, and put the bit 1 after them.
static KEEP_AND_MARK: [[u8; 128]; 2] = {
    let (mut tables, mut at) = ([[0; 128]; 2], 0);
    while at < 64 {
        tables[0][at] = 0xFF;
        at += 1;
    }
    tables[1][64] = 0x80;
    tables
};

impl<'a> PaddedMessage<'a> {
    const EMPTY: Self = Self { whole: &[], padded: [[0; 64]; 2], blocks: 0 };

    /// Becomes the first `len` bytes of `text`. Lengths are as good as random, so it does not branch on them.
    #[inline(always)]
    fn set(&mut self, text: &'a [u8], len: usize) {
        let (rest, mut near_end) = (len % 64, [0; 64]);
        let last: &Block = text[len - rest..].first_chunk().unwrap_or_else(|| {
            near_end[..rest].copy_from_slice(&text[len - rest..len]);
            &near_end
        });
        let (keep, mark) = (&KEEP_AND_MARK[0][64 - rest..], &KEEP_AND_MARK[1][64 - rest..]);
        for at in 0..64 {
            self.padded[0][at] = last[at] & keep[at] | mark[at];
        }
        let spills = usize::from(rest >= 56);
        self.padded[spills][56..].copy_from_slice(&(8 * len as u64).to_be_bytes());
        (self.whole, self.blocks) = (text[..len].as_chunks().0, len / 64 + 1 + spills);
    }

    #[inline(always)]
    fn block(&self, number: usize) -> &Block {
        let padded = (&self.padded[..], number.wrapping_sub(self.whole.len()));
        let (blocks, at) =
            select_unpredictable(number < self.whole.len(), (self.whole, number), padded);
        &blocks[at]
    }
}

#[inline(always)]
fn digest_group(
    instructions: Instructions,
    messages: &[PaddedMessage<'_>],
    digests: &mut [[u8; 32]],
) {
    // For each lane: its message, and how many blocks of that are done.
    let (mut current, mut done, mut states) = ([0, 1], [0; 2], [instructions.start(); 2]);
    while let [Some(first), Some(second)] = [messages.get(current[0]), messages.get(current[1])] {
        instructions.compress(&mut states, [first.block(done[0]), second.block(done[1])]);
        for (lane, message) in [first, second].into_iter().enumerate() {
            done[lane] += 1;
            if done[lane] == message.blocks {
                digests[current[lane]] = instructions.finish(states[lane]);
                (current[lane], done[lane]) = (current[0].max(current[1]) + 1, 0);
                states[lane] = instructions.start();
            }
        }
    }
    let (last, done, state) = if current[0] < current[1] {
        (current[0], done[0], states[0])
    } else {
        (current[1], done[1], states[1])
    };
    if let Some(message) = messages.get(last) {
        let mut state = [state];
        for number in done..message.blocks {
            instructions.compress(&mut state, [message.block(number)]);
        }
        digests[last] = instructions.finish(state[0]);
    }
}

#[cfg(test)]
mod tests {
    use crate::Algorithm;

    #[test]
    fn lines_of_every_length_in_any_company_get_the_digests_of_sha2() {
        let text = Vec::from_iter((0..400u32).map(|at| (at * 31 + at / 7) as u8 | 0x10));
        for (count, step) in
            [(0, 1), (1, 1), (2, 57), (3, 119), (64, 1), (65, 64), (400, 1), (400, 77)]
        {
            for first in if count < 4 { 0..200 } else { 0..2 } {
                let messages =
                    (0..count).map(|number| &text[..(first + number * step) % text.len()]);
                let lines =
                    Vec::from_iter(messages.clone().flat_map(|it| it.iter().chain(b"\n")).copied());
                let mut digests = vec![7];
                let ends = Vec::from_iter(messages.clone().scan(0, |end, it| {
                    *end += it.len() as u32 + 1;
                    Some(*end)
                }));
                Algorithm::Sha256
                    .digest_each(super::Texts { lines: &lines, ends: &ends }, &mut digests);
                let expected =
                    messages.flat_map(|it| Algorithm::Sha256.digest(it).as_bytes().to_vec());
                assert!(
                    digests.into_iter().eq([7].into_iter().chain(expected)),
                    "{count}, {first}, {step}"
                );
            }
        }
    }

    /// Otherwise broken detection would leave the test above comparing `sha2` with itself.
    #[test]
    #[cfg(target_os = "linux")]
    fn a_cpu_with_the_instructions_uses_them() {
        let facts = std::fs::read_to_string("/proc/cpuinfo").unwrap();
        let is_listed = facts.split_whitespace().any(|flag| flag == "sha_ni" || flag == "sha2");
        // An emulator may show its host's file, and has the instructions in any case.
        let is_emulated = cfg!(all(kernels_only, target_arch = "aarch64"));
        assert_eq!(super::Instructions::detect().is_some(), is_listed || is_emulated);
    }
}
