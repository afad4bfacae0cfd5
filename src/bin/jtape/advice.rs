//! The library's hints, in the words of the command line.

use jtape::{Hint, Setting};

/// `cause`, and then what the hint advises.
pub fn advised(cause: &str, hint: Option<&Hint>) -> String {
    match hint.and_then(|hint| hint.spell(flag)) {
        Some(advice) => format!("{cause}; {advice}"),
        None => cause.into(),
    }
}

/// The message of an error in a record.
pub fn explained(error: &jtape::Error) -> String {
    advised(error.message(), error.hint())
}

fn flag(setting: Setting, value: Option<&str>) -> Option<String> {
    let flag = match setting {
        Setting::Convert => "jtape convert --to".into(),
        Setting::Envelope => "--unwrap".into(),
        _ => format!("--{}", setting.name().replace('_', "-")),
    };
    Some(value.map_or_else(|| flag.clone(), |value| format!("{flag} {value}")))
}
