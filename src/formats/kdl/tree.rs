//! One top-level node of KDL, as a flat list of tokens.
//!
//! ```text
//! (array)a 1 k=0x10 { b; }
//! Open Type Name  Value  Key Value  Open Name Close  Close
//! ```
//!
//! Words are kept in their canonical JSON spelling, so equal strings are equal bytes.

use std::ops::Range;

/// The limit on the length of a tree's input and of its text, since tokens hold 32-bit offsets.
pub(super) const LONGEST: usize = u32::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// The start of a node.
    Open,
    /// The annotation of the name or value that follows.
    Type,
    Name,
    /// The name of the property whose value follows.
    Key,
    Value,
    /// The value `#inf`, `#-inf` or `#nan`.
    NonFinite,
    /// A number with too many digits to convert to decimal. It has no text.
    Oversized,
    /// The end of a node.
    Close,
}

#[derive(Clone, Copy)]
pub(super) struct KdlToken {
    pub kind: TokenKind,
    at: u32,
    start: u32,
    /// The end of the text; for `Open`, the index of its `Close`.
    end: u32,
}

impl KdlToken {
    /// The token's offset in the input.
    pub fn at(self) -> usize {
        self.at as usize
    }
}

#[derive(Default)]
pub(super) struct KdlTree {
    pub tokens: Vec<KdlToken>,
    pub text: Vec<u8>,
}

/// The size of a tree before something was added.
#[derive(Clone, Copy, Default)]
pub(super) struct TreeMark {
    pub tokens: usize,
    pub text: usize,
}

impl KdlTree {
    pub fn mark(&self) -> TreeMark {
        TreeMark { tokens: self.tokens.len(), text: self.text.len() }
    }

    pub fn truncate(&mut self, mark: TreeMark) {
        self.tokens.truncate(mark.tokens);
        self.text.truncate(mark.text);
    }

    /// Adds a token at the input offset `at`, whose text is `self.text[start..]`.
    #[inline(always)]
    pub fn push(&mut self, kind: TokenKind, at: usize, start: usize) {
        let end = self.text.len() as u32;
        self.tokens.push(KdlToken { kind, at: at as u32, start: start as u32, end });
    }

    /// Appends the tokens of `other`, adding `offset` to their input offsets.
    pub fn append(&mut self, other: &Self, offset: usize) {
        let (first_token, first_byte) = (self.tokens.len() as u32, self.text.len() as u32);
        self.tokens.extend(other.tokens.iter().map(|&KdlToken { kind, at, start, end }| {
            let end = end + if kind == TokenKind::Open { first_token } else { first_byte };
            KdlToken { kind, at: at + offset as u32, start: start + first_byte, end }
        }));
        self.text.extend_from_slice(&other.text);
    }

    /// Ends the node that the token `open` starts.
    pub fn close(&mut self, open: usize, at: usize) {
        self.tokens[open].end = self.tokens.len() as u32;
        self.push(TokenKind::Close, at, self.text.len());
    }

    #[inline(always)]
    pub fn text(&self, token: usize) -> &[u8] {
        let KdlToken { start, end, .. } = self.tokens[token];
        &self.text[start as usize..end as usize]
    }

    #[inline]
    pub fn node(&self, open: usize) -> Node {
        let annotation = (self.tokens[open + 1].kind == TokenKind::Type).then_some(open + 1);
        let name = annotation.unwrap_or(open) + 1;
        Node { open, annotation, name, close: self.tokens[open].end as usize }
    }

    /// Where `node` lies in the input.
    pub fn span(&self, node: Node) -> Range<usize> {
        self.tokens[node.open].at()..self.tokens[node.close].at()
    }

    /// The tokens of the arguments and properties of `node`.
    pub fn entries(&self, node: Node) -> Range<usize> {
        let rest = &self.tokens[node.name + 1..node.close];
        let count = rest.iter().take_while(|token| token.kind != TokenKind::Open).count();
        node.name + 1..node.name + 1 + count
    }

    /// The node that opens at the token `first`, and its following siblings.
    pub fn siblings(&self, first: usize) -> impl Iterator<Item = Node> + Clone {
        let node_at = |token: usize| {
            self.tokens.get(token).filter(|it| it.kind == TokenKind::Open).map(|_| self.node(token))
        };
        std::iter::successors(node_at(first), move |node| node_at(node.close + 1))
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> + Clone {
        self.siblings(self.entries(node).end)
    }
}

/// The indices of a node's own tokens.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub open: usize,
    pub annotation: Option<usize>,
    pub name: usize,
    pub close: usize,
}
