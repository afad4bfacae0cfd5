//! A Rust type with every shape of serde's data model, read and written as serde_json does it.

use std::collections::BTreeMap;
use std::ffi::CString;

use jtape::Form;
use serde::{Deserialize, Serialize};

use super::case::{Case, Choices};
use super::generate::{several, spelled, text};
use crate::common::canonical;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Sample {
    Unit,
    Integers(i8, i16, i32, u8, u16, u32),
    Wide(i128, u128),
    Floats(f32, f64),
    Text(char, String, CString),
    Structs(Marker, Wrapper, Pair, Named, (u8, ())),
    Keys(BTreeMap<i32, bool>, BTreeMap<bool, u8>, BTreeMap<String, Marker>),
    Newtype(Box<Sample>),
    Fields { flag: bool, inner: Option<Box<Sample>> },
    List(Vec<Sample>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Marker;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Wrapper(u64);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Pair(i64, bool);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Named {
    a: Option<u8>,
    b: u8,
}

fn sample(dice: &mut Choices, depth: usize) -> Sample {
    fn any<'a, T: arbitrary::Arbitrary<'a>>(dice: &mut Choices<'a>) -> T {
        dice.0.arbitrary().unwrap()
    }
    let inner = |dice: &mut Choices| Box::new(sample(dice, depth + 1));
    match dice.below(if depth < 4 { 10 } else { 7 }) {
        0 => Sample::Unit,
        1 => Sample::Integers(any(dice), any(dice), any(dice), any(dice), any(dice), any(dice)),
        2 => Sample::Wide(any(dice), any(dice)),
        3 => Sample::Floats(any(dice), any(dice)),
        4 => {
            Sample::Text(any(dice), text(dice), CString::new(text(dice).replace('\0', "")).unwrap())
        }
        5 => {
            let named = Named { a: any(dice), b: any(dice) };
            Sample::Structs(
                Marker,
                Wrapper(any(dice)),
                Pair(any(dice), any(dice)),
                named,
                (any(dice), ()),
            )
        }
        6 => {
            let [numbers, truths] =
                [(); 2].map(|()| several(dice, 2, |dice| any::<(i32, bool)>(dice)));
            let names = several(dice, 2, |dice| (text(dice), Marker));
            let truths = truths.into_iter().map(|(number, truth)| (truth, number as u8));
            Sample::Keys(
                numbers.into_iter().collect(),
                truths.collect(),
                names.into_iter().collect(),
            )
        }
        7 => Sample::Newtype(inner(dice)),
        8 => Sample::Fields { flag: any(dice), inner: any::<bool>(dice).then(|| inner(dice)) },
        _ => Sample::List(several(dice, 3, |dice| *inner(dice))),
    }
}

pub fn round_trip(case: &mut Case) {
    let input = case.input(|dice| {
        let sample = sample(dice, 0);
        let theirs = serde_json::to_string(&sample).unwrap();
        // Where serde_json writes `null` for a float that JSON lacks, jtape refuses.
        let is_finite = serde_json::from_str::<Sample>(&theirs).is_ok();
        assert_eq!(jtape::to_json(&sample).is_ok(), is_finite, "{sample:?}");
        if let Ok(ours) = jtape::to_json(&sample) {
            assert_eq!(canonical(&ours, Form::Olympos), canonical(&theirs, Form::Olympos));
            assert_eq!(jtape::from_slice::<Sample>(&ours).unwrap(), sample);
        }
        spelled(dice, theirs)
    });
    // Each accepts some text that the other refuses, but they never read two different values.
    if let (Ok(ours), Ok(theirs)) =
        (jtape::from_slice::<Sample>(&input), serde_json::from_slice(&input))
    {
        assert_eq!(ours, theirs, "b\"{}\"", input.escape_ascii());
    }
}
