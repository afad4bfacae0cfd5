//! Plants a secret at a masked path, damages the record, and looks for the secret.

use super::case::{Case, Choices};
use super::generate::{NAMES, ever_new_keys, plain_object, several, spelled};
use crate::common::masking::{SECRET, Step, check_masking};

pub fn masking(case: &mut Case) {
    let [dropped, mut masked] = [1, 2].map(|most| several(&mut case.settings, most, path));
    masked.push(vec![Step::Key("a")]);
    let way = case.settings.below(5);
    let input = case.input(|dice| {
        let record = |dice: &mut Choices| {
            let secret = dice
                .pick(&[r#""S""#, r#"{"S":"S","S":["S"]}"#, r#"["\nS",1]"#])
                .replace('S', SECRET);
            let text = format!(
                r#"{{"b":{},"a":{secret},"0":{}}}"#,
                plain_object(dice, 1, true),
                plain_object(dice, 1, true)
            );
            let map = if dice.below(8) == 7 { ever_new_keys(dice) + "\n" } else { String::new() };
            spelled(dice, text) + "\n" + &map
        };
        String::from_iter(several(dice, 3, record))
    });
    // The model recurses.
    let is_shallow = |line: &&[u8]| line.iter().filter(|byte| b"[{".contains(byte)).count() < 200;
    let lines =
        Vec::from_iter(input.split(|&byte| byte == b'\n').filter(is_shallow).map(Vec::from));
    check_masking(case.setup(), [&dropped, &masked], &lines, way);
}

/// It takes one choice.
pub fn path(dice: &mut Choices) -> Vec<Step> {
    let choice = dice.below(256);
    let step = |number: usize| match number % 5 {
        name @ 0..3 => Step::Key(NAMES[name]),
        3 => Step::Index(number / 5 % 2),
        _ => Step::Any,
    };
    match choice % 4 {
        0 => vec![step(choice / 4)],
        1 => vec![step(choice / 4), step(choice / 20)],
        2 => vec![Step::Descend, step(choice / 4)],
        _ => vec![step(choice / 4), Step::Descend, step(choice / 20)],
    }
}
