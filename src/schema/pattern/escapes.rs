//! The parts of a pattern that do not nest: escapes, classes and the names of groups.

use super::properties::{self, PropertyMiss};
use super::set::CodeSet;
use super::source::{PatternFault, PatternSource};

/// What an escape or a member of a class stands for. Only a single character can end a range.
pub(super) enum ClassMember {
    Code(u32),
    Set(CodeSet),
}

/// What changes the meaning of an escape.
#[derive(Clone, Copy)]
pub(super) struct EscapeContext {
    pub is_in_class: bool,
    /// Annex B reads `\k` as `k` only in a pattern with no named group.
    pub has_named_groups: bool,
}

impl ClassMember {
    pub fn into_set(self) -> CodeSet {
        match self {
            Self::Code(code) => CodeSet::single(code),
            Self::Set(set) => set,
        }
    }

    fn add_to(self, ranges: &mut Vec<(u32, u32)>) {
        match self {
            Self::Code(code) => ranges.push((code, code)),
            Self::Set(set) => ranges.extend(set.ranges()),
        }
    }
}

/// Reads a class, after its `[`.
pub(super) fn class(
    source: &mut PatternSource,
    has_named_groups: bool,
) -> Result<CodeSet, PatternFault> {
    let opening = source.at - 1;
    let member = |source: &mut PatternSource| match source.take() {
        None => Err(source.fault(opening, "is a class with no `]`")),
        Some(code) if code == u32::from('\\') => {
            escape(source, EscapeContext { is_in_class: true, has_named_groups })
        }
        Some(code) => Ok(ClassMember::Code(code)),
    };
    let (is_negated, mut ranges) = (source.eat("^"), Vec::new());
    while !source.eat("]") {
        let start = source.at;
        let first = member(source)?;
        if source.peek_at(1) == Some(']') || !source.eat("-") {
            first.add_to(&mut ranges);
            continue;
        }
        match (first, member(source)?) {
            (ClassMember::Code(first), ClassMember::Code(last)) if first <= last => {
                ranges.push((first, last));
            }
            (ClassMember::Code(_), ClassMember::Code(_)) => {
                return Err(source.fault(start, "is a range that runs backwards"));
            }
            _ if source.is_strict() => {
                return Err(source.fault(start, "is a range with a class at one end"));
            }
            // Annex B reads `[\w-.]` as three members.
            (first, last) => {
                for member in [first, ClassMember::Code('-'.into()), last] {
                    member.add_to(&mut ranges);
                }
            }
        }
    }
    let set = CodeSet::new(ranges);
    Ok(if is_negated { set.complement() } else { set })
}

/// Reads an escape, after its backslash. The parser has already taken assertions and back-references.
pub(super) fn escape(
    source: &mut PatternSource,
    context: EscapeContext,
) -> Result<ClassMember, PatternFault> {
    let start = source.at - 1;
    if let Some(set) = class_escape(source)? {
        return Ok(ClassMember::Set(set));
    }
    if let Some(code) = source.attempt(|source| character_escape(source, context)) {
        return Ok(ClassMember::Code(code));
    }
    // Annex B reads the backslash of `\c` as itself, when no control character is named.
    if !source.is_strict() && source.peek() == Some('c') {
        return Ok(ClassMember::Code('\\'.into()));
    }
    let stands_for_itself = source.peek().is_some_and(|letter| match source.is_strict() {
        true => r"^$\.*+?()[]{}|/".contains(letter) || (letter == '-' && context.is_in_class),
        false => letter != 'k' || !context.has_named_groups,
    });
    match source.take() {
        Some(code) if stands_for_itself => Ok(ClassMember::Code(code)),
        Some(_) => Err(source.fault(start, "is no escape here")),
        None => Err(source.fault(start, "has nothing to escape")),
    }
}

/// `\d`, `\s`, `\w`, `\p{..}` and their complements.
fn class_escape(source: &mut PatternSource) -> Result<Option<CodeSet>, PatternFault> {
    let letters = if source.is_strict() { "dswpDSWP" } else { "dswDSW" };
    let Some(letter) = source.take_if(|it| letters.contains(it)) else { return Ok(None) };
    let set = match letter.to_ascii_lowercase() {
        'd' => CodeSet::digits(),
        's' => CodeSet::spaces(),
        'w' => CodeSet::word_characters(),
        _ => property(source)?,
    };
    Ok(Some(if letter.is_ascii_uppercase() { set.complement() } else { set }))
}

/// Reads the braces after `\p`.
fn property(source: &mut PatternSource) -> Result<CodeSet, PatternFault> {
    let (start, is_open) = (source.at - 2, source.eat("{"));
    let is_in_name = |it: char| it.is_ascii_alphanumeric() || it == '_' || it == '=';
    let name = String::from_iter(std::iter::from_fn(|| source.take_if(is_in_name)));
    let is_closed = is_open && source.eat("}");
    let found = if is_closed { properties::find(&name) } else { Err(PropertyMiss::Unknown) };
    found.map_err(|miss| match miss {
        PropertyMiss::Unknown => source.fault(start, "names no Unicode property"),
        PropertyMiss::NoTable => {
            source.unsupported(start, "is a property that jtape has no table of")
        }
    })
}

/// An escape that stands for one character other than its own letter.
fn character_escape(source: &mut PatternSource, context: EscapeContext) -> Option<u32> {
    let is_strict = source.is_strict();
    if !is_strict && let Some(first) = source.peek()?.to_digit(8) {
        // An octal escape ends before it would pass 255, so `\400` is a space and a zero.
        return source.number(8, 1, if first < 4 { 3 } else { 2 });
    }
    match char::from_u32(source.take()?)? {
        'b' if context.is_in_class => Some(0x08),
        't' => Some(0x09),
        'n' => Some(0x0A),
        'v' => Some(0x0B),
        'f' => Some(0x0C),
        'r' => Some(0x0D),
        '0' => source.peek().is_none_or(|it| !it.is_ascii_digit()).then_some(0),
        'c' => {
            let takes_digits = context.is_in_class && !is_strict;
            let letter = source.take_if(|it| {
                it.is_ascii_alphabetic() || (takes_digits && (it.is_ascii_digit() || it == '_'))
            });
            letter.map(|it| u32::from(it) % 32)
        }
        'x' => source.number(16, 2, 2),
        'u' if is_strict => code_point_escape(source),
        'u' => source.number(16, 4, 4),
        _ => None,
    }
}

/// Reads what follows `\u` with the `u` flag, where `\u{1F680}` and `\ud83d\ude80` are one character.
fn code_point_escape(source: &mut PatternSource) -> Option<u32> {
    if source.eat("{") {
        let code = source.number(16, 1, usize::MAX)?;
        return (code <= u32::from(char::MAX) && source.eat("}")).then_some(code);
    }
    let first = source.number(16, 4, 4)?;
    let pair = source.attempt(|source| {
        source.eat("\\u").then_some(())?;
        join_surrogates(first, source.number(16, 4, 4)?)
    });
    pair.or(Some(first))
}

fn join_surrogates(high: u32, low: u32) -> Option<u32> {
    let units = [u16::try_from(high).ok()?, u16::try_from(low).ok()?];
    char::decode_utf16(units).next()?.ok().map(u32::from).filter(|&code| code > 0xFFFF)
}

/// Reads a group's name and its `>`. A name has code points, whatever the pattern's alphabet.
pub(super) fn group_name(source: &mut PatternSource) -> Option<String> {
    let mut name = String::new();
    while !source.eat(">") {
        let code = if source.eat("\\u") {
            code_point_escape(source)?
        } else {
            let first = source.take()?;
            source.attempt(|source| join_surrogates(first, source.take()?)).unwrap_or(first)
        };
        let is_allowed = properties::is_in_identifier(code, name.is_empty());
        name.push(char::from_u32(code).filter(|_| is_allowed)?);
    }
    (!name.is_empty()).then_some(name)
}
