//! The SHA extensions of x86. They have no AVX encoding, and some CPUs are a hundred times slower where the
//! two encodings mix, so AVX is not enabled here.

use std::arch::x86_64::*;

use super::{Block, INITIAL, ROUND_CONSTANTS};
use crate::canonical::run::Texts;

/// Proof that the CPU has every feature that [`Instructions::detect`] tests for.
#[derive(Clone, Copy)]
pub(super) struct Instructions(());

/// The working variables as the instructions want them, from the top lane down: `abef` and `cdgh`.
pub(super) type State = [__m128i; 2];

impl Instructions {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1")).then_some(Self(()))
    }

    pub fn enter(self, texts: Texts<'_>, digests: &mut Vec<u8>) {
        #[target_feature(enable = "sha,sse4.1")]
        fn enabled(instructions: Instructions, texts: Texts<'_>, digests: &mut Vec<u8>) {
            super::run(instructions, texts, digests);
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(self, texts, digests) }
    }

    #[inline(always)]
    pub fn start(self) -> State {
        let [a, b, c, d, e, f, g, h] = INITIAL;
        // SAFETY: `self` proves the features.
        unsafe {
            [
                _mm_set_epi32(a as _, b as _, e as _, f as _),
                _mm_set_epi32(c as _, d as _, g as _, h as _),
            ]
        }
    }

    #[inline(always)]
    pub fn compress<const N: usize>(self, states: &mut [State; N], blocks: [&Block; N]) {
        // SAFETY: `self` proves the features; each load covers exactly one array of 16 bytes.
        unsafe {
            let big_endian = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
            // For each lane, the last sixteen words of its message schedule.
            let (before, mut schedules) = (*states, [[big_endian; 4]; N]);
            super::each_four_rounds!(|step| {
                let constants =
                    _mm_loadu_si128(ROUND_CONSTANTS.as_chunks::<4>().0[step].as_ptr().cast());
                for lane in 0..N {
                    let [oldest, older, newer, newest] = schedules[lane];
                    let words = match blocks[lane].as_chunks::<16>().0.get(step) {
                        Some(bytes) => {
                            _mm_shuffle_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), big_endian)
                        }
                        None => {
                            let sum = _mm_add_epi32(
                                _mm_sha256msg1_epu32(oldest, older),
                                _mm_alignr_epi8::<4>(newest, newer),
                            );
                            _mm_sha256msg2_epu32(sum, newest)
                        }
                    };
                    schedules[lane] = [older, newer, newest, words];
                    let ([abef, cdgh], summed) =
                        (&mut states[lane], _mm_add_epi32(words, constants));
                    *cdgh = _mm_sha256rnds2_epu32(*cdgh, *abef, summed);
                    *abef =
                        _mm_sha256rnds2_epu32(*abef, *cdgh, _mm_shuffle_epi32::<0b11_10>(summed));
                }
            });
            for (half, &earlier) in states.as_flattened_mut().iter_mut().zip(before.as_flattened())
            {
                *half = _mm_add_epi32(*half, earlier);
            }
        }
    }

    #[inline(always)]
    pub fn finish(self, [abef, cdgh]: State) -> [u8; 32] {
        let mut digest = [[0u8; 16]; 2];
        // SAFETY: `self` proves the features; each store covers exactly one half of `digest`.
        unsafe {
            let reversal = _mm_setr_epi8(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
            let halves = [_mm_unpackhi_epi64(cdgh, abef), _mm_unpacklo_epi64(cdgh, abef)];
            for (out, half) in digest.iter_mut().zip(halves) {
                _mm_storeu_si128(out.as_mut_ptr().cast(), _mm_shuffle_epi8(half, reversal));
            }
        }
        digest.as_flattened().as_chunks().0[0]
    }
}
