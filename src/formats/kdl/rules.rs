//! The rules of JSON-in-KDL: which JSON value a node stands for, if any.

use super::parser::MOST_RADIX_DIGITS;
use super::tree::{KdlTree, Node, TokenKind};
use crate::error::ErrorKind;
use crate::formats::decoder::{DecodeSettings, Flaw};
use crate::printable::quoted;

pub(super) const DASH: &[u8] = br#""-""#;

/// Up to this many keys are compared in pairs, and more are sorted.
const FEW_KEYS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum NodeRole {
    Literal,
    Array,
    Object,
}

/// A node that is being written.
#[derive(Clone, Copy)]
struct RuleLevel {
    role: NodeRole,
    is_empty: bool,
    /// The token of the first key that repeats another.
    repeat: Option<usize>,
}

#[derive(Default)]
pub(super) struct Mapper {
    parents: Vec<RuleLevel>,
    keys: Vec<usize>,
}

impl Mapper {
    /// Appends the value of `root`, up to the first flaw in the input's order.
    pub fn write(
        &mut self,
        tree: &KdlTree,
        root: Node,
        settings: &DecodeSettings,
        json: &mut Vec<u8>,
    ) -> Result<(), Flaw> {
        self.parents.clear();
        let mut level = self.open(tree, root, settings, json)?;
        let mut token = root.name + 1;
        loop {
            match tree.tokens[token].kind {
                TokenKind::Open => {
                    let child = tree.node(token);
                    level.begin_item(json);
                    if level.role == NodeRole::Object {
                        level.write_key(tree, child.name, json)?;
                    } else if tree.text(child.name) != DASH {
                        let name = inside(tree, child.name);
                        let message = format!("the children of an array are named -, not {name}");
                        return Err(invalid(tree, child.name, message));
                    }
                    self.parents.push(level);
                    (level, token) = (self.open(tree, child, settings, json)?, child.name);
                }
                TokenKind::Close => {
                    match level.role {
                        NodeRole::Literal => {}
                        NodeRole::Array => json.push(b']'),
                        NodeRole::Object => json.push(b'}'),
                    }
                    let Some(parent) = self.parents.pop() else { return Ok(()) };
                    level = parent;
                }
                TokenKind::Key if level.role == NodeRole::Object => {
                    level.begin_item(json);
                    level.write_key(tree, token, json)?;
                    token += 1;
                    write_literal(tree, token, json)?;
                }
                TokenKind::Key => {
                    let message = "a node with arguments or (array) cannot have properties";
                    return Err(invalid(tree, token, message));
                }
                _ if level.role == NodeRole::Object => {
                    let message = "a node with properties or (object) cannot have arguments";
                    return Err(invalid(tree, token, message));
                }
                _ => {
                    level.begin_item(json);
                    write_literal(tree, token, json)?;
                }
            }
            token += 1;
        }
    }

    fn open(
        &mut self,
        tree: &KdlTree,
        node: Node,
        settings: &DecodeSettings,
        json: &mut Vec<u8>,
    ) -> Result<RuleLevel, Flaw> {
        let role = role(tree, node)?;
        if role != NodeRole::Literal {
            if self.parents.len() >= settings.max_depth {
                return Err(Flaw::too_deep(tree.tokens[node.open].at(), settings));
            }
            json.push(if role == NodeRole::Array { b'[' } else { b'{' });
        }
        let repeat = if role == NodeRole::Object { self.first_repeat(tree, node) } else { None };
        Ok(RuleLevel { role, is_empty: true, repeat })
    }

    fn first_repeat(&mut self, tree: &KdlTree, node: Node) -> Option<usize> {
        let (keys, entries) = (&mut self.keys, tree.entries(node));
        keys.clear();
        keys.extend(entries.clone().filter(|&token| tree.tokens[token].kind == TokenKind::Key));
        keys.extend(tree.siblings(entries.end).map(|child| child.name));
        if keys.len() > FEW_KEYS {
            keys.sort_unstable_by_key(|&key| (tree.text(key), key));
            let repeats = keys.windows(2).filter(|pair| tree.text(pair[0]) == tree.text(pair[1]));
            return repeats.map(|pair| pair[1]).min();
        }
        // A one-hash Bloom filter: a key is compared with the earlier ones only if its bit is
        // already set.
        let mut seen = 0u128;
        keys.iter().enumerate().find_map(|(count, &key)| {
            let text = tree.text(key);
            let hash =
                text.len() * 11 + usize::from(text[1]) * 5 + usize::from(text[text.len() - 2]);
            let is_suspect = seen >> (hash % 128) & 1 == 1;
            seen |= 1 << (hash % 128);
            (is_suspect && keys[..count].iter().any(|&it| tree.text(it) == text)).then_some(key)
        })
    }
}

impl RuleLevel {
    #[inline(always)]
    fn begin_item(&mut self, json: &mut Vec<u8>) {
        if !std::mem::take(&mut self.is_empty) {
            json.push(b',');
        }
    }

    #[inline(always)]
    fn write_key(&self, tree: &KdlTree, key: usize, json: &mut Vec<u8>) -> Result<(), Flaw> {
        json.extend_from_slice(tree.text(key));
        json.push(b':');
        if self.repeat == Some(key) {
            let message = format!(
                "the key {} appears twice in one node, which JSON-in-KDL forbids",
                inside(tree, key)
            );
            return Err(Flaw::new(tree.tokens[key].at(), ErrorKind::DuplicateKey, message));
        }
        Ok(())
    }
}

/// Decides whether `node` is a literal, an array or an object, from its annotation or else its
/// first item. The caller checks that the other items agree.
fn role(tree: &KdlTree, node: Node) -> Result<NodeRole, Flaw> {
    if let Some(annotation) = node.annotation {
        return match tree.text(annotation) {
            br#""array""# => Ok(NodeRole::Array),
            br#""object""# => Ok(NodeRole::Object),
            _ => Err(foreign_type(tree, annotation)),
        };
    }
    let first = node.name + 1;
    Ok(match tree.tokens[first].kind {
        TokenKind::Close => {
            let message = "a node with nothing in it needs (array) or (object) before its name";
            return Err(invalid(tree, node.open, message));
        }
        TokenKind::Open if tree.siblings(first).all(|child| tree.text(child.name) == DASH) => {
            NodeRole::Array
        }
        TokenKind::Open | TokenKind::Key => NodeRole::Object,
        TokenKind::Type if first + 2 == node.close => NodeRole::Literal,
        _ if first + 1 == node.close => NodeRole::Literal,
        _ => NodeRole::Array,
    })
}

#[inline(always)]
fn write_literal(tree: &KdlTree, token: usize, json: &mut Vec<u8>) -> Result<(), Flaw> {
    if tree.tokens[token].kind != TokenKind::Value {
        return Err(not_a_literal(tree, token));
    }
    json.extend_from_slice(tree.text(token));
    Ok(())
}

#[cold]
fn not_a_literal(tree: &KdlTree, token: usize) -> Flaw {
    match tree.tokens[token].kind {
        TokenKind::Type => foreign_type(tree, token),
        TokenKind::Oversized => {
            let message =
                format!("a number that is not decimal may have at most {MOST_RADIX_DIGITS} digits");
            Flaw::new(tree.tokens[token].at(), ErrorKind::TooLarge, message)
        }
        _ => invalid(tree, token, "JSON has only finite numbers, so no #inf, #-inf or #nan"),
    }
}

#[cold]
fn foreign_type(tree: &KdlTree, annotation: usize) -> Flaw {
    let message = format!(
        "the type {} means nothing here; JSON-in-KDL has only (array) and (object), on nodes",
        inside(tree, annotation)
    );
    invalid(tree, annotation, message)
}

#[cold]
fn invalid(tree: &KdlTree, token: usize, message: impl Into<String>) -> Flaw {
    Flaw::new(tree.tokens[token].at(), ErrorKind::InvalidValue, message.into())
}

/// The content of a string token, quoted for an error message.
#[cold]
pub(super) fn inside(tree: &KdlTree, token: usize) -> String {
    let text = tree.text(token);
    quoted(&text[1..text.len() - 1])
}
