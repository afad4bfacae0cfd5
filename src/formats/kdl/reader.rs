//! Reading an input node by node, and finding out which version it is in.

use super::chars::BYTE_ORDER_MARK;
use super::parser::{KdlParser, KdlStop, Parsed, ParserScratch};
use super::path;
use super::rules::{DASH, Mapper, inside};
use super::tree::{KdlTree, Node, TreeMark};
use super::version::Version;
use crate::error::ErrorKind;
use crate::formats::decoder::{DecodeSettings, Decoded, Decoder, Flaw, Resume};
use crate::hint::{Hint, Setting};

pub(super) struct KdlReader {
    settings: DecodeSettings,
    /// How many levels of nodes lie around the records.
    outer_levels: usize,
    version: Option<Version>,
    /// Whether the version was learnt from the input.
    is_inferred: bool,
    allows_byte_order_mark: bool,
    allows_version_marker: bool,
    scratch: ParserScratch,
    mapper: Mapper,
    has_told_of_name: bool,
}

impl KdlReader {
    pub fn new(version: Option<Version>, settings: &DecodeSettings, outer_levels: usize) -> Self {
        Self {
            settings: settings.clone(),
            outer_levels,
            version,
            is_inferred: version.is_none(),
            allows_byte_order_mark: true,
            allows_version_marker: version.is_none(),
            scratch: ParserScratch::default(),
            mapper: Mapper::default(),
            has_told_of_name: false,
        }
    }

    pub fn tree(&self) -> &KdlTree {
        &self.scratch.tree
    }

    /// Reads one top-level item and returns its length. A node is left in the tree; after white
    /// space or a comment the tree is empty.
    pub fn read(&mut self, input: &[u8], is_last: bool) -> Parsed<usize> {
        self.scratch.tree.truncate(TreeMark::default());
        if self.allows_byte_order_mark
            && input.starts_with(BYTE_ORDER_MARK.encode_utf8(&mut [0; 3]).as_bytes())
        {
            self.allows_byte_order_mark = false;
            return Ok(BYTE_ORDER_MARK.len_utf8());
        }
        let blanks = input.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n'));
        let result = match (blanks.count(), self.version) {
            (0, None) => self.parse_either(input, is_last),
            (0, Some(version)) => self.parse_known(input, is_last, version),
            (count, _) => Ok(count),
        };
        match result {
            Err(KdlStop::NeedMore) => return result,
            Ok(len) if self.allows_version_marker => {
                self.version = marked_version(&input[..len]).or(self.version);
            }
            _ => {}
        }
        (self.allows_byte_order_mark, self.allows_version_marker) = (false, false);
        result
    }

    /// Appends a node of the tree as a JSON record. The caller has already consumed `passed` bytes
    /// of the tree's input, so that much is subtracted from the offsets in the result.
    pub fn record(&mut self, node: Node, passed: usize, json: &mut Vec<u8>) -> Decoded {
        let span = self.tree().span(node);
        let (start, end) = (span.start - passed, span.end - passed);
        match self.mapper.write(&self.scratch.tree, node, &self.settings, json) {
            Ok(()) => Decoded::Record(start..end),
            Err(flaw) => {
                let flaw = Flaw { at: flaw.at - passed, resume: Resume::At(end), ..flaw };
                Decoded::Rejected(start, flaw)
            }
        }
    }

    /// Parses one item as `version`. Also reports how far the parser read, and whether the item
    /// used syntax that only KDL 1 has.
    fn parse(&mut self, input: &[u8], is_last: bool, version: Version) -> Attempt {
        let mut parser = KdlParser::new(input, is_last, version, &mut self.scratch);
        let result = parser.item(&self.settings, self.outer_levels);
        Attempt { result, reach: parser.reach(), is_only_kdl1: parser.is_only_kdl1() }
    }

    fn parse_known(&mut self, input: &[u8], is_last: bool, version: Version) -> Parsed<usize> {
        let Attempt { mut result, reach, .. } = self.parse(input, is_last, version);
        if let Err(KdlStop::Flaw(flaw)) = &mut result {
            flaw.resume = Resume::Unknown(reach);
            if self.is_inferred && flaw.kind == ErrorKind::Syntax {
                let note = format!(" (what came before made this input KDL {})", version as u8);
                flaw.message.to_mut().push_str(&note);
            }
        }
        result
    }

    /// Parses an item while the version is unknown, as KDL 1 and failing that as KDL 2. The first
    /// item that the two versions read differently settles the version.
    fn parse_either(&mut self, input: &[u8], is_last: bool) -> Parsed<usize> {
        let first = self.parse(input, is_last, Version::One);
        let Err(KdlStop::Flaw(mut flaw)) = first.result else {
            self.version = (first.result.is_ok() && first.is_only_kdl1).then_some(Version::One);
            return first.result;
        };
        let second = self.parse(input, is_last, Version::Two);
        match second.result {
            Err(KdlStop::Flaw(later)) if later.at > flaw.at => flaw = later,
            // KDL 1's flaw is the one reported, so rebuild KDL 1's tree, from which its pointer is
            // derived.
            Err(KdlStop::Flaw(_)) => drop(self.parse(input, is_last, Version::One)),
            result => return result.inspect(|_| self.version = Some(Version::Two)),
        }
        flaw.resume = Resume::Unknown(first.reach.max(second.reach));
        Err(KdlStop::Flaw(flaw))
    }
}

struct Attempt {
    result: Parsed<usize>,
    reach: usize,
    is_only_kdl1: bool,
}

/// The version that `item` names, if it is `/- kdl-version N`.
fn marked_version(item: &[u8]) -> Option<Version> {
    let text = str::from_utf8(item.strip_prefix(b"/-")?).ok()?;
    let rest = text.trim_start().strip_prefix("kdl-version")?;
    match rest.strip_prefix(char::is_whitespace)?.trim() {
        "1" => Some(Version::One),
        "2" => Some(Version::Two),
        _ => None,
    }
}

impl From<KdlStop> for Decoded {
    fn from(stop: KdlStop) -> Self {
        match stop {
            KdlStop::NeedMore => Self::NeedMore,
            KdlStop::Flaw(flaw) => Self::Rejected(0, *flaw),
        }
    }
}

impl Decoder for KdlReader {
    fn next(&mut self, input: &[u8], is_last: bool, json: &mut Vec<u8>) -> Decoded {
        match self.read(input, is_last) {
            Ok(len) if self.tree().tokens.is_empty() => Decoded::Skipped(len),
            Ok(_) => {
                let mut decoded = self.record(self.tree().node(0), 0, json);
                if let Decoded::Rejected(_, flaw) = &mut decoded
                    && flaw.kind == ErrorKind::InvalidValue
                {
                    let advice =
                        "the input is valid KDL but not JSON-in-KDL, and {} picks a part that is";
                    flaw.hint = Some(Hint::new(advice, Setting::Node).into());
                }
                decoded
            }
            Err(stop) => {
                if let KdlStop::Flaw(flaw) = &stop {
                    path::write(self.tree(), flaw.at, json);
                }
                stop.into()
            }
        }
    }

    fn dropped_name(&mut self) -> Option<(String, Hint)> {
        let (tree, name) = (&self.scratch.tree, self.scratch.tree.node(0).name);
        let is_first =
            tree.text(name) != DASH && !std::mem::replace(&mut self.has_told_of_name, true);
        is_first.then(|| {
            let message = format!(
                "the names of top-level nodes, such as {}, are no part of their records",
                inside(tree, name)
            );
            (
                message,
                Hint::new("{} reads the whole document as one object", Setting::Node).set_to("/"),
            )
        })
    }
}
