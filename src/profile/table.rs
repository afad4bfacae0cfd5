//! A profile for people, in 80 columns.
//!
//! ```text
//! 3 records, 3 paths, 1 conflict
//!
//! CONFLICTS
//! $.n
//!     integer  2  first at a.ndjson:1
//!     string   1  first at a.ndjson:3
//!
//! PATH   PRESENT     VALUES
//! $              3×  object
//! $.n    █████ 100%  integer|string  mixed-types  1 to 7  ≤ 2 chars
//! $.msg  ██░░░  33%  string  ≤ 40 chars
//! ```

use std::fmt::Write;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::field::{self, Field, FieldNote, push_edge};
use super::stats::ValueType;
use super::tree::{Edge, PathTree, ROOT};
use crate::printable::Printable;

const WIDTH: usize = 80;
const WIDEST_PATH: usize = 40;
const PRESENCE_WIDTH: usize = 10;
const BAR_CELLS: u64 = 5;
/// Beneath any path, only so many members are listed.
const MOST_MEMBERS: usize = 50;

/// The escape that starts each style. All are empty if there is no colour.
#[derive(Clone, Copy, Default)]
pub(super) struct Palette {
    pub good: &'static str,
    pub notable: &'static str,
    pub bad: &'static str,
    strong: &'static str,
    faint: &'static str,
}

impl Palette {
    pub fn new(has_colour: bool) -> Self {
        let coloured = Self {
            good: "\x1b[32m",
            notable: "\x1b[33m",
            bad: "\x1b[31m",
            strong: "\x1b[1m",
            faint: "\x1b[2m",
        };
        if has_colour { coloured } else { Self::default() }
    }
}

/// Lines that are filled from left to right. It counts columns, which styles do not take.
#[derive(Default)]
struct Page {
    text: String,
    column: usize,
}

impl Page {
    /// Adds `text` at `column`, or as soon after it as there is room.
    fn put(&mut self, column: usize, text: &str, style: &str) {
        let (gap, reset) =
            (column.saturating_sub(self.column), if style.is_empty() { "" } else { "\x1b[0m" });
        // Writing to a string never fails.
        _ = write!(self.text, "{:gap$}{style}{text}{reset}", "");
        self.column += gap + text.width();
    }

    /// Adds `text` after what the line has, but not before `margin`. If it does not fit, it starts
    /// a new line, as near to the margin as it can.
    fn flow(&mut self, margin: usize, text: &str, style: &str) {
        let mut column = margin.max(self.column + 2);
        if column + text.width() > WIDTH {
            self.end_line();
            column = margin.min(WIDTH.saturating_sub(text.width()));
        }
        self.put(column, text, style);
    }

    fn end_line(&mut self) {
        self.text.push('\n');
        self.column = 0;
    }

    fn line(&mut self, text: &str, style: &str) {
        self.put(0, text, style);
        self.end_line();
    }
}

enum TableRow<'a> {
    Path(Field<'a>),
    /// So many members of the path are not listed.
    Unlisted(Field<'a>, usize),
}

pub(super) fn of_profile(tree: &PathTree, has_colour: bool) -> String {
    let (mut page, palette, root) =
        (Page::default(), Palette::new(has_colour), Field::at(tree, ROOT));
    if root.count() == 0 {
        return "0 records\n".into();
    }
    let conflicts = Vec::from_iter(field::all(tree).filter(|it| it.is_conflict()));
    let counts = [
        (root.count(), "record"),
        (tree.len() as u64, "path"),
        (conflicts.len() as u64, "conflict"),
    ];
    page.line(&counts.map(|(count, noun)| counted(count, noun)).join(", "), "");
    if !conflicts.is_empty() {
        page.end_line();
        page.line("CONFLICTS", palette.strong);
    }
    conflicts.into_iter().for_each(|conflict| write_conflict(&mut page, conflict, palette));

    let rows = rows(root);
    let widths = rows.iter().map(|(TableRow::Path(it) | TableRow::Unlisted(it, _))| {
        path_within(*it, WIDEST_PATH).width()
    });
    let presence_at = widths.max().unwrap_or(0).max("PATH".len()) + 2;
    let values_at = presence_at + PRESENCE_WIDTH + 2;
    page.end_line();
    for (column, heading) in [(0, "PATH"), (presence_at, "PRESENT"), (values_at, "VALUES")] {
        page.put(column, heading, palette.strong);
    }
    page.end_line();
    for row in rows {
        match row {
            TableRow::Path(field) => {
                page.put(0, &path_within(field, WIDEST_PATH), "");
                write_presence(&mut page, presence_at, field, palette);
                write_values(&mut page, values_at, field, palette);
            }
            TableRow::Unlisted(field, count) => {
                let (members, path) =
                    (counted(count as u64, "more member"), path_within(field, WIDEST_PATH));
                page.put(0, &format!("… and {members} of {path}"), palette.faint);
            }
        }
        page.end_line();
    }
    page.text
}

/// Each path before those beneath it, and members with the commonest first.
fn rows(root: Field<'_>) -> Vec<TableRow<'_>> {
    let (mut pending, mut rows) = (vec![TableRow::Path(root)], Vec::new());
    while let Some(row) = pending.pop() {
        if let TableRow::Path(field) = row {
            let (mut members, others): (Vec<_>, Vec<_>) =
                field.children().into_iter().partition(|it| it.presence().is_some());
            members.sort_by_key(|it| std::cmp::Reverse(it.presence()));
            pending.extend(others.into_iter().rev().map(TableRow::Path));
            pending.extend(
                (members.len() > MOST_MEMBERS)
                    .then(|| TableRow::Unlisted(field, members.len() - MOST_MEMBERS)),
            );
            pending.extend(members.into_iter().take(MOST_MEMBERS).rev().map(TableRow::Path));
        }
        rows.push(row);
    }
    rows
}

fn write_conflict(page: &mut Page, field: Field<'_>, palette: Palette) {
    page.line(&path_within(field, WIDTH), palette.bad);
    let mut types = Vec::from_iter(field.types());
    types.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let count_width = grouped(types[0].1).len();
    for (kind, count) in types {
        page.put(4, &format!("{:7}  {:>count_width$}  first at ", kind.name(), grouped(count)), "");
        page.line(&place(field, kind, WIDTH - page.column), "");
    }
}

fn write_presence(page: &mut Page, column: usize, field: Field<'_>, palette: Palette) {
    let Some((present, objects)) = field.presence() else {
        let text = match field.count() {
            count @ ..10_000_000 => format!("{}×", grouped(count)),
            count => format!("{:.2e}×", count as f64),
        };
        return page.put(column + PRESENCE_WIDTH - text.width(), &text, palette.faint);
    };
    // Rounding must not show a member as always or never there, since that is what people look for.
    let share = |of: u64| {
        ((2 * u128::from(present) * u128::from(of) + u128::from(objects))
            / (2 * u128::from(objects))) as u64
    };
    let (cells, percent) = match share(100) {
        _ if present == objects => (BAR_CELLS, "100%".into()),
        100 => (BAR_CELLS - 1, ">99%".into()),
        0 => (0, "<1%".into()),
        percent => (share(BAR_CELLS).clamp(1, BAR_CELLS - 1), format!("{percent}%")),
    };
    page.put(column, &"█".repeat(cells as usize), palette.good);
    page.put(column, &"░".repeat((BAR_CELLS - cells) as usize), palette.faint);
    page.put(column + PRESENCE_WIDTH - percent.len(), &percent, "");
}

fn write_values(page: &mut Page, margin: usize, field: Field<'_>, palette: Palette) {
    const WIDEST_NUMBER: usize = 36;
    let mut types = Vec::from_iter(field.types());
    types.sort_by_key(|&(kind, count)| (kind == ValueType::Null, std::cmp::Reverse(count)));
    page.flow(margin, &Vec::from_iter(types.iter().map(|it| it.0.name())).join("|"), "");
    for note in field.notes() {
        page.flow(
            margin,
            note.name(),
            if note == FieldNote::MixedTypes { palette.bad } else { palette.notable },
        );
    }
    if let Some((min, max)) = field.min().zip(field.max()) {
        let shown = |number: &str| match number.len() {
            ..=WIDEST_NUMBER => number.into(),
            len => format!("{}…{}", &number[..WIDEST_NUMBER - 11], &number[len - 10..]),
        };
        let range =
            if min == max { shown(min) } else { format!("{} to {}", shown(min), shown(max)) };
        page.flow(margin, &range, palette.faint);
    }
    if let Some(length) = field.max_length() {
        page.flow(margin, &format!("≤ {}", counted(length, "char")), palette.faint);
    }
}

/// A line that starts with a `label` in its style, and has the path of `field` and some `details`.
pub(super) fn labelled_row(
    (label, style): (&str, &str),
    field: Field<'_>,
    details: &[String],
    palette: Palette,
) -> String {
    const PATH_AT: usize = 14;
    let mut page = Page::default();
    page.put(0, label, style);
    page.put(PATH_AT, &path_within(field, WIDTH - PATH_AT), "");
    details.iter().for_each(|detail| page.flow(PATH_AT + 2, detail, palette.faint));
    page.end_line();
    page.text
}

/// `FILE:LINE` of the first value of this type, in at most `width` columns.
pub(super) fn place(field: Field<'_>, kind: ValueType, width: usize) -> String {
    let place =
        field.first(kind).map(|(source, line)| format!("{}:{line}", Printable::new(source)));
    end_within(&place.unwrap_or_else(|| "an unknown place".into()), width)
}

/// The field's path, or as much of its end as fits in `width` columns. The work does not grow with
/// the path's depth or with the length of a key.
fn path_within(field: Field<'_>, width: usize) -> String {
    let mut end = String::new();
    for edge in field.edges() {
        let mut longer = String::new();
        match edge {
            Edge::Key(key) if key.len() > 8 * width => {
                let cut =
                    (key.len() - 8 * width..).find(|&at| key.is_char_boundary(at)).unwrap_or(0);
                push_edge(&mut longer, &Edge::Key(key[cut..].into()));
            }
            _ => push_edge(&mut longer, edge),
        }
        end = longer + &end;
        if end.width() > width {
            return end_within(&end, width);
        }
    }
    end_within(&format!("${end}"), width)
}

/// `text`, or else `…` and as much of its end as fits in `width` columns.
fn end_within(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 1;
    let fitting = text.char_indices().rev().take_while(|(_, c)| {
        // A character with no width of its own can still widen the one before it.
        used += c.width().unwrap_or(0).max(1);
        used <= width
    });
    let end = &text[fitting.last().map_or(text.len(), |(at, _)| at)..];
    // A path reads better from the start of a segment, unless that wastes much room.
    let segment = end.find('.').filter(|&at| at < end.len() / 2).map_or(end, |at| &end[at + 1..]);
    format!("…{}", if text.starts_with(['$', '.', '[']) { segment } else { end })
}

/// `count` with commas between its thousands.
pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}
