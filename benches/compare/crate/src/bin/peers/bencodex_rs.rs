//! Conversion with `bencodex-rs`.

use std::io::{BufWriter, Write};

use bencodex::json::{from_json_string, to_json};
use bencodex::{Decode, Encode};

use crate::handler::{Handler, Outcome, Record};
use crate::peers::utf8;

pub fn from_json() -> Handler {
    Box::new(|record, out| {
        let value = from_json_string(utf8(record.text())?).map_err(|error| format!("{error:?}"))?;
        Ok(value.encode(out)?)
    })
}

pub fn into_json() -> Handler {
    Box::new(|record, out| {
        out.extend_from_slice(to_json(&record.text().to_vec().decode()?).as_bytes());
        out.push(b'\n');
        Ok(())
    })
}

/// Handles each of many concatenated values. The library reads one, and does not say where it ends.
pub fn for_each_value(mut values: &mut [u8], handler: &mut Handler, output: impl Write) -> Outcome {
    let (mut output, mut result) = (BufWriter::with_capacity(128 * 1024, output), Vec::new());
    while !values.is_empty() {
        let len = first_len(values).ok_or("a value is cut off")?;
        handler(Record { buffer: values, len }, &mut result)?;
        output.write_all(&result)?;
        result.clear();
        values = values.get_mut(len..).ok_or("a value is cut off")?;
    }
    Ok(output.flush()?)
}

fn first_len(values: &[u8]) -> Option<usize> {
    let (mut at, mut depth, mut len, mut is_integer) = (0, 0, 0, false);
    loop {
        let byte = *values.get(at)?;
        at += 1;
        match byte {
            b'0'..=b'9' if !is_integer => len = 10 * len + usize::from(byte - b'0'),
            b':' => at += std::mem::take(&mut len),
            b'i' => is_integer = true,
            b'e' if is_integer => is_integer = false,
            b'l' | b'd' => depth += 1,
            b'e' => depth -= 1,
            _ => {}
        }
        if depth == 0 && b":entf".contains(&byte) {
            return (at <= values.len()).then_some(at);
        }
    }
}
