//! The model of AVX-512 against the CPU.

#![allow(unsafe_code)]

#[path = "../support/avx512_model.rs"]
mod model;

use std::arch::x86_64 as cpu;

use crate::support::respell::Dice;

/// Calls every intrinsic that `$module` has, and gives each call's text with the bytes of its result.
macro_rules! results {
    ($module:ident, $operands:expr) => {{
        use $module::*;
        let operands: &[[u8; 64]; 3] = $operands;
        let [a, b, c] = operands.each_ref().map(|it| _mm512_loadu_si512(it.as_ptr().cast()));
        let quarter = _mm_loadu_si128(operands[0].as_ptr().cast());
        let n = operands[2].as_chunks().0.iter().map(|&it| i64::from_le_bytes(it));
        let n = Vec::from_iter(n);
        let bytes = |vector| {
            let mut bytes = vec![0u8; 64];
            _mm512_storeu_si512(bytes.as_mut_ptr().cast(), vector);
            bytes
        };
        let vectors = named![
            _mm512_setzero_si512(),
            _mm512_set1_epi8(n[0] as i8),
            _mm512_set1_epi32(n[0] as i32),
            _mm512_set1_epi64(n[0]),
            _mm512_set4_epi32(n[0] as i32, n[1] as i32, n[2] as i32, n[3] as i32),
            _mm512_setr_epi64(n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7]),
            _mm512_broadcast_i32x4(quarter),
            _mm512_cvtepu8_epi32(_mm512_castsi512_si128(b)),
            _mm512_movm_epi64(n[0] as u8),
            _mm512_and_si512(a, b),
            _mm512_or_si512(a, b),
            _mm512_xor_si512(a, b),
            _mm512_add_epi32(a, b),
            _mm512_add_epi64(a, b),
            _mm512_subs_epu16(a, b),
            _mm512_mask_sub_epi64(c, n[0] as u8, a, b),
            _mm512_sllv_epi64(a, b),
            _mm512_sllv_epi64(a, _mm512_and_si512(b, _mm512_set1_epi64(127))),
            _mm512_shldi_epi64::<1>(a, b),
            _mm512_shldi_epi64::<37>(a, b),
            _mm512_shrdi_epi64::<1>(a, b),
            _mm512_shrdi_epi64::<37>(a, b),
            _mm512_popcnt_epi64(a),
            _mm512_shuffle_epi8(a, b),
            _mm512_shuffle_i64x2::<0b01_00_01_00>(a, b),
            _mm512_shuffle_i64x2::<0b11_10_11_10>(a, b),
            _mm512_shuffle_i64x2::<0b00_01_10_11>(a, b),
            _mm512_permutexvar_epi64(a, b),
            _mm512_permutex2var_epi8(a, b, c),
            _mm512_permutex2var_epi64(a, b, c),
            _mm512_alignr_epi32::<4>(a, b),
            _mm512_alignr_epi64::<1>(a, b),
            _mm512_alignr_epi64::<7>(a, b),
            _mm512_mask_compress_epi8(a, n[0] as u64, b),
            _mm512_gf2p8affine_epi64_epi8::<0>(a, b),
            _mm512_gf2p8affine_epi64_epi8::<0x35>(a, b),
        ];
        let numbers = named![
            _mm512_reduce_add_epi64(a) as u64,
            _mm512_cmpeq_epi8_mask(a, b),
            _mm512_cmplt_epu8_mask(a, b),
            _mm512_test_epi8_mask(a, b),
            _mm512_cmpeq_epi64_mask(a, b).into(),
            _mm512_cmplt_epu64_mask(a, b).into(),
            _mm512_test_epi64_mask(a, b).into(),
        ];
        let numbers = numbers.map(|(call, it)| (call, it.to_le_bytes().to_vec()));
        [&vectors.map(|(call, it)| (call, bytes(it)))[..], &numbers].concat()
    }};
}

macro_rules! named {
    ($($call:expr,)+) => { [$((stringify!($call), $call)),+] };
}

#[test]
#[ignore = "needs a CPU with AVX-512"]
fn every_modelled_intrinsic_gives_what_the_cpu_gives() {
    "avx512".parse::<jtape::Backend>().unwrap();
    let (mut dice, mut calls) = (Dice(512), Vec::new());
    for _ in 0..2000 {
        // Operands often share a lane, and have lanes of all zeros or all ones.
        let shared = [(); 8].map(|()| dice.below(256) as u8);
        let operands = [(); 3].map(|()| {
            let lanes = [(); 8].map(|()| {
                let random = [(); 8].map(|()| dice.below(256) as u8);
                dice.pick(&[random, random, random, shared, [0; 8], [0xFF; 8]])
            });
            <[u8; 64]>::try_from(lanes.as_flattened()).unwrap()
        });
        // SAFETY: the back end proves the CPU's features, and each load and store is of 64 bytes or
        // fewer in an array of 64.
        let (modelled, real) = unsafe { (results!(model, &operands), results!(cpu, &operands)) };
        modelled.iter().zip(&real).for_each(|(modelled, real)| assert_eq!(modelled, real));
        calls = real;
    }
    assert_each_function_is_called(&calls);
}

fn assert_each_function_is_called(calls: &[(&str, Vec<u8>)]) {
    let source = include_str!("../support/avx512_model.rs");
    for line in source.lines().filter_map(|line| line.strip_prefix("pub fn ")) {
        let name = line.split(['(', '<']).next().unwrap();
        assert!(calls.iter().any(|(call, _)| call.contains(name)), "{name} is not checked");
    }
}
