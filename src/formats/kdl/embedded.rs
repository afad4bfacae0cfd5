//! Reading the nodes at a path within a larger document, which need not be JSON-in-KDL itself.

use std::collections::VecDeque;

use super::parser::KdlStop;
use super::reader::KdlReader;
use super::tree::Node;
use super::version::Version;
use crate::canonical::string::write_inside;
use crate::error::ErrorKind;
use crate::formats::decoder::{DecodeSettings, Decoded, Decoder, Flaw};
use crate::hint::{Hint, Setting};
use crate::pointer;
use crate::printable::quoted;

pub(super) struct Embedded {
    reader: KdlReader,
    /// The names on the path, as canonical JSON strings, which is how a tree spells names.
    names: Vec<Vec<u8>>,
    /// The "no node" error to report at the end of the input. It is cleared once a node matches, or
    /// once a flaw may have hidden a match.
    complaint: Option<String>,
    /// The matches in the reader's tree that are still to come.
    matches: VecDeque<Node>,
    /// The length of the input that the current tree was parsed from. `passed` is how much of that
    /// has been returned as records or skipped.
    len: usize,
    passed: usize,
}

impl Embedded {
    pub fn new(version: Option<Version>, settings: &DecodeSettings) -> Self {
        let spell = |name: &String| {
            let mut spelled = vec![b'"'];
            write_inside(name, &mut spelled);
            spelled.push(b'"');
            spelled
        };
        let path = quoted(&pointer::join(&settings.node)[1..]);
        Self {
            reader: KdlReader::new(version, settings, settings.node.len() - 1),
            names: settings.node.iter().map(spell).collect(),
            complaint: Some(format!("the input has no node at {path}")),
            matches: VecDeque::new(),
            len: 0,
            passed: 0,
        }
    }

    /// Fills `matches` with the tree's nodes at the path. Going level by level keeps them in input
    /// order.
    fn find_matches(&mut self) {
        let tree = self.reader.tree();
        let is_named = |node: &Node, name: &[u8]| tree.text(node.name) == name;
        self.matches.extend(tree.siblings(0).filter(|node| is_named(node, &self.names[0])));
        for name in &self.names[1..] {
            let parents = self.matches.len();
            for parent in 0..parents {
                let children = tree.children(self.matches[parent]);
                self.matches.extend(children.filter(|node| is_named(node, name)));
            }
            self.matches.drain(..parents);
        }
    }
}

impl Decoder for Embedded {
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded {
        if self.passed == self.len {
            match self.reader.read(input, is_last) {
                Ok(len) => (self.len, self.passed) = (len, 0),
                Err(stop) => {
                    self.complaint.take_if(|_| matches!(stop, KdlStop::Flaw(_)));
                    return stop.into();
                }
            }
            self.find_matches();
        }
        let passed = self.passed;
        let Some(node) = self.matches.pop_front() else {
            self.passed = self.len;
            return Decoded::Skipped(self.len - passed);
        };
        (self.passed, self.complaint) = (self.reader.tree().span(node).end, None);
        self.reader.record(node, passed, json)
    }

    fn finish(&mut self) -> Option<Flaw> {
        self.complaint.take().map(|message| {
            Flaw::new(0, ErrorKind::InvalidValue, message)
                .with_hint(Hint::new("{} names that path", Setting::Node))
        })
    }
}
