//! The header of a check list: `#jtape ` and a JSON object of the options that shape its totals.

use std::path::Path;

use clap::ArgMatches;
use clap::parser::ValueSource;
use jtape::{Encoding, Printable};
use serde_json::{Map, Value};

use crate::args::size;
use crate::failure::Failure;

const MARK: &str = "#jtape ";

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Flag,
    /// One value, written even if it is the default.
    Always,
    One,
    List,
    /// Values whose order and repeats mean nothing.
    Set,
}

/// Each option by its id, which is its flag with `_` for `-`. A list can set these and no others.
const OPTIONS: [(&str, Shape); 15] = [
    ("algorithm", Shape::Always),
    ("each", Shape::One),
    ("encoding", Shape::One),
    ("exclude", Shape::Set),
    ("form", Shape::Always),
    ("format", Shape::One),
    ("framing", Shape::One),
    ("glob", Shape::List),
    ("key", Shape::List),
    ("max_depth", Shape::One),
    ("max_record_size", Shape::One),
    ("node", Shape::One),
    ("repair", Shape::Set),
    ("unordered", Shape::Flag),
    ("unwrap", Shape::Set),
];

fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

/// The values of an option, given or by default.
fn values(matches: &ArgMatches, id: &str) -> Vec<String> {
    matches.get_raw(id).into_iter().flatten().map(|it| it.to_string_lossy().into()).collect()
}

/// The header for the options in `matches`, with its line end.
pub fn line(matches: &ArgMatches) -> String {
    let member = |&(id, shape): &(&str, Shape)| {
        let value = match shape {
            Shape::Flag => matches.get_flag(id).into(),
            Shape::Always | Shape::One => values(matches, id).pop().into(),
            Shape::List | Shape::Set => values(matches, id).into(),
        };
        (matches!(shape, Shape::Flag | Shape::Always) || is_given(matches, id))
            .then(|| (id.into(), value))
    };
    let object = Value::Object(OPTIONS.iter().filter_map(member).collect());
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
    for (id, shape) in OPTIONS {
        let flag = format!("--{}", id.replace('_', "-"));
        let listed = header.remove(id).map_or(Some(Vec::new()), |value| texts(value, shape));
        let mut listed =
            listed.ok_or_else(|| wrong(format!("the header has a wrong value for {flag}")))?;
        if !is_given(matches, id) {
            arguments.extend(listed.iter().map(|value| match shape {
                Shape::Flag => flag.clone(),
                _ => format!("{flag}={value}"),
            }));
            continue;
        }
        let mut given = values(matches, id);
        for values in [&mut given, &mut listed].into_iter().filter(|_| shape == Shape::Set) {
            values.sort();
            values.dedup();
        }
        let differs = |other: &[String]| {
            given.iter().map(|it| respelled(id, it)).ne(other.iter().map(|it| respelled(id, it)))
        };
        if listed.is_empty() && differs(&values(defaults, id)) {
            return Err(wrong(format!("the totals were made without {flag}")));
        } else if !listed.is_empty() && differs(&listed) {
            return Err(wrong(format!("the totals were made with {flag} {}", listed.join(", "))));
        }
    }
    match header.keys().next() {
        Some(id) => Err(wrong(format!(
            "the header has the unknown option {id:?}; a later jtape may know it"
        ))),
        None => Ok(arguments),
    }
}

/// One spelling for all that mean the same value of an option, as `1KiB` and `1024` do.
fn respelled(id: &str, value: &str) -> String {
    let parsed = match id {
        "encoding" => value.parse::<Encoding>().ok().map(|it| it.to_string()),
        "max_depth" | "max_record_size" => size(value).ok().map(|it| it.to_string()),
        _ => None,
    };
    parsed.unwrap_or_else(|| value.into())
}

/// A member of the header as the values of its option, unless it has the wrong shape.
fn texts(value: Value, shape: Shape) -> Option<Vec<String>> {
    match (value, shape) {
        (Value::Bool(is_set), Shape::Flag) => Some(Vec::from_iter(is_set.then(|| "true".into()))),
        (Value::String(text), Shape::Always | Shape::One) => Some(vec![text]),
        (Value::Array(values), Shape::List | Shape::Set) => {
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
    Failure::Usage(format!("{}:{number}: {problem}", path.display()))
}
