//! The annotated examples of each draft.

use jtape::Format;

use super::check;
use crate::support::suite;

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn every_example_gets_its_verdict() {
    for (file, format) in
        [("examples.txt", Format::Tjson), ("examples-final.txt", Format::TjsonFinal)]
    {
        let text = std::fs::read_to_string(suite("tjson").join(file)).unwrap();
        let examples: Vec<_> =
            text.split("\n-----\n").filter_map(|it| it.split_once("\n\n")).collect();
        assert_eq!(examples.len(), 58, "{file}");
        for (header, record) in examples {
            let is_valid = header.contains("result = \"success\"");
            assert_eq!(check(format, record).is_ok(), is_valid, "{file}: {header}");
        }
    }
}
