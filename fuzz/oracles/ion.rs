//! Ion in its three formats, with `ion-rs` as the peer.

use data_encoding::BASE64;
use ion_rs::v1_0::Binary;
use ion_rs::{Element, IonData, Sequence};
use jtape::Format::{self, Ion, IonBinary, IonJson};

use super::case::{Case, Choices};
use super::family::{self, assert_same, convert, for_peer, hash, output};
use super::generate::{self, digits, several, spelled};
use super::peers::unless_it_panics;

pub fn json(case: &mut Case) {
    let input = case.input(|dice| {
        let json = convert(Ion, IonJson, value(dice, 0).as_bytes());
        spelled(dice, String::from_utf8(json).unwrap())
    });
    let input = case.placed(input);
    check(case, IonJson, &input);
}

pub fn text(case: &mut Case) {
    let input = case.input(|dice| {
        let text = stream(dice);
        output(Ion, hash(), text.as_bytes());
        text
    });
    check(case, Ion, &input);
}

pub fn binary(case: &mut Case) {
    let input = case.input(|dice| {
        let is_ours = dice.below(2) == 0;
        let text = stream(dice).into_bytes();
        let theirs = || unless_it_panics(|| read(&text)?.encode_as(Binary).ok());
        let Some(binary) = (!is_ours).then(theirs).flatten() else {
            return convert(Ion, IonBinary, &text);
        };
        assert_same(&output(IonBinary, hash(), &binary), &output(Ion, hash(), &text));
        binary
    });
    check(case, IonBinary, &input);
}

fn read(ion: &[u8]) -> Option<Sequence> {
    unless_it_panics(|| Element::read_all(ion).ok())
}

fn check(case: &mut Case, format: Format, input: &[u8]) {
    if case.settings.below(6) < 5 {
        return family::check(case, format, IonJson, &[IonBinary, Ion, IonJson], input);
    }
    // The peer refuses some valid Ion and accepts some invalid Ion, so of the input it judges only values.
    let [Some(text), Some(binary)] = [Ion, IonBinary].map(|to| for_peer(format, to, 12, input))
    else {
        return;
    };
    let ours = [&text, &binary].map(|written| {
        let reading = read(written);
        assert!(
            reading.is_some() || defeats_peer(&text),
            "ion-rs refuses b\"{}\"",
            written.escape_ascii()
        );
        reading
    });
    let original = (format != IonJson && !misleads_peer(input)).then(|| read(input)).flatten();
    let readings = ours.into_iter().chain([original]).flatten().map(IonData::from);
    for pair in Vec::from_iter(readings).windows(2) {
        assert_eq!(pair[0], pair[1], "b\"{}\"", input.escape_ascii());
    }
}

/// Whether the Ion `text` that jtape wrote has a valid value that `ion-rs` is known to refuse.
fn defeats_peer(text: &[u8]) -> bool {
    // It holds the exponents of decimals and the fractions of seconds in machine integers.
    let has_long_digits_after = |mark: &[u8]| {
        let long = |rest: &[u8]| rest.iter().take_while(|it| it.is_ascii_digit()).count() > 18;
        (0..text.len()).any(|at| text[at..].strip_prefix(mark).is_some_and(long))
    };
    [&b"d"[..], b"d-", b"."].into_iter().any(has_long_digits_after)
}

/// Whether `ion-rs` may be unable to read Ion that jtape did not write, or may read it wrongly.
fn misleads_peer(ion: &[u8]) -> bool {
    let has = |part: &[u8]| ion.windows(part.len()).any(|it| it == part);
    // It allocates a slot for each symbol that a table says it imports, and passes on the symbol
    // $ion_1_0 where that is a system value with no effect.
    let may_have_system_symbols = match ion.first() {
        Some(0xE0) => has(b"\x86") || has(b"\x02") || has(b"$ion"),
        _ => has(b"$") || has(b"x24") || has(b"0024"),
    };
    // It takes the start of a comment for a part of the operator before it.
    let is_operator_and_comment = |three: &[u8]| {
        b"!#%&*+-./;<=>?@^`|~".contains(&three[0]) && matches!(three[1..], [b'/', b'/' | b'*'])
    };
    may_have_system_symbols || ion.windows(3).any(is_operator_and_comment)
}

fn stream(dice: &mut Choices) -> String {
    let items = several(dice, 4, |dice| match dice.below(12) {
        9 => "$ion_1_0".into(),
        10 => "$ion_symbol_table::{symbols:[\"a\",\"b c\"]} $11::{$10:$11}".into(),
        11 => "$ion_symbol_table::{imports:$ion_symbol_table,symbols:[\"d\"]} $10".into(),
        _ => value(dice, 0),
    });
    items.join(space(dice))
}

fn space(dice: &mut Choices) -> &'static str {
    dice.pick(&[" ", "\n", "\r\n", "\t", " /* ] */ ", " // }\n"])
}

/// Text for the inside of any quotes.
fn escaped(dice: &mut Choices) -> String {
    let text = generate::text(dice);
    let escapes_all = dice.below(2) == 1;
    let spell = |c: char| match u32::from(c) {
        code if code >= 0x20 && !"\"'\\".contains(c) && !escapes_all => c.to_string(),
        code @ ..0x100 => format!("\\x{code:02x}"),
        code @ ..0x1_0000 => format!("\\u{code:04X}"),
        code => format!("\\U{code:08x}"),
    };
    text.chars().map(spell).collect()
}

fn symbol(dice: &mut Choices) -> String {
    match dice.below(8) {
        7 => format!("'{}.'", escaped(dice)),
        _ => dice.pick(&["a", "b", "name", "$4", "__ion", "'__ion:a'", "'null'", "'+'"]).into(),
    }
}

fn timestamp(dice: &mut Choices) -> String {
    let (year, month) = (dice.pick(&[2000, 2, 1900, 9998]), 1 + dice.below(12));
    let day = format!("{year:04}-{month:02}-{:02}", 1 + dice.below(28));
    let minute = format!("{day}T{:02}:{:02}", dice.below(24), dice.below(60));
    let offset = dice.pick(&["Z", "-00:00", "+00:00", "+23:59", "-23:59", "+05:30"]);
    match dice.below(6) {
        0 => format!("{year:04}T"),
        1 => format!("{year:04}-{month:02}T"),
        2 => day,
        3 => minute + offset,
        4 => format!("{minute}:59{offset}"),
        _ => format!("{minute}:00.{}{}{offset}", dice.pick(&["", "00"]), digits(dice, 7)),
    }
}

fn value(dice: &mut Choices, depth: usize) -> String {
    let kind = dice.below(if depth < 4 { 14 } else { 10 });
    let sign = dice.pick(&["", "-"]);
    let mut items = |separator| several(dice, 5, |dice| value(dice, depth + 1)).join(separator);
    let value = match kind {
        10 => format!("[{}]", items(",")),
        11 => format!("({})", items(" ")),
        0 => dice
            .pick(&["null", "true", "null.int", "null.struct", "nan", "-inf", "-0e0", "-0."])
            .into(),
        1 => format!("{sign}{}{}", dice.pick(&["", "0x", "1_"]), digits(dice, 30)),
        2 => format!("{sign}{}d{}", digits(dice, 30), dice.below(200) as i32 - 100),
        3 => format!("{sign}0.{}e{}", digits(dice, 18), dice.below(600) as i32 - 300),
        4 => timestamp(dice),
        5 => format!("\"{}\"", escaped(dice)),
        6 => format!("'''{}'''{}'''{}'''", escaped(dice), space(dice), escaped(dice)),
        7 => symbol(dice),
        8 => format!("{{{{ {} }}}}", BASE64.encode(generate::text(dice).as_bytes())),
        9 => format!("{{{{\"a\\x{:02x}\\n\"}}}}", dice.below(256)),
        _ => {
            let field = |dice: &mut Choices| {
                format!("{}:{}{}", symbol(dice), space(dice), value(dice, depth + 1))
            };
            format!("{{{}}}", several(dice, 6, field).join(","))
        }
    };
    let annotations = dice.pick(&[0, 0, 0, 0, 0, 1, 1, 2]);
    String::from_iter((0..annotations).map(|_| symbol(dice) + "::")) + &value
}
