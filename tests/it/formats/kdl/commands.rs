//! The command on KDL.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::cli::{Sandbox, jtape};

#[test]
fn every_command_sees_the_json() {
    let json = "{\"b\":16,\"a\":[true,2.50]}\n";
    let sandbox = Sandbox::new()
        .with_file("one.kdl", "- b=0x10 { a true 2.50; }\n")
        .with_file("two.kdl", "x { a #true 2.5; b 16 }\n");
    sandbox.run("validate one.kdl two.kdl", "").gives(0, "");
    sandbox.run("ingest one.kdl", "").gives(0, json);
    sandbox.run("diff one.kdl two.kdl", "").gives(0, "");
    sandbox.run("canon --each /a one.kdl", "").gives(0, "true\n2.5E0\n");
    sandbox.run("convert --to kdl2 one.kdl", "").gives(0, "- b=16 {\n    a #true 2.50\n}\n");
    sandbox.run("convert --to i-json one.kdl", "").gives(2, "");
    for command in ["canon", "hash", "hash --exclude /b --form jcs"] {
        sandbox.run(&format!("{command} two.kdl"), "").gives(0, &jtape(command, json).stdout);
    }
}

#[test]
fn a_node_on_an_open_pipe_is_a_record_once_its_line_ends() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("ingest -q -f kdl");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
    for (kdl, json) in
        [("- 1 2\n", "[1,2]"), ("- {\n a 1\n}\r", "{\"a\":1}"), ("- a\n", "\"a\""), ("- 3;", "3")]
    {
        input.write_all(kdl.as_bytes()).unwrap();
        assert_eq!(results.next().unwrap().unwrap(), json);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
