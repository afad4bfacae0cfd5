//! Values of `bencodex-rs`, as it encodes them and as Bencodex JSON.

use bencodex::{BencodexKey, BencodexValue, Encode};
use data_encoding::{BASE64, HEXLOWER, HEXUPPER};

pub fn oracle(value: &BencodexValue) -> Vec<u8> {
    let mut binary = Vec::new();
    value.clone().encode(&mut binary).unwrap();
    binary
}

/// One of the many spellings of `value` in Bencodex JSON. `choose(n)` is less than `n`.
pub fn spell(value: &BencodexValue, choose: &mut impl FnMut(usize) -> usize) -> String {
    let string = match value {
        BencodexValue::Null => return "null".into(),
        BencodexValue::Boolean(boolean) => return boolean.to_string(),
        BencodexValue::List(list) => {
            return format!(
                "[{}]",
                Vec::from_iter(list.iter().map(|it| spell(it, choose))).join(", ")
            );
        }
        BencodexValue::Dictionary(dictionary) => {
            let mut members = Vec::new();
            for (key, value) in dictionary {
                let key = match key.clone() {
                    BencodexKey::Text(text) => BencodexValue::Text(text),
                    BencodexKey::Binary(bytes) => BencodexValue::Binary(bytes),
                };
                let member = format!("{}: {}", spell(&key, choose), spell(value, choose));
                members.insert(choose(members.len() + 1), member);
            }
            return format!("{{{}}}", members.join(","));
        }
        BencodexValue::Number(number) => format!("{number:0width$}", width = choose(30)),
        BencodexValue::Text(text) => format!("\u{FEFF}{text}"),
        BencodexValue::Binary(bytes) => {
            let (prefix, encoding) =
                [("0x", HEXLOWER), ("0x", HEXUPPER), ("b64:", BASE64)][choose(3)].clone();
            format!("{prefix}{}", encoding.encode(bytes))
        }
    };
    match choose(3) {
        0 => format!(
            "\"{}\"",
            String::from_iter(string.encode_utf16().map(|unit| format!("\\u{unit:04X}")))
        ),
        1 => serde_json::to_string(&string).unwrap().replace('\u{FEFF}', "\\ufeff"),
        _ => serde_json::to_string(&string).unwrap(),
    }
}
