//! Reads a pattern as `node` does: with the `u` flag or, if that grammar refuses it, by Annex B.

use std::collections::HashMap;

use super::escapes::{self, EscapeContext};
use super::set::CodeSet;
use super::source::{PatternFault, PatternSource};
use super::tree::{
    Alphabet, Heading, LookAround, PatternTree, Repetition, Term, TextEdge, UNBOUNDED,
};

/// The parser and the engines' builders recurse into groups.
const DEEPEST_GROUP: usize = 100;

const EDGES: [(&str, TextEdge); 4] = [
    ("^", TextEdge::Start),
    ("$", TextEdge::End),
    (r"\b", TextEdge::Word),
    (r"\B", TextEdge::NoWord),
];

/// Each opening of a look-around, with its heading and whether it is negated.
const LOOKS: [(&str, Heading, bool); 4] = [
    ("(?=", Heading::Forward, false),
    ("(?!", Heading::Forward, true),
    ("(?<=", Heading::Backward, false),
    ("(?<!", Heading::Backward, true),
];

/// Openings of groups that other dialects have, so that a refusal can name them.
const FOREIGN_GROUPS: [(&str, &str); 7] = [
    ("(?P<", "opens a named group as Python does; write `(?<name>`"),
    ("(?P=", r"is a back-reference as Python has it; write `\k<name>`"),
    ("(?'", "opens a named group as .NET does; write `(?<name>`"),
    ("(?>", "opens an atomic group"),
    ("(?#", "opens a comment"),
    ("(?(", "opens a conditional group"),
    ("(?|", "opens a branch reset group"),
];

/// The error is a sentence that names the construct.
pub(super) fn parse(source: &str) -> Result<PatternTree, String> {
    let fault = match PatternParser::read(source, Alphabet::CodePoints) {
        Ok(tree) => return Ok(tree),
        Err(strict) if strict.is_unsupported => strict,
        Err(strict) => match PatternParser::read(source, Alphabet::CodeUnits) {
            Ok(tree) => return Ok(tree),
            // The reading that got further is more likely the one that the author meant.
            Err(lenient) if strict.column > lenient.column && !lenient.is_unsupported => strict,
            Err(lenient) => lenient,
        },
    };
    let verdict = match fault.is_unsupported {
        true => "this regular expression is not supported",
        false => "this is no regular expression of ECMA-262 (2024)",
    };
    Err(format!("{verdict}: at character {}, {}", fault.column, fault.cause))
}

struct PatternParser {
    source: PatternSource,
    groups: GroupSurvey,
    /// How many capturing groups have opened before the cursor.
    opened: usize,
    depth: usize,
}

/// What must be known of the whole pattern first, since `\2` may come before its group.
#[derive(Default)]
struct GroupSurvey {
    count: usize,
    /// The first group of each name.
    names: HashMap<String, usize>,
    may_have_references: bool,
}

impl GroupSurvey {
    fn of(source: &mut PatternSource) -> Self {
        let (mut survey, mut is_in_class) = (Self::default(), false);
        while let Some(code) = source.take() {
            match char::from_u32(code) {
                Some('\\') => {
                    survey.may_have_references |= matches!(source.peek(), Some('1'..='9' | 'k'));
                    source.take();
                }
                Some('[') => is_in_class = true,
                Some(']') => is_in_class = false,
                Some('(') if is_in_class => {}
                Some('(') if source.peek() != Some('?') => survey.count += 1,
                Some('(') if source.eat("?<") => {
                    if let Some(name) = source.attempt(escapes::group_name) {
                        survey.names.entry(name).or_insert(survey.count);
                        survey.count += 1;
                    }
                }
                _ => {}
            }
        }
        source.at = 0;
        survey
    }
}

impl PatternParser {
    fn read(text: &str, alphabet: Alphabet) -> Result<PatternTree, PatternFault> {
        let mut source = PatternSource::new(text, alphabet);
        let groups = GroupSurvey::of(&mut source);
        let mut parser = Self { source, groups, opened: 0, depth: 0 };
        let root = parser.alternatives()?;
        let end = parser.source.at;
        if parser.source.eat(")") {
            return Err(parser.source.fault(end, "closes no group"));
        }
        let group_count = parser.opened.max(parser.groups.count);
        Ok(PatternTree { root, alphabet, group_count, source_len: text.len() })
    }

    fn alternatives(&mut self) -> Result<Term, PatternFault> {
        let mut alternatives = Vec::new();
        loop {
            let mut terms = Vec::new();
            while !matches!(self.source.peek(), None | Some('|' | ')')) {
                terms.push(self.term()?);
            }
            alternatives.push(Term::sequence(terms));
            if !self.source.eat("|") {
                return Ok(Term::alternatives(alternatives));
            }
        }
    }

    /// An assertion, or an atom with its quantifier.
    fn term(&mut self) -> Result<Term, PatternFault> {
        let (start, first_group) = (self.source.at, self.opened);
        if let Some(&(_, edge)) = EDGES.iter().find(|it| self.source.eat(it.0)) {
            return Ok(Term::Edge(edge));
        }
        let body = match LOOKS.iter().find(|it| self.source.eat(it.0)) {
            Some(&(_, heading, is_negated)) => {
                let body = self.group_body(start)?;
                let look = Term::Look(LookAround { body, heading, is_negated }.into());
                // Only Annex B lets a look-around be repeated, and then only a look-ahead.
                if self.source.is_strict() || heading == Heading::Backward {
                    return Ok(look);
                }
                look
            }
            None => self.atom()?,
        };
        let quantifier = self.source.at;
        let Some((least, most)) = self.source.attempt(counts) else { return Ok(body) };
        if least > most {
            return Err(self.source.fault(quantifier, "has its counts in the wrong order"));
        }
        let is_greedy = !self.source.eat("?");
        if is_greedy && self.source.eat("+") {
            return Err(self.source.fault(quantifier, "is a possessive quantifier"));
        }
        let groups = first_group..if self.groups.may_have_references { self.opened } else { 0 };
        Ok(Term::Repeat(Repetition { body, least, most, is_greedy, groups }.into()))
    }

    fn atom(&mut self) -> Result<Term, PatternFault> {
        let (start, has_named_groups) = (self.source.at, !self.groups.names.is_empty());
        if self.source.peek() == Some('(') {
            return self.group();
        }
        if self.source.attempt(counts).is_some() {
            return Err(self.source.fault(start, "has nothing to repeat"));
        }
        let code = self.source.take().ok_or_else(|| self.source.fault(start, "is cut short"))?;
        Ok(Term::Set(match char::from_u32(code) {
            Some('.') => CodeSet::dot(),
            Some('[') => escapes::class(&mut self.source, has_named_groups)?,
            Some('\\') => {
                if let Some(group) = self.back_reference(start)? {
                    return Ok(Term::BackReference(group));
                }
                let context = EscapeContext { is_in_class: false, has_named_groups };
                escapes::escape(&mut self.source, context)?.into_set()
            }
            Some('{' | '}' | ']') if self.source.is_strict() => {
                return Err(self.source.fault(start, "needs a backslash"));
            }
            _ => CodeSet::single(code),
        }))
    }

    /// Reads `\2` or `\k<name>`, after the backslash at `start`.
    fn back_reference(&mut self, start: usize) -> Result<Option<usize>, PatternFault> {
        let Self { source, groups, .. } = self;
        if matches!(source.peek(), Some('1'..='9')) {
            // A number past the last group is left to be read as an octal escape.
            let number = source.attempt(|it| it.decimal().filter(|&it| it <= groups.count));
            return Ok(number.map(|number| number - 1));
        }
        if groups.names.is_empty() || !source.eat("k<") {
            return Ok(None);
        }
        let group = escapes::group_name(source).and_then(|name| groups.names.get(&name).copied());
        group.map(Some).ok_or_else(|| source.fault(start, "names no group"))
    }

    fn group(&mut self) -> Result<Term, PatternFault> {
        let (start, number) = (self.source.at, self.opened);
        if self.source.eat("(?:") {
            return self.group_body(start);
        }
        if self.source.eat("(?<") {
            let name = escapes::group_name(&mut self.source)
                .ok_or_else(|| self.source.fault(start, "gives its group no valid name"))?;
            if self.groups.names.get(&name) != Some(&number) {
                return Err(self.source.fault(start, "repeats the name of another group"));
            }
        } else if self.source.peek_at(1) == Some('?') {
            return Err(self.foreign_group());
        } else {
            self.source.take();
        }
        self.opened += 1;
        let body = self.group_body(start)?;
        Ok(if self.groups.may_have_references { Term::Capture(number, body.into()) } else { body })
    }

    /// Reads up to and past the `)` of the group that opened at `start`.
    fn group_body(&mut self, start: usize) -> Result<Term, PatternFault> {
        if self.depth == DEEPEST_GROUP {
            let problem = format!("opens a group inside {DEEPEST_GROUP} others");
            return Err(self.source.unsupported(start, &problem));
        }
        self.depth += 1;
        let body = self.alternatives()?;
        self.depth -= 1;
        match self.source.eat(")") {
            true => Ok(body),
            false => Err(self.source.fault(start, "is a group with no `)`")),
        }
    }

    /// The fault of a `(?` that opens none of ECMA-262's groups.
    fn foreign_group(&mut self) -> PatternFault {
        let (start, source) = (self.source.at, &mut self.source);
        if let Some((_, problem)) = FOREIGN_GROUPS.iter().find(|it| source.eat(it.0)) {
            return source.fault(start, problem);
        }
        source.eat("(?");
        let flags = std::iter::from_fn(|| source.take_if(|it| "imsuxU-".contains(it))).count();
        source.take();
        source.fault(start, if flags > 0 { "sets inline flags" } else { "opens no kind of group" })
    }
}

/// The least and the most rounds of a quantifier.
fn counts(source: &mut PatternSource) -> Option<(usize, usize)> {
    match char::from_u32(source.take()?)? {
        '*' => Some((0, UNBOUNDED)),
        '+' => Some((1, UNBOUNDED)),
        '?' => Some((0, 1)),
        '{' => {
            let least = source.decimal()?;
            let most = if source.eat(",") { source.decimal().unwrap_or(UNBOUNDED) } else { least };
            source.eat("}").then_some((least, most))
        }
        _ => None,
    }
}
