//! A column of results as another Arrow type, or as Python objects.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{
    Array, ArrayRef, BinaryArray, BinaryViewArray, FixedSizeBinaryArray, LargeBinaryArray,
    LargeStringArray, StringArray,
};
use arrow_schema::{ArrowError, DataType};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};

use crate::capsule::bad_column;
use crate::column::rows;
use crate::settings::bad_setting;

/// `column` as the `wanted` type, if both are strings or binary data. The Arrow PyCapsule interface
/// lets a producer leave any other cast to the consumer.
pub fn cast(column: &ArrayRef, wanted: &DataType) -> PyResult<ArrayRef> {
    let bytes = match column.data_type() {
        own if own == wanted => return Ok(column.clone()),
        DataType::LargeUtf8 => LargeBinaryArray::from(column.as_string::<i64>().clone()),
        DataType::LargeBinary => column.as_binary::<i64>().clone(),
        _ => return Ok(column.clone()),
    };
    let has_short_offsets = matches!(wanted, DataType::Utf8 | DataType::Binary);
    if has_short_offsets && i32::try_from(bytes.value_data().len()).is_err() {
        return Err(bad_setting(
            "the column has 2 GiB or more, so it needs a large or a view type",
        ));
    }
    let cast = match wanted {
        DataType::Binary => shared(Ok(BinaryArray::from_iter(&bytes))),
        DataType::BinaryView => shared(Ok(BinaryViewArray::from(&bytes))),
        DataType::LargeBinary => shared(Ok(bytes)),
        DataType::FixedSizeBinary(size) => {
            shared(FixedSizeBinaryArray::try_from_sparse_iter_with_size(rows(column)?, *size))
        }
        DataType::Utf8 => shared(StringArray::try_from_binary(BinaryArray::from_iter(&bytes))),
        DataType::Utf8View => shared(BinaryViewArray::from(&bytes).to_string_view()),
        DataType::LargeUtf8 => shared(LargeStringArray::try_from_binary(bytes)),
        _ => Ok(column.clone()),
    };
    cast.map_err(bad_column)
}

fn shared(array: Result<impl Array + 'static, ArrowError>) -> Result<ArrayRef, ArrowError> {
    Ok(Arc::new(array?))
}

pub fn listed<'py>(py: Python<'py>, column: &ArrayRef) -> PyResult<Bound<'py, PyList>> {
    let objects = (0..column.len()).map(|row| object(py, column, row));
    PyList::new(py, objects.collect::<PyResult<Vec<_>>>()?)
}

fn object<'py>(py: Python<'py>, column: &ArrayRef, row: usize) -> PyResult<Bound<'py, PyAny>> {
    match column.data_type() {
        _ if column.is_null(row) => Ok(py.None().into_bound(py)),
        DataType::Boolean => column.as_boolean().value(row).into_bound_py_any(py),
        DataType::Int64 => column.as_primitive::<Int64Type>().value(row).into_bound_py_any(py),
        DataType::LargeUtf8 => column.as_string::<i64>().value(row).into_bound_py_any(py),
        DataType::LargeBinary => {
            Ok(PyBytes::new(py, column.as_binary::<i64>().value(row)).into_any())
        }
        DataType::List(_) => Ok(listed(py, &column.as_list::<i32>().value(row))?.into_any()),
        DataType::Struct(fields) => {
            let members = PyDict::new(py);
            for (field, child) in fields.iter().zip(column.as_struct().columns()) {
                members.set_item(field.name(), object(py, child, row)?)?;
            }
            Ok(members.into_any())
        }
        other => unreachable!("no result has the type {other}"),
    }
}
