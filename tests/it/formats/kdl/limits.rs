//! Deep nodes, long numbers and large records.

use jtape::Format::{Json, Kdl};
use jtape::{Job, Pipeline};
use num_bigint::BigUint;

use super::{pipeline, read_with};
use crate::support::stream::{Outcome, Setup};

fn to_json(pipeline: &Pipeline, input: &str) -> Outcome {
    Setup::whole().run(pipeline, Job::convert(Json), input.as_bytes())
}

#[test]
fn depth_counts_arrays_and_objects() {
    let shallow = pipeline(Kdl).max_depth(2);
    assert_eq!(read_with(&shallow, "- { a { - 1 {}; }; }").output, "{\"a\":[1]}\n");
    for input in ["- {\n a {\n  - 1 2\n }\n}", "- {\n a {\n  - {\n   - 1\n  }\n }\n}"] {
        assert_eq!(read_with(&shallow, input).faults(), [(3, "too-deep")]);
    }
}

#[test]
fn great_depth_is_refused_or_takes_linear_space() {
    const DEPTH: usize = 200_000;
    let outcome = to_json(&pipeline(Kdl), &("- {".repeat(DEPTH) + "\n- 1\n"));
    assert_eq!((outcome.faults(), &*outcome.output), (vec![(1, "too-deep")], "1\n"));

    let json = "[".repeat(DEPTH) + &"]".repeat(DEPTH) + "\n";
    let unlimited = Pipeline::new().max_depth(usize::MAX);
    let kdl = Setup::whole().run(&unlimited, Job::convert(Kdl), json.as_bytes()).output;
    assert!(kdl.len() < 300 * DEPTH);
    assert!(to_json(&unlimited.format(Kdl), &kdl).output == json);
}

#[test]
fn only_decimal_numbers_may_have_any_length() {
    let (hex, decimal) = ("f".repeat(16_384), "7".repeat(1_000_000));
    let input = format!("- 0x00{hex}\n- 0x1{hex}\n- /- 0x1{hex} {decimal}\n");
    let outcome = to_json(&pipeline(Kdl), &input);
    assert_eq!(outcome.faults(), [(2, "too-large")]);
    assert!(outcome.output == format!("{}\n{decimal}\n", (BigUint::from(1u8) << 65_536) - 1u8));
}

#[test]
fn the_size_limit_is_on_each_node_and_not_on_what_lies_between() {
    let input = format!("{}- \"{}\"\n- 1\n", "// a\n".repeat(5000), "a".repeat(9000));
    let outcome = to_json(&pipeline(Kdl).max_record_size(100), &input);
    assert_eq!((outcome.faults(), &*outcome.output), (vec![(5001, "too-large")], "1\n"));
}
