//! The SHA-256 instructions of little-endian AArch64.

use std::arch::aarch64::*;

use super::{Block, INITIAL, ROUND_CONSTANTS};
use crate::canonical::run::Texts;

/// Proof that the CPU has the instructions.
#[derive(Clone, Copy)]
pub(super) struct Instructions(());

/// The working variables `abcd` and `efgh`.
pub(super) type State = [uint32x4_t; 2];

impl Instructions {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("sha2").then_some(Self(()))
    }

    pub fn enter(self, texts: Texts<'_>, digests: &mut Vec<u8>) {
        #[target_feature(enable = "neon,sha2")]
        fn enabled(instructions: Instructions, texts: Texts<'_>, digests: &mut Vec<u8>) {
            super::run(instructions, texts, digests);
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, texts, digests) }
    }

    #[inline(always)]
    pub fn start(self) -> State {
        let initial = INITIAL;
        // SAFETY: `self` proves the features; each load covers exactly one half of `initial`.
        unsafe { [vld1q_u32(initial[..4].as_ptr()), vld1q_u32(initial[4..].as_ptr())] }
    }

    #[inline(always)]
    pub fn compress<const N: usize>(self, states: &mut [State; N], blocks: [&Block; N]) {
        // SAFETY: `self` proves the features; each load covers exactly one array of 16 bytes.
        unsafe {
            // For each lane, the last sixteen words of its message schedule.
            let (before, mut schedules) = (*states, [[vdupq_n_u32(0); 4]; N]);
            super::each_four_rounds!(|step| {
                let constants = vld1q_u32(ROUND_CONSTANTS.as_chunks::<4>().0[step].as_ptr());
                for lane in 0..N {
                    let [oldest, older, newer, newest] = schedules[lane];
                    let words = match blocks[lane].as_chunks::<16>().0.get(step) {
                        Some(bytes) => vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(bytes.as_ptr()))),
                        None => vsha256su1q_u32(vsha256su0q_u32(oldest, older), newer, newest),
                    };
                    schedules[lane] = [older, newer, newest, words];
                    let ([abcd, efgh], summed) = (states[lane], vaddq_u32(words, constants));
                    states[lane] =
                        [vsha256hq_u32(abcd, efgh, summed), vsha256h2q_u32(efgh, abcd, summed)];
                }
            });
            for (half, &earlier) in states.as_flattened_mut().iter_mut().zip(before.as_flattened())
            {
                *half = vaddq_u32(*half, earlier);
            }
        }
    }

    #[inline(always)]
    pub fn finish(self, state: State) -> [u8; 32] {
        let mut digest = [[0u8; 16]; 2];
        for (out, half) in digest.iter_mut().zip(state) {
            // SAFETY: `self` proves the features; the store covers exactly `out`.
            unsafe { vst1q_u8(out.as_mut_ptr(), vrev32q_u8(vreinterpretq_u8_u32(half))) }
        }
        digest.as_flattened().as_chunks().0[0]
    }
}
