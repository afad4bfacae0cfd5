//! The public conformance suites: `JTAPE_SUITES=FOLDER cargo test -- --ignored suites`.

use jtape::Form;

use crate::support::oracle::check_all;
use crate::support::{canonical, files_in, suite};

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn json_files_agree_with_the_reference() {
    let mut files = files_in(&suite("json"));
    files.retain(|(name, _)| name.ends_with(".json"));
    assert_eq!(files.len(), 318);
    for (_, input) in files {
        check_all(&input);
    }
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn jcs_byte_for_byte() {
    let (inputs, outputs) = (files_in(&suite("jcs/input")), files_in(&suite("jcs/output")));
    assert_eq!((inputs.len(), outputs.len()), (6, 6));
    for ((name, input), (_, output)) in inputs.into_iter().zip(outputs) {
        assert_eq!(canonical(&input, Form::Jcs), String::from_utf8(output).unwrap(), "{name}");
        assert!(check_all(&input));
    }
}
