//! TJSON records, each written twice: in any spelling, and as a plain model normalises it.

use data_encoding::{BASE32_NOPAD, BASE64URL_NOPAD, HEXLOWER};
use jtape::Form;

use super::respell::{Dice, Source};
use super::{canonical, object};

pub struct Sample {
    pub spelled: String,
    pub normal: String,
    /// The normal form of its tag.
    tag: String,
}

pub fn record(dice: &mut Dice<impl Source>, form: Form, depth: usize) -> Sample {
    let mut names = ["", "a", "a0", "a:b", "a:b0", "a\n", "\"", "Ａ", "🚀", "a long name, alike"];
    dice.shuffle(&mut names);
    let (mut spelled, mut normal) = (Vec::new(), Vec::new());
    for name in &names[..dice.below(5)] {
        let leaves = ["s", "i", "u", "f", "v", "t", "b", "b16", "b32", "b64", "O", "O", "O"];
        let mut tag = dice.pick(&leaves[..if depth < 3 { 13 } else { 10 }]).to_string();
        for _ in 0..dice.pick(&[0, 0, 1, 1, 2, 3]) {
            tag = format!("{}<{tag}>", dice.pick(&["A", "S"]));
        }
        let member = value(dice, &tag, form, depth + 1);
        spelled.push((format!("{name}:{tag}"), member.spelled));
        normal.push((format!("{name}:{}", member.tag), member.normal));
    }
    Sample { spelled: object(spelled), normal: canonical(object(normal), form), tag: "O".into() }
}

fn list(dice: &mut Dice<impl Source>, tag: &str, form: Form, depth: usize) -> Sample {
    let inner = &tag[2..tag.len() - 1];
    let mut items: Vec<_> = (0..dice.below(4)).map(|_| value(dice, inner, form, depth)).collect();
    if tag.starts_with('S') {
        items.sort_by(|a, b| a.normal.cmp(&b.normal));
        items.dedup_by(|a, b| a.normal == b.normal);
    }
    let normal = Vec::from_iter(items.iter().map(|item| &*item.normal)).join(",");
    if tag.starts_with('S') {
        dice.shuffle(&mut items);
    }
    let spelled = Vec::from_iter(items.iter().map(|item| &*item.spelled)).join(",");
    let needed = items.iter().map(|item| &*item.tag).max_by_key(|tag| tag.len()).unwrap_or("");
    let tag = format!("{}{needed}>", &tag[..2]);
    Sample { spelled: format!("[{spelled}]"), normal: format!("[{normal}]"), tag }
}

fn value(dice: &mut Dice<impl Source>, tag: &str, form: Form, depth: usize) -> Sample {
    let bytes = Vec::from_iter((0..dice.pick(&[0, 1, 2, 3, 50])).map(|_| dice.pick(&[0, 0xFB])));
    let base64 = BASE64URL_NOPAD.encode(&bytes);
    let owned = |(spelled, normal): (&str, &str)| (spelled.to_string(), normal.to_string());
    let same = |text| owned((text, text));
    let (spelled, normal) = match tag {
        "O" => return record(dice, form, depth),
        "s" => same(dice.pick(&["", "a", "a b", r"a\n", r"\\", "é", "-0"])),
        "i" => owned(dice.pick(&[("0", "0"), ("-0", "0"), ("-12", "-12"), ("1", "1")])),
        "u" => same(dice.pick(&["1", "10", "18446744073709551615"])),
        "v" => same(dice.pick(&["true", "false"])),
        "f" => owned(dice.pick(&[
            ("1", "1"),
            ("1.5", "1.5"),
            ("10", "10"),
            ("0.10000000000000001", "0.1"),
        ])),
        "t" => {
            let fractions = dice.pick(&[("", ""), (".0", ""), (".50", ".5"), (".05", ".05")]);
            <[_; 2]>::from(fractions).map(|it| format!("2020-02-29T10:00:00{it}Z")).into()
        }
        "b16" => (HEXLOWER.encode(&bytes), base64),
        "b32" => (BASE32_NOPAD.encode(&bytes).to_lowercase(), base64),
        "b" | "b64" => (base64.clone(), base64),
        _ => return list(dice, tag, form, depth),
    };
    let quote = if matches!(tag, "v" | "f") { "" } else { "\"" };
    let [spelled, normal] = [spelled, normal].map(|text| format!("{quote}{text}{quote}"));
    Sample { spelled, normal: canonical(normal, form), tag: tag[..1].into() }
}
