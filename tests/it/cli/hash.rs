//! `jtape hash`.

use jtape::Algorithm;

use crate::support::cli::{Sandbox, jtape};

fn sha256(canonical: &str) -> jtape::Digest {
    Algorithm::Sha256.digest(canonical.as_bytes())
}

#[test]
fn the_default_is_what_sha256sum_gives_for_the_canonical_bytes() {
    let digest = "43258cff783fe7036d8a43033f830adfc60ec037382473548ac742b888292777\n";
    jtape("hash", "{\"a\":1,\"b\":2}\n{ \"b\": 2.0, \"\\u0061\": 1 }\n")
        .gives(0, &digest.repeat(2));
}

#[test]
fn each_algorithm() {
    for algorithm in Algorithm::ALL {
        let expected = format!("{}\n", algorithm.digest(b"[2.5E0]"));
        jtape(&format!("hash --algorithm {algorithm}"), "[2.50]").gives(0, &expected);
    }
}

#[test]
fn the_form_decides_whether_large_ids_share_a_digest() {
    let ids = "9007199254740992\n9007199254740993\n";
    let apart = format!("{}\n{}\n", sha256("9.007199254740992E15"), sha256("9.007199254740993E15"));
    jtape("hash", ids).gives(0, &apart);
    let shared = format!("{}\n", sha256("9007199254740992"));
    jtape("hash --form jcs", ids).gives(0, &shared.repeat(2)).says("warning");
    jtape("hash --form jcs --reject-rounding", ids).gives(1, &shared);
}

#[test]
fn locate_names_the_line_on_which_each_record_starts() {
    let sandbox =
        Sandbox::new().with_file("a.ndjson", "[]\n\nx\n[]\n").with_file("b.json", "\n[\n] []");
    let places = ["a.ndjson:1", "a.ndjson:4", "b.json:2", "b.json:3", "-:1"];
    let expected = places.map(|place| format!("{}  {place}\n", sha256("[]"))).concat();
    sandbox.run("hash --locate --keep-going a.ndjson b.json -", "[]").gives(1, &expected);
}
