//! The specification's own cases.

use jtape::Format::BencodexJson;

use super::{decode, encode, run, text};
use crate::support::stream::canon;
use crate::support::{files_in, suite};

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn every_case_converts_in_both_directions() {
    let files = files_in(&suite("bencodex"));
    assert_eq!(files.len(), 2 * 20);
    let parse = |json: &[u8]| serde_json::from_slice::<serde_json::Value>(json).unwrap();
    for [(name, binary), (json_name, json)] in files.as_chunks().0 {
        assert_eq!(name.replace(".dat", ".repr.json"), *json_name);
        assert_eq!(encode(json), *binary, "{name}");
        assert_eq!(parse(decode(binary).as_bytes()), parse(json), "{name}");
        assert_eq!(text(run(BencodexJson, canon(), json)), decode(binary), "{name}");
    }
}
