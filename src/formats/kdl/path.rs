//! Working out the JSON Pointer of a syntax error, from the partial tree of the node that failed to
//! parse.

use super::rules::DASH;
use super::tree::{KdlTree, TokenKind};

/// A node that had not ended.
#[derive(Default)]
struct NodeLevel {
    is_object: bool,
    /// How many arguments, properties and children it had completed.
    items: usize,
    /// The token that names the item which was being read.
    key: Option<usize>,
}

/// Appends partial JSON that breaks off at the value being read at the offset `at`, such as
/// `{"a":[0,0,` for the pointer `/a/2`. An unfinished node counts as an array until an `(object)`
/// annotation, a property or a child not named `-` shows it to be an object.
#[cold]
pub(super) fn write(tree: &KdlTree, at: usize, json: &mut Vec<u8>) {
    let (mut outer, mut level) = (Vec::<NodeLevel>::new(), NodeLevel::default());
    let mut last = TokenKind::Close;
    for (number, token) in tree.tokens.iter().enumerate().take_while(|(_, it)| it.at() <= at) {
        match (token.kind, outer.last_mut()) {
            (TokenKind::Open, _) => outer.push(std::mem::take(&mut level)),
            (TokenKind::Type, _) => {
                level.is_object |= last == TokenKind::Open && tree.text(number) == br#""object""#;
            }
            (TokenKind::Name, Some(parent)) => {
                parent.is_object |= tree.text(number) != DASH;
                parent.key = Some(number);
            }
            (TokenKind::Key, _) => (level.is_object, level.key) = (true, Some(number)),
            (kind, _) => {
                if kind == TokenKind::Close {
                    level = outer.pop().unwrap_or_default();
                }
                (level.items, level.key) = (level.items + 1, None);
            }
        }
        last = token.kind;
    }
    // The first level is the document, and is skipped. The innermost node may still turn out to be
    // a literal, so it adds to the path only if one of its keys was being read.
    outer.extend(level.key.is_some().then_some(level));
    for level in outer.iter().skip(1) {
        match (level.is_object, level.key) {
            (_, None) => return,
            (true, Some(key)) => json.extend([b"{", tree.text(key), b":"].concat()),
            (false, _) => json.extend([&b"["[..], &b"0,".repeat(level.items)].concat()),
        }
    }
}
