//! A profile as NDJSON: a header, and then a line for each path. `docs/profiles.md` has the format.
//! Saved profiles are users' stored data, so version 1 must stay readable.

use std::fmt::Write as _;
use std::io;
use std::sync::Arc;

use hashbrown::HashMap;

use super::field::{self, Field, FieldNote};
use super::stats::{FirstPlace, SourceName, Stats, ValueType, next_epoch};
use super::tree::{Edge, PathId, PathTree, ROOT};
use super::whole::Profile;
use crate::jsonpath::{self, PathSegment, Selector};
use crate::printable::{push_json_string, quoted};
use crate::tape::decimal::Decimal;
use crate::tape::{Kind, Parser, Value};

const VERSION: u64 = 1;

impl Profile {
    /// Writes the NDJSON of `jtape profile --json`, which [`load`](Self::load) reads in this and
    /// every later release.
    pub fn save(&self, output: impl io::Write) -> io::Result<()> {
        write(&self.tree, output)
    }
}

fn write(tree: &PathTree, mut output: impl io::Write) -> io::Result<()> {
    let records = tree[ROOT].stats.count();
    let mut line =
        format!("{{\"type\":\"profile\",\"version\":{VERSION},\"records\":{records}}}\n");
    for field in field::all(tree) {
        output.write_all(line.as_bytes())?;
        line.clear();
        write_field(field, &mut line).map_err(io::Error::other)?;
    }
    output.write_all(line.as_bytes())
}

fn write_field(field: Field<'_>, out: &mut String) -> std::fmt::Result {
    let string = |text: &str| {
        let mut string = String::new();
        push_json_string(&mut string, text);
        string
    };
    let types = Vec::from_iter(field.types().map(|(kind, count)| format!("\"{kind}\":{count}")));
    let firsts = Vec::from_iter(field.types().filter_map(|(kind, _)| {
        let (source, line) = field.first(kind)?;
        Some(format!("\"{kind}\":{{\"source\":{},\"line\":{line}}}", string(source)))
    }));
    write!(
        out,
        "{{\"type\":\"field\",\"path\":{},\"count\":{}",
        string(&field.path()),
        field.count()
    )?;
    write!(out, ",\"types\":{{{}}},\"first\":{{{}}}", types.join(","), firsts.join(","))?;
    if let Some((min, max)) = field.min().zip(field.max()) {
        write!(out, ",\"min\":{min},\"max\":{max}")?;
    }
    if let Some(length) = field.max_length() {
        write!(out, ",\"max_length\":{length}")?;
    }
    write!(
        out,
        ",\"notes\":[{}]",
        Vec::from_iter(field.notes().map(|it| format!("\"{it}\""))).join(",")
    )?;
    if field.stats().repeats > 0 {
        write!(out, ",\"repeats\":{}", field.stats().repeats)?;
    }
    if field.id == ROOT {
        write!(out, ",\"paths\":{}", field.tree.len())?;
    }
    writeln!(out, "}}")
}

/// Reads saved profiles line by line, and adds them up. An error is a clause about the file.
pub(crate) struct ProfileLoader {
    pub sum: Profile,
    open: Option<OpenProfile>,
}

/// A profile whose lines are still coming.
struct OpenProfile {
    tree: PathTree,
    records: u64,
    /// The number of paths that the root's line has promised.
    paths: Option<u64>,
    /// The paths whose lines say that they are maps.
    maps: Vec<PathId>,
    epoch: u64,
    sources: HashMap<String, Arc<SourceName>>,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the saved profile is damaged: {cause}")
}

fn count_at(value: Value<'_>, key: &str) -> Result<u64, String> {
    value
        .get(key)
        .and_then(Value::as_u64)
        .ok_or_else(|| damaged(format!("{} must be a count", quoted(key))))
}

impl ProfileLoader {
    pub fn new(sum: Profile) -> Self {
        Self { sum, open: None }
    }

    /// Whether a file that starts with `line` is meant as a saved profile, even a damaged one.
    pub fn is_first_line(line: &[u8]) -> bool {
        let (mut parser, has) = (Parser::new(), |start: &str| line.starts_with(start.as_bytes()));
        let is_header = |it: Value<'_>| {
            it.get("type").and_then(Value::as_str).is_some_and(|it| it == "profile")
                && it.get("version").and(it.get("records")).is_some()
        };
        has(r#"{"type":"field","path":"$"#)
            || parser.parse(line).map_or(has(r#"{"type":"profile","#), is_header)
    }

    /// About how many bytes the paths take.
    pub fn size(&self) -> usize {
        self.sum.size() + self.open.as_ref().map_or(0, |open| open.tree.size())
    }

    pub fn add_line(&mut self, line: Value<'_>) -> Result<(), String> {
        match (line.get("type").and_then(Value::as_str).as_deref(), &mut self.open) {
            (Some("profile"), open) => {
                if open.is_some() {
                    self.end_file()?;
                }
                let version = count_at(line, "version")?;
                if version != VERSION {
                    return Err(format!(
                        "the saved profile has version {version}, and this jtape reads only version {VERSION}"
                    ));
                }
                let (tree, records) = (PathTree::unbounded(), count_at(line, "records")?);
                let (paths, maps, sources) = Default::default();
                self.open =
                    Some(OpenProfile { tree, records, paths, maps, epoch: next_epoch(), sources });
                Ok(())
            }
            (_, None) => {
                Err("it is no saved profile, since it lacks the header that starts one".into())
            }
            (Some("field"), Some(open)) => open.add_field(line),
            (_, Some(_)) => Err(damaged("this line is neither a header nor a field")),
        }
    }

    pub fn end_file(&mut self) -> Result<(), String> {
        let open = self.open.take().ok_or("it is empty, and so is no saved profile")?;
        open.check()?;
        self.sum.tree.absorb(open.tree);
        Ok(())
    }
}

impl OpenProfile {
    fn add_field(&mut self, line: Value<'_>) -> Result<(), String> {
        let path = line
            .get("path")
            .and_then(Value::as_str)
            .ok_or_else(|| damaged("a field has no path"))?;
        let id = self
            .find_or_add(&path)
            .map_err(|cause| damaged(format!("the path {} {cause}", quoted(&*path))))?;
        let mut stats = self.counts(line)?;
        if stats.count_of(ValueType::Integer) > 0 || stats.count_of(ValueType::Number) > 0 {
            let number =
                |key| line.get(key).filter(|it| it.kind() == Kind::Number).map(Value::text);
            let range = number("min").zip(number("max"));
            let range = range
                .filter(|(min, max)| Decimal::parse(min).compare(&Decimal::parse(max)).is_le());
            let (min, max) =
                range.ok_or_else(|| damaged("\"min\" and \"max\" are no range of numbers"))?;
            stats.widen(min, max);
        }
        if stats.count_of(ValueType::String) > 0 {
            stats.max_length = count_at(line, "max_length")?;
        }
        if line.get("notes").is_some_and(|it| it.kind() != Kind::Array) {
            return Err(damaged("\"notes\" must be an array"));
        }
        for note in line.get("notes").into_iter().flat_map(Value::elements) {
            match note.as_str().unwrap_or_default().parse().map_err(damaged)? {
                FieldNote::BigInteger => stats.has_big_integer = true,
                FieldNote::Nul => stats.has_nul = true,
                FieldNote::DuplicateKey => stats.repeats = count_at(line, "repeats")?,
                FieldNote::Map => self.maps.push(id),
                FieldNote::MixedTypes | FieldNote::KeyCase => {}
            }
        }
        if id == ROOT && line.get("paths").is_some() {
            self.paths = Some(count_at(line, "paths")?);
        }
        self.tree.update(id, |node| node.stats = stats);
        Ok(())
    }

    /// The error is a predicate of the path.
    fn find_or_add(&mut self, path: &str) -> Result<PathId, &'static str> {
        let mut id = ROOT;
        for PathSegment { is_descendant, selector } in
            jsonpath::parse(path).or(Err("is no JSONPath"))?
        {
            let (edge, node) = match selector {
                Selector::Name(key) if !is_descendant => (Edge::Key(key.into()), &self.tree[id]),
                Selector::Wildcard { has_brackets: false } if !is_descendant => {
                    (Edge::AnyKey, &self.tree[id])
                }
                Selector::Wildcard { .. } if !is_descendant => (Edge::Elements, &self.tree[id]),
                _ => return Err("is none that a profile has"),
            };
            match edge {
                Edge::Key(_) if node.any_key.is_some() => return Err("names a member of a map"),
                Edge::AnyKey if node.members().len() > 0 => {
                    return Err("is in a map that has named members");
                }
                _ => id = self.tree.child(id, edge),
            }
        }
        if self.tree[id].stats.count() > 0 { Err("is listed twice") } else { Ok(id) }
    }

    fn counts(&mut self, line: Value<'_>) -> Result<Stats, String> {
        let (mut stats, types) = (Stats::default(), line.get("types").unwrap_or(line));
        for (name, _) in types.members() {
            let kind = name.parse::<ValueType>().map_err(damaged)? as usize;
            stats.counts[kind] = count_at(types, &name)?;
            let Some(first) = line.get("first").and_then(|it| it.get(&name)) else { continue };
            let source = first
                .get("source")
                .and_then(Value::as_str)
                .ok_or_else(|| damaged("a place has no source"))?;
            let order = (self.epoch, self.sources.len() as u64, 0);
            let source = self
                .sources
                .entry_ref(&*source)
                .or_insert_with(|| SourceName { order, name: source.to_string() }.into());
            stats.firsts[kind] =
                Some(FirstPlace { source: Arc::clone(source), line: count_at(first, "line")? });
        }
        let sum = stats.counts.iter().try_fold(0_u64, |sum, &count| sum.checked_add(count));
        match sum == Some(count_at(line, "count")?) && sum != Some(0) {
            true => Ok(stats),
            false => Err(damaged("the counts of the types do not add up to \"count\"")),
        }
    }

    /// Fails unless the lines agree with each other, as they do not if some are lost.
    fn check(&self) -> Result<(), String> {
        let (tree, counted) = (&self.tree, self.tree[ROOT].stats.count());
        if counted != self.records || (counted == 0 && tree.len() > 1) {
            return Err(damaged(format!(
                "its header has {} records, and the path $ has {counted}",
                self.records
            )));
        } else if let Some(paths) = self.paths.filter(|&paths| paths != tree.len() as u64) {
            return Err(damaged(format!("it has {} of its {paths} paths", tree.len())));
        }
        let lacking = self
            .maps
            .iter()
            .map(|&id| Field::at(tree, id))
            .find(|it| tree[it.id].any_key.is_none());
        let is_wrong = |it: &Field<'_>| {
            let (node, holder) = (&tree[it.id], Field::at(tree, tree[it.id].parent));
            let holds = it.id == ROOT
                || holder.has(if node.edge == Edge::Elements {
                    ValueType::Array
                } else {
                    ValueType::Object
                });
            !holds
                || node.stats.repeats >= it.count()
                || it.presence().is_some_and(|(present, objects)| present > objects)
        };
        match lacking.or_else(|| field::all(tree).find(is_wrong)) {
            Some(field) => Err(damaged(format!(
                "the path {} does not fit those around it",
                quoted(&field.path())
            ))),
            None => Ok(()),
        }
    }
}
