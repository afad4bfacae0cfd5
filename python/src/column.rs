//! An operation on every row of an Arrow column.

use std::sync::Arc;

use arrow_array::builder::{LargeBinaryBuilder, OffsetBufferBuilder};
use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Int64Array, LargeStringArray, ListArray, StructArray,
    new_null_array,
};
use arrow_schema::{DataType, Field};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::capsule::{Column, bad_column, import};
use crate::engine::{Engine, Remarks};
use crate::fault::Fault;
use crate::settings::{Operation, Settings, named};

type Rows<'a> = Box<dyn Iterator<Item = Option<&'a [u8]>> + 'a>;

/// The values, errors and roundings, and the excluded pointers that no row has.
type Mapped = (Column, Column, Column, Vec<crate::engine::UnmatchedPath>);

/// Applies `operation`: `validate`, `canonicalize`, `digest`, or `to` and the name of a format.
/// With `lines`, the rows are read as the lines of a log.
#[pyfunction]
pub fn map_column(
    column: &Bound<'_, PyAny>,
    operation: &str,
    lines: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<Mapped> {
    let operation = match operation {
        "validate" => Operation::Validate,
        "canonicalize" => Operation::Canonicalize,
        "digest" => Operation::Digest,
        other => Operation::Convert(named(other.strip_prefix("to ").unwrap_or(other))?),
    };
    let mut settings = Settings::new(operation);
    for (keyword, value) in options {
        settings.set(keyword.extract()?, &value)?;
    }
    if lines {
        settings.check_has_lines()?;
    }
    let chunks = import(column)?;
    if chunks.iter().any(|chunk| is_text(chunk.data_type())) {
        settings.check_takes_text()?;
    }
    let (warnings, mapped) = column.py().detach(|| {
        Engine::new(settings).map(|engine| (engine.warnings.clone(), map(&chunks, engine, lines)))
    })?;
    // Two functions of `jtape.arrow` or `jtape.spark` stand between this one and the user's code.
    warnings.issue(column.py(), 3)?;
    mapped
}

fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => values.is_string(),
        other => other.is_string(),
    }
}

fn map(chunks: &[ArrayRef], mut engine: Engine, lines: bool) -> PyResult<Mapped> {
    let len = chunks.iter().map(|chunk| chunk.len()).sum();
    let (mut values, mut out) = (LargeBinaryBuilder::with_capacity(len, 0), Vec::new());
    let (mut errors, mut roundings) = (Vec::with_capacity(len), Vec::with_capacity(len));
    let mut visit = |record: Option<&[u8]>| -> PyResult<()> {
        let mut remarks = match record {
            Some(record) => engine.run(record, &mut out)?,
            None => Remarks::default(),
        };
        let mut has_value = record.is_some() && remarks.error.is_none();
        if let Some(line) = record.filter(|line| lines && !has_value && line.contains(&0)) {
            remarks.rounding = engine.salvage(line, &mut out)?.rounding;
            has_value = !out.is_empty();
        }
        values.append_option(has_value.then_some(&out));
        errors.push(remarks.error);
        roundings.push(remarks.rounding);
        Ok(())
    };
    for chunk in chunks {
        let record = |row: Option<_>| if lines { row.and_then(record_of_line) } else { row };
        rows(chunk)?.map(record).try_for_each(&mut visit)?;
    }
    let values = values.finish();
    let values: ArrayRef = if engine.settings.operation == Operation::Validate {
        let verdict =
            |row| (values.is_valid(row) || errors[row].is_some()).then(|| errors[row].is_none());
        Arc::new((0..len).map(verdict).collect::<BooleanArray>())
    } else if engine.settings.writes_binary() {
        Arc::new(values)
    } else {
        Arc::new(LargeStringArray::try_from_binary(values).map_err(bad_column)?)
    };
    Ok((
        Column(values),
        Column(faults(&errors, None, engine.settings.options.has(jtape::Setting::AllErrors))),
        Column(faults(&roundings, None, false)),
        engine.unmatched_paths(),
    ))
}

pub fn rows(chunk: &ArrayRef) -> PyResult<Rows<'_>> {
    fn bytes(row: Option<&str>) -> Option<&[u8]> {
        row.map(str::as_bytes)
    }
    Ok(match chunk.data_type() {
        DataType::Binary => Box::new(chunk.as_binary::<i32>().iter()),
        DataType::LargeBinary => Box::new(chunk.as_binary::<i64>().iter()),
        DataType::BinaryView => Box::new(chunk.as_binary_view().iter()),
        DataType::Utf8 => Box::new(chunk.as_string::<i32>().iter().map(bytes)),
        DataType::LargeUtf8 => Box::new(chunk.as_string::<i64>().iter().map(bytes)),
        DataType::Utf8View => Box::new(chunk.as_string_view().iter().map(bytes)),
        DataType::Null => Box::new(std::iter::repeat_n(None, chunk.len())),
        DataType::Dictionary(..) => {
            let dictionary = chunk.as_any_dictionary();
            let values = Vec::from_iter(rows(dictionary.values())?);
            // With no values every row is null, and there are no keys to be normalised.
            let keys = if values.is_empty() { Vec::new() } else { dictionary.normalized_keys() };
            Box::new(
                (0..chunk.len())
                    .map(move |row| values[*keys.get(row).filter(|_| chunk.is_valid(row))?]),
            )
        }
        other => {
            let message = format!("expected a column of strings or binary data, not of {other}");
            return Err(PyTypeError::new_err(message));
        }
    })
}

/// What the command's `lines` framing reads of a line: nothing, if it is blank.
fn record_of_line(mut line: &[u8]) -> Option<&[u8]> {
    while let Some(rest) = line.strip_prefix("\u{FEFF}".as_bytes()) {
        line = rest;
    }
    let is_blank = line.iter().all(|byte| b" \t\r\n".contains(byte));
    (!is_blank).then(|| line.strip_suffix(b"\r").unwrap_or(line))
}

/// A struct for each row that has a fault, and null for the others. `raw` has the bytes of their records.
/// With `has_more`, the struct ends in a list of the record's other faults.
pub fn faults(rows: &[Option<Box<Fault>>], raw: Option<ArrayRef>, has_more: bool) -> ArrayRef {
    fault_structs(&Vec::from_iter(rows.iter().map(Option::as_deref)), raw, has_more)
}

fn fault_structs(rows: &[Option<&Fault>], raw: Option<ArrayRef>, has_more: bool) -> ArrayRef {
    // Most columns have none, and then only the type needs building.
    let shown = if rows.iter().any(Option::is_some) { rows } else { &[] };
    let each = || shown.iter().copied();
    let text = |get: fn(&Fault) -> &str| -> ArrayRef {
        Arc::new(each().map(|fault| fault.map(get)).collect::<LargeStringArray>())
    };
    let number = |get: fn(&Fault) -> u64| -> ArrayRef {
        Arc::new(each().map(|fault| Some(get(fault?).cast_signed())).collect::<Int64Array>())
    };
    let keywords: LargeStringArray = each().map(|fault| fault?.keyword.as_deref()).collect();
    let more = has_more.then(|| -> ArrayRef {
        let others = Vec::from_iter(each().flatten().flat_map(|fault| &fault.more).map(Some));
        let others = fault_structs(&others, None, false);
        let mut offsets = OffsetBufferBuilder::new(shown.len());
        each().for_each(|fault| offsets.push_length(fault.map_or(0, |it| it.more.len())));
        let item = Field::new_list_field(others.data_type().clone(), true);
        Arc::new(ListArray::new(item.into(), offsets.finish(), others, None))
    });
    let (fields, children): (Vec<_>, Vec<_>) = [
        ("code", text(|fault| fault.code)),
        ("message", text(|fault| &fault.message)),
        ("line", number(|fault| fault.line)),
        ("column", number(|fault| fault.column)),
        ("offset", number(|fault| fault.offset)),
        ("pointer", text(|fault| &fault.pointer)),
    ]
    .into_iter()
    .chain(raw.map(|raw| ("raw", raw)))
    .chain([("keyword", Arc::new(keywords) as ArrayRef)])
    .chain(more.map(|more| ("more", more)))
    .map(|(name, child)| (Field::new(name, child.data_type().clone(), true), child))
    .unzip();
    if shown.is_empty() {
        return new_null_array(&DataType::Struct(fields.into()), rows.len());
    }
    let nulls = children[0].nulls().cloned();
    Arc::new(StructArray::new(fields.into(), children, nulls))
}
