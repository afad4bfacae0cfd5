//! Messages for people. Colour is stripped on the way out where it is not wanted.

use anstyle::{AnsiColor, Style};
use indicatif::HumanCount;
use jtape::{Error, Outcome, Printable, Rejection, Warning};
use unicode_width::UnicodeWidthStr;

use super::totals::Totals;
use crate::advice::explained;

const BOLD: Style = Style::new().bold();
const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();

/// The most characters of a pointer that are shown, counted from its end.
const LONGEST_POINTER: usize = 80;

/// ```text
/// app.ndjson:2:9: error[syntax] at /loss: NaN is not JSON, ...
/// ```
pub fn error(out: &mut String, source: &str, error: &Error) {
    *out += &format!(
        "{BOLD}{}:{BOLD:#} {ERROR}error[{}]{ERROR:#}{}: {}{}\n",
        place(source, error),
        error.kind(),
        pointer(error),
        explained(error),
        error.keyword().map(|it| format!(" (schema: {})", Printable::new(it))).unwrap_or_default(),
    );
}

/// ```text
///     {"loss":NaN}
///             ^
/// ```
pub fn excerpt(out: &mut String, rejection: &Rejection) {
    let (before, after) = rejection.excerpt();
    if !(before.is_empty() && after.is_empty()) {
        let before = shown(before.trim_ascii_start());
        let indent = " ".repeat(before.width());
        *out += &format!("    {before}{}\n    {indent}{ERROR}^{ERROR:#}\n", shown(after));
    }
}

fn shown(text: &[u8]) -> String {
    Printable::new(text).to_string()
}

fn place(source: &str, error: &Error) -> String {
    format!("{}:{}:{}", Printable::new(source), error.line(), error.column())
}

fn pointer(error: &Error) -> String {
    match error.pointer().char_indices().nth_back(LONGEST_POINTER) {
        _ if error.pointer().is_empty() => String::new(),
        Some((cut, _)) => format!(" at …{}", Printable::new(&error.pointer()[cut..])),
        None => format!(" at {}", Printable::new(error.pointer())),
    }
}

pub fn failure(out: &mut String, message: &str) {
    *out += &format!("{ERROR}error:{ERROR:#} {message}\n");
}

pub fn coded_failure(out: &mut String, code: &str, message: &str) {
    *out += &format!("{ERROR}error[{code}]:{ERROR:#} {message}\n");
}

pub fn warning(out: &mut String, message: &str) {
    *out += &format!("{WARNING}warning:{WARNING:#} {}\n", Printable::new(message));
}

pub fn more_errors(out: &mut String, count: u64) {
    let errors = counted(count, "more error");
    *out += &format!("… and {errors}; --message-format json or --rejects FILE gives them all\n");
}

pub fn causes(out: &mut String, outcome: &Outcome) {
    const MOST_LISTED: usize = 10;
    let row = |count: u64, text: &str| {
        format!("{:>12}  {}\n", HumanCount(count).to_string(), Printable::new(text))
    };
    *out += "The commonest causes:\n";
    for cause in outcome.causes().iter().take(MOST_LISTED) {
        let words = [
            Some(cause.kind().to_string()),
            cause.keyword().map(String::from),
            cause.member().map(|key| format!("\"{key}\"")),
            cause.pointer().map(|it| format!("at {it}")),
        ];
        *out += &row(cause.count(), &Vec::from_iter(words.into_iter().flatten()).join(" "));
    }
    for (number, source) in outcome.sources().iter().filter(|it| it.rejected() > 0).enumerate() {
        *out += if number == 0 { "The files with most rejects:\n" } else { "" };
        *out += &row(
            source.rejected(),
            &format!("of {} in {}", HumanCount(source.records()), source.name().display()),
        );
    }
}

pub fn placed_warning(out: &mut String, source: &str, warning: &Warning, message: &str) {
    let (place, kind) = (place(source, warning.first()), warning.kind().as_str());
    *out += &format!("{BOLD}{place}:{BOLD:#} {WARNING}warning[{kind}]{WARNING:#}: {message}\n");
}

pub fn rounding(out: &mut String, count: u64, source: &str, first: &Error) {
    let message = format!(
        "rounding changed {}, first at {}{}: {}",
        counted(count, "integer"),
        place(source, first),
        pointer(first),
        explained(first),
    );
    warning(out, &message);
}

pub fn summary(out: &mut String, totals: &Totals<'_>) {
    let style = if totals.summary.rejected() > 0 { ERROR } else { Style::new() };
    *out += &format!(
        "{}, {style}{} rejected{style:#}, {}",
        counted(totals.summary.records(), "record"),
        HumanCount(totals.summary.rejected()),
        counted(totals.summary.bytes(), "byte"),
    );
    for &(name, count) in &totals.extras {
        *out += &format!(", {name}: {}", HumanCount(count));
    }
    if !totals.outcome.framings().is_empty() {
        *out += &format!(" (framing: {})", totals.framing());
    }
    out.push('\n');
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}
