//! jtape against other JSON parsers, and every known difference from them.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use serde_json::Value as Json;

use super::case::Case;
use super::generate;
use crate::common::peers::{check_on, with_doubles};
use crate::reference;

/// serde_json stops at this depth, and simd-json's bridge to serde recurses.
const PEER_DEPTH: usize = 127;

/// Why serde_json cannot judge `input`. Besides, it reads numbers as doubles and keeps the last of
/// a repeated key, so values are compared in those terms.
fn serde_json_differs(input: &[u8]) -> bool {
    reference::parse(input, PEER_DEPTH).is_err_and(|fault| fault.code == "too-deep")
}

/// Why simd-json cannot judge `input`, on top of that.
fn simd_json_differs(input: &[u8]) -> bool {
    // It refuses integers past 64 bits and long exponents.
    longest_digits(input) >= 19
}

/// The length of the longest run of digits.
pub fn longest_digits(input: &[u8]) -> usize {
    input.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max().unwrap_or(0)
}

pub fn peers(case: &mut Case) {
    let input = case.input(generate::json);
    let input = case.placed(input);
    if serde_json_differs(&input) {
        return;
    }
    let expected = serde_json::from_slice::<Json>(&input).ok().map(with_doubles);
    check_on(case.backend(), &expected, &input);
    if case.settings.below(2) == 0 && !simd_json_differs(&input) {
        let theirs = simd_json::serde::from_slice(&mut input.to_vec()).ok().map(with_doubles);
        assert_eq!(theirs, expected, "simd-json on b\"{}\"", input.escape_ascii());
    }
}

/// Asserts that serde_json_canonicalizer writes `ours` for `input`.
pub fn check_jcs(input: &[u8], ours: &[u8]) {
    if !serde_json_differs(input) {
        let json = with_doubles(serde_json::from_slice(input).unwrap());
        assert_eq!(serde_json_canonicalizer::to_string(&json).unwrap().as_bytes(), ours);
    }
}

/// What a peer answers, unless it panics, which is not a finding about jtape.
pub fn unless_it_panics<T>(ask: impl FnOnce() -> Option<T>) -> Option<T> {
    thread_local!(static IS_ASKING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    // libFuzzer's hook would abort.
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_ASKING.get() {
                report(info);
            }
        }));
    });
    IS_ASKING.set(true);
    let answer = panic::catch_unwind(AssertUnwindSafe(ask));
    IS_ASKING.set(false);
    answer.ok().flatten()
}
