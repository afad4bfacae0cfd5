//! The header of a check list: `#jtape ` and a JSON object of the options that shape its totals.

use std::path::Path;

use clap::ArgMatches;
use clap::parser::ValueSource;
use jtape::{Failure, Options, Printable, Setting};
use serde_json::{Map, Value};

const MARK: &str = "#jtape ";

#[derive(Clone, Copy, PartialEq)]
enum Arity {
    Flag,
    /// A flag that is written only if it is set.
    Switch,
    /// One value, written even if it is the default.
    Always,
    One,
    List,
    /// Values whose order and repeats mean nothing.
    Set,
}

/// Each option by its id, which is its flag with `_` for `-`. A list can set these and no others.
const OPTIONS: [(&str, Arity); 20] = [
    ("algorithm", Arity::Always),
    ("drop_nulls", Arity::Switch),
    ("each", Arity::One),
    ("encoding", Arity::One),
    ("exclude", Arity::Set),
    ("form", Arity::Always),
    ("format", Arity::One),
    ("framing", Arity::One),
    ("glob", Arity::List),
    ("key", Arity::List),
    ("max_depth", Arity::One),
    ("max_record_size", Arity::One),
    ("node", Arity::One),
    ("only", Arity::Set),
    ("reject_rounding", Arity::Switch),
    ("repair", Arity::Set),
    ("replay", Arity::Switch),
    ("sort_array", Arity::Set),
    ("unordered", Arity::Flag),
    ("unwrap", Arity::Set),
];

/// The member that names the options which can change a verdict, but which a header does not hold.
/// They name files, or let bad records pass, and a list from elsewhere is not trusted with either.
const LACKS: &str = "lacks";
const NOT_HELD: [Setting; 9] = {
    use Setting::*;
    [
        Schema,
        SchemaDraft,
        SchemaRoot,
        AssertFormats,
        KeepGoing,
        Rejects,
        MaxErrors,
        Tolerate,
        MinRecords,
    ]
};

fn flag_of(id: &str) -> String {
    format!("--{}", id.replace('_', "-"))
}

/// The flags that the header of `list` says it lacks, and that `options` lack too.
pub fn lacking_flags((path, list): (&Path, &[u8]), options: &Options) -> Vec<String> {
    let named = find(path, list)
        .ok()
        .flatten()
        .and_then(|(_, mut it)| texts(it.remove(LACKS)?, Arity::Set));
    let is_lacking =
        |it: &&Setting| !options.has(**it) && named.iter().flatten().any(|id| id == it.keyword());
    NOT_HELD.iter().filter(is_lacking).map(|it| flag_of(it.keyword())).collect()
}

fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

/// The values of an option, given or by default.
fn values(matches: &ArgMatches, id: &str) -> Vec<String> {
    matches.get_raw(id).into_iter().flatten().map(|it| it.to_string_lossy().into()).collect()
}

/// Fails if the options `in_force` have taken anything from an index that the header would lack.
pub fn check_is_whole(
    matches: &ArgMatches,
    given: &Options,
    in_force: &Options,
) -> Result<(), Failure> {
    let mut with_defaults = given.clone();
    for setting in [Setting::Algorithm, Setting::Form] {
        for value in values(matches, setting.keyword()) {
            with_defaults.set(setting, value)?;
        }
    }
    match in_force == given || *in_force == with_defaults {
        true => Ok(()),
        false => {
            Err(Failure::usage("an index has options that the header would lack; give them too"))
        }
    }
}

/// The header for the options in `matches`, with its line end.
pub fn line(matches: &ArgMatches) -> String {
    let member = |&(id, arity): &(&str, Arity)| {
        let value = match arity {
            Arity::Flag | Arity::Switch => matches.get_flag(id).into(),
            Arity::Always | Arity::One => values(matches, id).pop().into(),
            Arity::List | Arity::Set => values(matches, id).into(),
        };
        (matches!(arity, Arity::Flag | Arity::Always) || is_given(matches, id))
            .then(|| (id.into(), value))
    };
    let lacking = Vec::from_iter(
        NOT_HELD.map(Setting::keyword).into_iter().filter(|id| is_given(matches, id)),
    );
    let lacks = (!lacking.is_empty()).then(|| (LACKS.into(), lacking.into()));
    let object = Value::Object(OPTIONS.iter().filter_map(member).chain(lacks).collect());
    // What `Printable` does to valid UTF-8 is JSON's own `\u` escape.
    format!("{MARK}{}\n", Printable::new(&object.to_string()))
}

/// The arguments that the header of `list`, if it has one, adds to those in `matches`. `defaults` are those
/// of a command line with no options.
pub fn missing_arguments(
    (path, list): (&Path, &[u8]),
    matches: &ArgMatches,
    defaults: &ArgMatches,
) -> Result<Vec<String>, Failure> {
    let Some((number, mut header)) = find(path, list)? else { return Ok(Vec::new()) };
    let wrong = |problem: String| fault(path, number, &problem);
    let mut arguments = Vec::new();
    for (id, arity) in OPTIONS {
        let flag = flag_of(id);
        let listed = header.remove(id).map_or(Some(Vec::new()), |value| texts(value, arity));
        let mut listed =
            listed.ok_or_else(|| wrong(format!("the header has a wrong value for {flag}")))?;
        if !is_given(matches, id) {
            arguments.extend(listed.iter().map(|value| match arity {
                Arity::Flag | Arity::Switch => flag.clone(),
                _ => format!("{flag}={value}"),
            }));
            continue;
        } else if matches!(id, "reject_rounding" | "replay") {
            // The lists of earlier releases do not say whether they were made with these.
            continue;
        }
        let mut given = values(matches, id);
        for values in [&mut given, &mut listed].into_iter().filter(|_| arity == Arity::Set) {
            values.sort();
            values.dedup();
        }
        let differs = |other: &[String]| {
            given.iter().map(|it| meaning(id, it)).ne(other.iter().map(|it| meaning(id, it)))
        };
        if listed.is_empty() && differs(&values(defaults, id)) {
            return Err(wrong(format!("the totals were made without {flag}")));
        } else if !listed.is_empty() && differs(&listed) {
            return Err(wrong(format!("the totals were made with {flag} {}", listed.join(", "))));
        }
    }
    match header.keys().find(|id| *id != LACKS) {
        Some(id) => Err(wrong(format!(
            "the header has the unknown option {id:?}; a later jtape may know it"
        ))),
        None => Ok(arguments),
    }
}

/// What `value` means for an option, which is the same for `1KiB` and `1024`, or else its spelling.
fn meaning<'a>(id: &str, value: &'a str) -> Result<Options, &'a str> {
    let mut options = Options::new();
    options.set(Setting::from_keyword(id).ok_or(value)?, value).map_err(|_| value)?;
    Ok(options)
}

/// A member of the header as the values of its option, unless it has the wrong type.
fn texts(value: Value, arity: Arity) -> Option<Vec<String>> {
    match (value, arity) {
        (Value::Bool(is_set), Arity::Flag | Arity::Switch) => {
            Some(Vec::from_iter(is_set.then(|| "true".into())))
        }
        (Value::String(text), Arity::Always | Arity::One) => Some(vec![text]),
        (Value::Array(values), Arity::List | Arity::Set) => {
            values.iter().map(|value| value.as_str().map(String::from)).collect()
        }
        _ => None,
    }
}

pub fn is_in(list: &[u8]) -> bool {
    header_texts(list).next().is_some()
}

/// The object of each header, with its line number. Any other comment may start with the mark too.
fn header_texts(list: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let lines = (1..).zip(list.split(|&byte| byte == b'\n'));
    let marked = lines.filter_map(|(number, line)| {
        Some((number, line.trim_ascii().strip_prefix(MARK.as_bytes())?))
    });
    marked.filter(|(_, text)| text.starts_with(b"{"))
}

type Header = (usize, Map<String, Value>);

/// The header with its line number. Lists can be joined, as long as their headers are the same.
fn find(path: &Path, list: &[u8]) -> Result<Option<Header>, Failure> {
    let mut first: Option<Header> = None;
    for (number, text) in header_texts(list) {
        let header = serde_json::from_slice(text)
            .map_err(|error| fault(path, number, &format!("the header is not JSON: {error}")))?;
        match &first {
            Some((earlier, other)) if *other != header => {
                let problem =
                    format!("this header differs from that on line {earlier}; split the list here");
                return Err(fault(path, number, &problem));
            }
            Some(_) => {}
            None => first = Some((number, header)),
        }
    }
    Ok(first)
}

fn fault(path: &Path, number: usize, problem: &str) -> Failure {
    Failure::usage(format!("{}:{number}: {problem}", path.display()))
}
