//! The scanner and the canonical forms against the naive reference.

use jtape::{Form, canonicalize};

use super::case::Case;
use super::{generate, peers};
use crate::common::oracle::{check_forms, check_parse_to_depth};
use crate::common::respell::respell;
use crate::common::{MAX_DEPTH, canonical, padded};
use crate::reference::{self, Decimal, Node, Value};

pub fn back_ends(data: &[u8]) {
    let mut case = Case::new(data);
    let input = case.input(generate::json);
    let max_depth = case.settings.pick(&[MAX_DEPTH, MAX_DEPTH, MAX_DEPTH, 0, 1, 2, 63, 64, 65]);
    check_parse_to_depth(&case.placed(input), max_depth);
}

pub fn canonical_forms(data: &[u8]) {
    let mut case = Case::new(data);
    let input = case.input(generate::json);
    let input = case.placed(input);
    let Ok(node) = reference::parse(&input, MAX_DEPTH) else { return };
    check_forms(&input);

    let seed = case.settings.below(1 << 16) as u64;
    let respelled = padded(respell(std::str::from_utf8(&input).unwrap(), seed));
    for &form in Form::ALL {
        let written = canonicalize(&input, form).ok();
        assert_eq!(canonicalize(&respelled, form).ok(), written, "{form} sees a spelling");
        let Some(written) = written else { continue };
        assert_eq!(canonical(&written, form).as_bytes(), written, "{form} is not idempotent");
        let reread = reference::parse(&written, MAX_DEPTH).unwrap();
        assert!(is_same_value(&node, &reread, form), "{form} changes a value");
        if form == Form::Jcs {
            peers::check_jcs(&input, &written);
        }
    }
}

fn is_same_value(left: &Node, right: &Node, form: Form) -> bool {
    match (&left.value, &right.value) {
        (Value::Number(left), Value::Number(right)) => {
            let (left, right) = (Decimal::parse(left), Decimal::parse(right));
            if form == Form::Olympos { left == right } else { left.to_f64() == right.to_f64() }
        }
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len()
                && left.iter().zip(right).all(|(left, right)| is_same_value(left, right, form))
        }
        (Value::Object(left), Value::Object(right)) => {
            left.len() == right.len()
                && left.iter().all(|member| {
                    let twin = right.iter().find(|other| other.key == member.key);
                    twin.is_some_and(|twin| is_same_value(&member.node, &twin.node, form))
                })
        }
        (left, right) => left == right,
    }
}
