//! The other Rust libraries' jobs, each by the quickest way that its library offers.

use std::hint::black_box;
use std::mem;

use crate::handler::Handler;

/// A lazy value is checked in full, but nothing is built from it.
pub fn sonic_validate() -> Handler {
    Box::new(|record, _| {
        black_box(sonic_rs::from_slice::<sonic_rs::LazyValue>(record.text())?);
        Ok(())
    })
}

pub fn sonic_parse() -> Handler {
    Box::new(|record, _| {
        black_box(sonic_rs::from_slice::<sonic_rs::Value>(record.text())?);
        Ok(())
    })
}

/// The tape is also simd-json's cheapest way to validate.
pub fn simd_json_tape() -> Handler {
    let (mut buffers, mut spare) = (simd_json::Buffers::default(), simd_json::Tape::null());
    Box::new(move |record, _| {
        // `reset` frees the tape from the last record's lifetime and keeps its allocation.
        let mut tape = mem::replace(&mut spare, simd_json::Tape(Vec::new())).reset();
        simd_json::fill_tape_padded(record.buffer, record.len, &mut buffers, &mut tape)?;
        spare = black_box(tape).reset();
        Ok(())
    })
}

pub fn serde_json_parse() -> Handler {
    Box::new(|record, _| {
        black_box(serde_json::from_str::<serde_json::Value>(utf8(record.text())?)?);
        Ok(())
    })
}

pub fn serde_json_jcs() -> Handler {
    Box::new(|record, out| {
        let value: serde_json::Value = serde_json::from_str(utf8(record.text())?)?;
        serde_json_canonicalizer::to_writer(&value, out)?;
        out.push(b'\n');
        Ok(())
    })
}

/// Given bytes, serde_json checks UTF-8 string by string, and not at all in what it skips. One pass
/// beforehand is both quicker and complete.
pub fn utf8(text: &[u8]) -> Result<&str, simdutf8::basic::Utf8Error> {
    simdutf8::basic::from_utf8(text)
}
