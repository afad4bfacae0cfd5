//! The library's hints, in the words of the command line.

use jtape::{Hint, Setting};

/// The message of an error in a record.
pub fn explained(error: &jtape::Error) -> String {
    Hint::after(error.message(), error.hint(), flag)
}

pub fn flag(setting: Setting, value: Option<&str>) -> Option<String> {
    let flag = match setting {
        Setting::Convert => "jtape convert --to".into(),
        Setting::Output => "-o".into(),
        _ => format!("--{}", setting.keyword().replace('_', "-")),
    };
    // A shell would expand a bare pattern.
    let quote = if setting == Setting::Glob { "'" } else { "" };
    Some(value.map_or_else(|| flag.clone(), |value| format!("{flag} {quote}{value}{quote}")))
}
