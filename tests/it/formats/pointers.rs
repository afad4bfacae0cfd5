//! What a pointer's segment means in the formats whose keys carry a type.

use jtape::{Format, Job, Pipeline};

use crate::support::stream::Setup;

#[test]
fn each_names_a_key_with_or_without_its_type() {
    let bencodex = r#"{"0x62":[], "0x61":{"\ufeffitems":[{}]}}"#;
    let tjson = r#"{"b:A<>":[], "a:O":{"items:A<O>":[{}]}}"#;
    for (format, input, pointers) in [
        (Format::BencodexJson, bencodex, ["/a/items", "/b64:YQ==/\u{FEFF}items"]),
        (Format::Tjson, tjson, ["/a/items", "/a:O/items:A<O>"]),
    ] {
        for pointer in pointers {
            let pipeline = Pipeline::new().format(format).each(pointer).unwrap();
            let outcome = Setup::whole().run(&pipeline, Job::ingest(), input.as_bytes());
            assert_eq!((outcome.faults(), &*outcome.output), (vec![], "{}\n"), "{pointer}");
        }
    }
}
