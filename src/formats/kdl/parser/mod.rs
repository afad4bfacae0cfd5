//! The grammar of KDL 1 and KDL 2. This file parses nodes; its submodules parse white space, words,
//! strings and numbers.

mod class;
mod cursor;
mod number;
mod space;
mod string;
mod word;

use self::class::Class;
pub(super) use self::number::MOST_RADIX_DIGITS;
use super::chars::is_newline;
use super::tree::{KdlTree, LONGEST, TokenKind, TreeMark};
use super::version::Version;
use crate::formats::decoder::{DecodeSettings, Flaw};

/// Why parsing ended early.
pub(super) enum KdlStop {
    NeedMore,
    Flaw(Box<Flaw>),
}

impl From<Flaw> for KdlStop {
    #[cold]
    fn from(flaw: Flaw) -> Self {
        Self::Flaw(Box::new(flaw))
    }
}

pub(super) type Parsed<T = ()> = Result<T, KdlStop>;

/// A node that has begun and not ended.
#[derive(Clone, Copy)]
struct OpenNode {
    before: TreeMark,
    is_slashdashed: bool,
    /// If the open children block is slashdashed (commented out with `/-`), the mark to truncate
    /// the tree to when the block closes.
    before_block: Option<TreeMark>,
    /// Whether a block has begun, even a slashdashed one.
    has_block: bool,
    has_children: bool,
}

/// The buffers that are reused from one top-level node to the next.
#[derive(Default)]
pub(super) struct ParserScratch {
    pub tree: KdlTree,
    parents: Vec<OpenNode>,
    /// The indentation of a multi-line string.
    indent: String,
}

pub(super) struct KdlParser<'a> {
    input: &'a [u8],
    is_last: bool,
    at: usize,
    version: Version,
    /// Whether something has been read as KDL 1 that KDL 2 would refuse, or read differently.
    is_only_kdl1: bool,
    tree: &'a mut KdlTree,
    parents: &'a mut Vec<OpenNode>,
    indent: &'a mut String,
}

impl<'a> KdlParser<'a> {
    pub fn new(
        input: &'a [u8],
        is_last: bool,
        version: Version,
        scratch: &'a mut ParserScratch,
    ) -> Self {
        let ParserScratch { tree, parents, indent } = scratch;
        tree.truncate(TreeMark::default());
        parents.clear();
        Self { input, is_last, at: 0, version, is_only_kdl1: false, tree, parents, indent }
    }

    pub fn is_only_kdl1(&self) -> bool {
        self.is_only_kdl1
    }

    /// How far the parser has read, which may be well past a flaw.
    pub fn reach(&self) -> usize {
        self.at
    }

    /// Reads one top-level node, comment or piece of white space, and returns its length. The tree
    /// stays empty unless it was a node. The outermost `outer_levels` levels of nodes do not count
    /// towards `max_depth`.
    pub fn item(&mut self, settings: &DecodeSettings, outer_levels: usize) -> Parsed<usize> {
        let result = match self.line_space_piece() {
            Ok(false) => self.node(settings, outer_levels),
            other => other.map(drop),
        };
        let end = match &result {
            Ok(()) => self.at,
            Err(KdlStop::Flaw(flaw)) => flaw.at,
            Err(KdlStop::NeedMore) => 0,
        };
        // KDL 2 forbids a raw DEL, but the string scanner, which is JSON's, lets it through. One
        // search of the whole item is cheaper than a test in that scanner.
        if let Some(at) = memchr::memchr(0x7F, &self.input[..end]) {
            self.check_allowed('\u{7F}', at)?;
        }
        result?;
        if end.max(self.tree.text.len()).max(self.tree.tokens.len()) > LONGEST {
            return Err(Flaw::too_large(0, settings).into());
        }
        Ok(end)
    }

    fn node(&mut self, settings: &DecodeSettings, outer_levels: usize) -> Parsed {
        let mut node = self.begin_node()?;
        loop {
            if self.enters_block(&mut node)? {
                self.parents.push(node);
            } else {
                self.tree.close(node.before.tokens, self.at);
                if node.is_slashdashed {
                    self.tree.truncate(node.before);
                }
            }
            let Some(&parent) = self.parents.last() else { return Ok(()) };
            self.line_space()?;
            match self.peek()? {
                Some(b'}') => {
                    self.at += 1;
                    self.parents.pop();
                    node = parent;
                    if let Some(mark) = node.before_block {
                        self.tree.truncate(mark);
                    }
                }
                None => return Err(self.unexpected("a node or '}'")),
                Some(_) if self.parents.len() > settings.max_depth.saturating_add(outer_levels) => {
                    let at = self.tree.tokens[parent.before.tokens].at();
                    return Err(Flaw::too_deep(at, settings).into());
                }
                Some(_) => node = self.begin_node()?,
            }
        }
    }

    fn begin_node(&mut self) -> Parsed<OpenNode> {
        let (before, is_slashdashed) = (self.tree.mark(), self.slashdash()?);
        self.tree.push(TokenKind::Open, self.at, before.text);
        self.annotation()?;
        self.name(TokenKind::Name, "the name of a node")?;
        Ok(OpenNode {
            before,
            is_slashdashed,
            before_block: None,
            has_block: false,
            has_children: false,
        })
    }

    /// Reads the entries of `node`. Returns true when a children block opens, and false when the
    /// node ends.
    fn enters_block(&mut self, node: &mut OpenNode) -> Parsed<bool> {
        let is_kdl2 = self.version == Version::Two;
        loop {
            let is_spaced = self.node_space()?;
            if self.ends_node()? {
                return Ok(false);
            }
            let (start, before, is_slashdashed) = (self.at, self.tree.mark(), self.slashdash()?);
            let allows_block = match is_kdl2 {
                true => is_slashdashed || !node.has_children,
                false => !node.has_block,
            };
            if allows_block && self.eat(b'{')? {
                node.before_block = is_slashdashed.then_some(before);
                node.has_block = true;
                node.has_children |= !is_slashdashed;
                return Ok(true);
            }
            if node.has_block {
                return Err(self.unexpected("a line end or ';' after the node's children"));
            }
            if !(is_spaced || is_slashdashed && is_kdl2) {
                self.at = start;
                return Err(self.unexpected("white space or the end of the node"));
            }
            self.entry()?;
            if is_slashdashed {
                self.tree.truncate(before);
            }
        }
    }

    /// Whether the node ends here. A `;` is consumed as part of the node; any other terminator is
    /// left.
    #[inline(always)]
    fn ends_node(&mut self) -> Parsed<bool> {
        Ok(match self.peek()? {
            None => true,
            Some(b';') => self.eat(b';')?,
            // KDL 1 requires a terminator before `}`, but the examples of JSON-in-KDL omit it.
            Some(b'}') => !self.parents.is_empty(),
            Some(b'/') => self.peek_at(1)? == Some(b'/'),
            Some(b' '..0x80) => false,
            Some(_) => self.peek_char()?.is_some_and(|c| is_newline(c, self.version)),
        })
    }

    /// An argument or a property.
    #[inline(always)]
    fn entry(&mut self) -> Parsed {
        const EXPECTED: &str = "an argument or a property";
        if self.peek()? == Some(b'(') {
            return self.value();
        }
        let (at, start) = (self.at, self.tree.text.len());
        let class = self.word(EXPECTED)?;
        let end = self.at;
        self.optional_space()?;
        if self.peek()? != Some(b'=') {
            self.at = end;
            return self.push_value(class, at, start);
        }
        self.push_name(class, TokenKind::Key, at, start)?;
        self.at += 1;
        self.optional_space()?;
        self.value()
    }

    #[inline(always)]
    fn value(&mut self) -> Parsed {
        self.annotation()?;
        let (at, start) = (self.at, self.tree.text.len());
        let class = self.word("a value")?;
        self.push_value(class, at, start)
    }

    fn name(&mut self, kind: TokenKind, expected: &str) -> Parsed {
        let (at, start) = (self.at, self.tree.text.len());
        let class = self.word(expected)?;
        self.push_name(class, kind, at, start)
    }

    #[inline(always)]
    fn push_name(&mut self, class: Class, kind: TokenKind, at: usize, start: usize) -> Parsed {
        if let Class::Literal(_) = class {
            return Err(self.misplaced(at, "needs quotes to be a name"));
        }
        self.tree.push(kind, at, start);
        Ok(())
    }

    #[inline(always)]
    fn push_value(&mut self, class: Class, at: usize, start: usize) -> Parsed {
        let kind = match class {
            Class::Literal(kind) => kind,
            Class::Bare if self.version == Version::One => {
                let rule = "is not a value in KDL 1, which has quoted strings, numbers, true, false and null";
                return Err(self.misplaced(at, rule));
            }
            Class::Bare | Class::Quoted => TokenKind::Value,
        };
        self.tree.push(kind, at, start);
        Ok(())
    }

    #[inline(always)]
    fn annotation(&mut self) -> Parsed {
        if !self.eat(b'(')? {
            return Ok(());
        }
        self.optional_space()?;
        self.name(TokenKind::Type, "the name of a type")?;
        self.optional_space()?;
        self.expect(b')', "')' after the name of a type")?;
        self.optional_space()
    }
}
