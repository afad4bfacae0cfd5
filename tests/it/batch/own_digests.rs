//! Digests in records, their encodings, and what deduplication keeps.

use jtape::Algorithm;

use super::{joined, records};
use crate::support::cli::{Sandbox, jtape};
use crate::support::for_all;
use crate::support::stream::Setup;

#[test]
fn the_thumbprint_of_a_web_key_is_that_of_rfc_8037() {
    let key = r#"{"kty":"OKP","use":"sig","crv":"Ed25519","x":"11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"}"#;
    jtape("hash --only /crv --only /kty --only /x --digest-encoding base64url", key)
        .gives(0, "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k\n");
    jtape("hash --algorithm md5 --digest-encoding base64", "{}\n{}\n")
        .gives(0, &"mZFLkyvTelC5g8XnyQrpOw==\n".repeat(2));
}

#[test]
fn attaching_changes_no_other_byte() {
    for (pointer, record, rest, expected) in [
        ("/_id", r#" {"a": 1.0 } "#, r#"{"a":1}"#, r#" {"a": 1.0,"_id":"@" } "#),
        ("/_id", "{}", "{}", r#"{"_id":"@"}"#),
        ("/_id", r#"{"\u005fid": [0], "a":1}"#, r#"{"a":1}"#, r#"{"\u005fid": "@", "a":1}"#),
        (
            "/m/0/a~1\"",
            r#"{"m":[{}],"z":0}"#,
            r#"{"m":[{}],"z":0}"#,
            r#"{"m":[{"a/\"":"@"}],"z":0}"#,
        ),
        ("/_id", "{\n \"a\": \" \"\n}", r#"{"a":" "}"#, r#"{"a":" ","_id":"@"}"#),
    ] {
        let line =
            expected.replace('@', &Algorithm::Sha256.digest(rest.as_bytes()).to_string()) + "\n";
        let framing = if record.contains('\n') { "stream" } else { "lines" };
        for dedup in ["", "--dedup"] {
            jtape(&format!("ingest --attach {pointer} --framing {framing} {dedup}"), record)
                .gives(0, &line);
        }
        jtape(&format!("ingest --verify {pointer}"), &line).gives(0, &line);
    }
    jtape("ingest --attach /m/id", "{}\n{\"m\":[]}\n1\n")
        .gives(1, "")
        .says("invalid-value")
        .says("3 rejected");
    jtape("ingest --attach /id --key /id", "{}").gives(2, "");
}

#[test]
fn what_was_attached_verifies_until_a_value_changes() {
    use jtape::{Canonicalizer, DigestEncoding, ErrorKind, Job};
    for_all(records(), |records| {
        let log =
            joined(&Vec::from_iter(records.iter().map(|it| format!("{{\"v\":{it},\"n\":1}}"))));
        let job = Job::hash(Canonicalizer::default(), Algorithm::Sha1)
            .digest_encoding(DigestEncoding::Base64);
        let signed = Setup::whole()
            .run(&super::stream(), job.attach("/sum").unwrap(), log.as_bytes())
            .output;
        let pipeline = super::stream()
            .verify("/sum", Canonicalizer::default(), Algorithm::Sha1, DigestEncoding::Base64)
            .unwrap();
        let verify = |text: &str| Setup::whole().run(&pipeline, Job::ingest(), text.as_bytes());
        assert_eq!(
            (verify(&signed).output, signed.lines().count()),
            (signed.clone(), records.len())
        );
        for changed in [signed.replace("\"n\":1,\"sum", "\"n\":2,\"sum"), log] {
            let kinds =
                Vec::from_iter(verify(&changed).rejections.iter().map(|it| it.error().kind()));
            assert_eq!(kinds, vec![ErrorKind::DigestMismatch; records.len()]);
        }
    });
}

#[test]
fn every_record_is_kept_or_a_duplicate_whatever_the_memory() {
    let record = |n: usize| match n % 5 {
        0 => format!("{{\"n\":{n}}}\n"),
        1 => format!("{{\"id\":null,\"n\":{n}}}\n"),
        _ => format!("{{\"id\":{},\"n\":{n}}}\n", n % 100),
    };
    let sandbox = Sandbox::new().with_file("log", String::from_iter((0..200).map(record)));
    for (keep, memory) in [("first", "1MiB"), ("first", "300"), ("last", "300")] {
        let is_kept = |n: &usize| n % 5 < 2 || (*n < 100) == (keep == "first");
        let options = format!(
            "--dedup --key /id --keep-keyless --keep {keep} --memory {memory} --duplicates dropped.gz"
        );
        sandbox
            .run(&format!("ingest log {options}"), "")
            .gives(0, &String::from_iter((0..200).filter(is_kept).map(record)));
        sandbox
            .run("ingest dropped.gz", "")
            .gives(0, &String::from_iter((0..200).filter(|n| !is_kept(n)).map(record)));
    }
    for refused in ["--duplicates log", "--duplicates out -o out", "--duplicates bad --rejects bad"]
    {
        sandbox
            .run(&format!("ingest log --dedup {refused}"), "")
            .gives(2, "")
            .says("the duplicates need a file");
    }
}
