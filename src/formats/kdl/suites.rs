//! The public suites of KDL: `JTAPE_SUITES=FOLDER cargo test --lib -- --ignored suites::`.
//!
//! A valid case has a file with its tree printed in a fixed style, which is reproduced here.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::reader::KdlReader;
use super::tree::{KdlTree, Node, TokenKind};
use super::version::Version;
use crate::formats::decoder::DecodeSettings;

fn print_word(tree: &KdlTree, token: usize, version: Version) -> String {
    let (text, kind) = (str::from_utf8(tree.text(token)).unwrap(), tree.tokens[token].kind);
    let is_kdl2 = version == Version::Two;
    if let Some(inside) = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        let special = if is_kdl2 { "\\/(){};[]=# " } else { "\\/(){};[]=<>, " };
        let starts_as_number = inside.trim_start_matches(['+', '-']).starts_with(char::is_numeric);
        let is_quoted = inside.is_empty()
            || inside.contains(|c| special.contains(c))
            || starts_as_number
            || (!is_kdl2 && kind == TokenKind::Value);
        return if is_quoted { text } else { inside }.into();
    }
    if kind == TokenKind::NonFinite || text.starts_with(char::is_alphabetic) {
        return format!("{}{text}", if is_kdl2 { "#" } else { "" });
    }
    match text.split_once(['e', 'E']) {
        Some((digits, power)) if power.starts_with(['+', '-']) => format!("{digits}E{power}"),
        Some((digits, power)) => format!("{digits}E+{power}"),
        None => text.into(),
    }
}

fn print_node(tree: &KdlTree, node: Node, version: Version, indent: &str) -> String {
    let word = |token| print_word(tree, token, version);
    let annotated = |token: usize| match tree.tokens[token - 1].kind {
        TokenKind::Type => format!("({}){}", word(token - 1), word(token)),
        _ => word(token),
    };
    let (mut text, mut properties, mut key) =
        (format!("{indent}{}", annotated(node.name)), BTreeMap::new(), None);
    for token in tree.entries(node) {
        match tree.tokens[token].kind {
            TokenKind::Key => key = Some(word(token)),
            TokenKind::Type => {}
            _ => match key.take() {
                Some(key) => drop(properties.insert(key, annotated(token))),
                None => text += &format!(" {}", annotated(token)),
            },
        }
    }
    text.extend(properties.iter().map(|(key, value)| format!(" {key}={value}")));
    let deeper = format!("{indent}    ");
    let children: String =
        tree.children(node).map(|child| print_node(tree, child, version, &deeper)).collect();
    if children.is_empty() { text + "\n" } else { format!("{text} {{\n{children}{indent}}}\n") }
}

/// Parses `input` as the version `reading` (`None` to infer it), and prints the tree in the style
/// of the suite for `version`. Returns `None` if the input is rejected.
fn print(mut input: &[u8], reading: Option<Version>, version: Version) -> Option<String> {
    let settings = DecodeSettings { max_depth: 100, max_record_size: 1 << 20, node: Vec::new() };
    let (mut reader, mut text) = (KdlReader::new(reading, &settings, 0), String::new());
    while !input.is_empty() {
        input = &input[reader.read(input, true).ok()?..];
        let tree = reader.tree();
        text.extend(tree.siblings(0).map(|node| print_node(tree, node, version, "")));
    }
    Some(text.trim_end().into())
}

fn check_suite(name: &str, version: Version, count: usize) {
    let root = std::env::var_os("JTAPE_SUITES").expect("JTAPE_SUITES names the suites' folder");
    let folder = Path::new(&root).join(name);
    let cases: Vec<_> = folder.join("input").read_dir().unwrap().map(Result::unwrap).collect();
    assert_eq!(cases.len(), count);
    let mut failures = Vec::new();
    for case in cases {
        let input = fs::read(case.path()).unwrap();
        let expected = fs::read_to_string(folder.join("expected_kdl").join(case.file_name()));
        let expected = expected.ok().map(|text| text.trim_end().to_owned());
        let actual = print(&input, Some(version), version);
        if actual != expected {
            failures.push(format!("{:?}: {actual:?}, not {expected:?}", case.file_name()));
        }
        let by_version = [Version::One, Version::Two].map(|it| print(&input, Some(it), version));
        let either = by_version.into_iter().flatten().next();
        assert_eq!(print(&input, None, version), either, "{:?}", case.file_name());
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs the public suites"]
fn every_case_of_kdl_1_has_its_verdict_and_tree() {
    check_suite("kdl1", Version::One, 225);
}

#[test]
#[ignore = "needs the public suites"]
fn every_case_of_kdl_2_has_its_verdict_and_tree() {
    check_suite("kdl2", Version::Two, 336);
}
