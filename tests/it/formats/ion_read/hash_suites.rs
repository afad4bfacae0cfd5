//! The public Ion Hash cases.
//!
//! They give what the hash function is fed when it is the identity or MD5. The function matters
//! only to the fields of structs, so those are taken apart again and put through SHA-256.

use jtape::{Algorithm, Framing};

use super::{MARKER, hash, ion, run};
use crate::support::stream::Setup;
use crate::support::suite;

const BEGIN: u8 = 0x0B;
const ESCAPE: u8 = 0x0C;
const END: u8 = 0x0E;
const STRUCT: u8 = 0xD0;

/// The bytes of the s-expression that `text` comes to first.
fn bytes(text: &str) -> Vec<u8> {
    let inside = text.split(['(', ')']).nth(1).unwrap();
    inside.split_whitespace().map(|byte| u8::from_str_radix(&byte[2..], 16).unwrap()).collect()
}

fn escaped(bytes: &[u8]) -> Vec<u8> {
    let escape = |byte| [BEGIN, ESCAPE, END].contains(&byte).then_some(ESCAPE);
    bytes.iter().flat_map(|&byte| escape(byte).into_iter().chain([byte])).collect()
}

/// A struct under SHA-256, given each field's name and value.
fn structure(fields: &[Vec<u8>]) -> Vec<u8> {
    let digest = |field: &Vec<u8>| Algorithm::Sha256.digest(field).as_bytes().to_vec();
    let mut digests = Vec::from_iter(fields.iter().map(digest));
    digests.sort();
    [&[BEGIN, STRUCT], &*escaped(&digests.concat()), &[END]].concat()
}

/// Takes a value as the identity serialises it, and serialises it under SHA-256.
fn from_identity(rest: &mut &[u8]) -> Vec<u8> {
    let mut value = rest.split_off(..2).unwrap().to_vec();
    let mut content = Vec::new();
    while rest[0] != END {
        if rest[0] == BEGIN {
            value.extend(from_identity(rest));
        } else {
            content.extend(rest.split_off(..1 + usize::from(rest[0] == ESCAPE)).unwrap().last());
        }
    }
    *rest = &rest[1..];
    if value[1] != STRUCT {
        return [value, escaped(&content), vec![END]].concat();
    }
    let (mut fields, mut content) = (Vec::new(), &*content);
    while !content.is_empty() {
        fields.push([from_identity(&mut content), from_identity(&mut content)].concat());
    }
    structure(&fields)
}

/// The same from the calls to MD5, in which a struct's fields come before their digests.
fn from_calls(calls: &mut &[Vec<u8>]) -> Vec<u8> {
    let mut value = calls.split_off(..2).unwrap().concat();
    let mut fields = Vec::new();
    while calls[0] != [END] {
        match (calls[0] == [BEGIN], value[1] == STRUCT) {
            (true, true) => fields.push([from_calls(calls), from_calls(calls)].concat()),
            (true, false) => value.extend(from_calls(calls)),
            (false, _) => value.extend(calls.split_off_first().unwrap()),
        }
    }
    value.extend(calls.split_off_first().unwrap());
    if value[1] == STRUCT { structure(&fields) } else { value }
}

fn expected(expectation: &str) -> Vec<u8> {
    let Some((_, identity)) = expectation.split_once("identity:") else {
        let calls = Vec::from_iter(expectation.split("update::").skip(1).map(bytes));
        return from_calls(&mut &*calls);
    };
    let last_digest = identity.split("md5:").next().unwrap().rsplit("digest::").next().unwrap();
    from_identity(&mut &*bytes(last_digest))
}

#[test]
#[ignore = "needs the public suites in JTAPE_SUITES"]
fn every_case_has_its_digest() {
    let file = std::fs::read_to_string(suite("ion-hash/ion_hash_tests.ion")).unwrap();
    let lines = file.split_once("// nulls").unwrap().1.lines();
    let text = Vec::from_iter(lines.map(|line| line.split("// ").next().unwrap())).join("\n");
    // Each part ends with one case's value, and the next starts with what that case expects.
    let parts = Vec::from_iter(text.split("expect:"));
    assert_eq!(parts.len() - 1, 167);
    assert_eq!(run(jtape::Job::validate(), &file).summary.records(), 167);
    for pair in parts.windows(2) {
        let outcome = match (pair[0].split_once("'10n':"), pair[0].split_once("ion:")) {
            (Some((_, binary)), _) => run(hash(), [MARKER, &bytes(binary)].concat()),
            (_, source) => {
                let list = format!("[{}]", source.unwrap().1);
                Setup::whole().run(&ion().framing(Framing::Array), hash(), list.as_bytes())
            }
        };
        let digest = Algorithm::Sha256.digest(&expected(pair[1]));
        assert_eq!(outcome.output, format!("{digest}\n"), "{}", pair[0]);
    }
}
