//! Every command on TJSON.

use jtape::Algorithm;

use crate::support::cli::{Sandbox, jtape};

#[test]
fn every_command_applies_the_rules_and_the_normal_form() {
    let (record, respelled) =
        ("{\"a:S<b16>\":[\"62\",\"61\"]}\n", "{\"a:S<b>\":[\"YQ\",\"Yg\"]}\n");
    let sandbox = Sandbox::new()
        .with_file("a.tjson", record)
        .with_file("b.tjson", respelled)
        .with_file("bad.tjson", format!("{{\"a\":1}}\n{record}"));
    sandbox.run("validate a.tjson", "").gives(0, "");
    sandbox.run("validate bad.tjson", "").gives(1, "").says("has no tag");
    sandbox.run("validate -f tjson-final a.tjson", "").gives(1, "").says("--format tjson reads");
    sandbox.run("ingest bad.tjson", "").gives(1, record);
    sandbox.run("ingest --dedup a.tjson b.tjson", "").gives(0, record);
    sandbox.run("canon a.tjson", "").gives(0, respelled);
    let digest = Algorithm::Sha256.digest(respelled.trim_end().as_bytes());
    sandbox.run("hash a.tjson", "").gives(0, &format!("{digest}\n"));
    sandbox.run("diff a.tjson b.tjson", "").gives(0, "");
    sandbox.run("convert --to json a.tjson", "").gives(0, "{\"a\":[\"Yg==\",\"YQ==\"]}\n");
    jtape("canon -f tjson-final", r#"{"b:b":true,"a:d16":"61"}"#)
        .gives(0, "{\"a:d\":\"YQ\",\"b:b\":true}\n");
}
