//! Signs a record with the signature inside it, and verifies it after it has been respelled.
//!
//!     cargo run --example sign
//!
//! The signature here is a keyed BLAKE3 hash. A public-key scheme signs the same canonical bytes.

use std::error::Error;

use jtape::{Canonicalizer, Parser, Value};

type Key = [u8; 32];

/// Covers everything in `record` but its own `signature` member.
fn signature(record: Value<'_>, key: &Key) -> Result<blake3::Hash, Box<dyn Error>> {
    let mut canonical = Vec::new();
    Canonicalizer::default().exclude("/signature")?.write(record, &mut canonical)?;
    Ok(blake3::keyed_hash(key, &canonical))
}

fn is_genuine(json: &str, key: &Key) -> Result<bool, Box<dyn Error>> {
    let mut parser = Parser::new();
    let record = parser.parse(json.as_bytes())?;
    let claimed = record.get("signature").and_then(Value::as_str).ok_or("no signature")?;
    // Comparing two `Hash` values takes constant time.
    Ok(blake3::Hash::from_hex(&*claimed)? == signature(record, key)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let key = blake3::derive_key("jtape example", b"a secret that both sides know");
    let mut parser = Parser::new();
    let signed = signature(parser.parse(br#"{"account":9007199254740993,"amount":2.50}"#)?, &key)?;

    let respelled =
        format!(r#"{{ "amount": 2.5, "signature": "{signed}", "account": 9007199254740993 }}"#);
    let altered = respelled.replace("740993", "740992");
    println!("respelled: {}", is_genuine(&respelled, &key)?);
    println!("altered: {}", is_genuine(&altered, &key)?);
    Ok(())
}
