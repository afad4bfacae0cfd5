//! Columns in and out through the Arrow PyCapsule interface.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi, to_ffi};
use arrow_array::ffi_stream::ArrayStreamReader;
use arrow_array::{ArrayRef, make_array};
use arrow_schema::{ArrowError, DataType};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator, PyList};

use crate::export::{cast, listed};

type Capsules<'py> = (Bound<'py, PyCapsule>, Bound<'py, PyCapsule>);

/// An Arrow array. `pyarrow.array`, `polars.Series` and `pandas.Series` take it.
#[pyclass(frozen, module = "jtape.arrow")]
pub struct Column(pub ArrayRef);

#[pymethods]
impl Column {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Capsules<'py>> {
        let column = match requested_schema.map(requested_type).transpose()?.flatten() {
            Some(wanted) => cast(&self.0, &wanted)?,
            None => self.0.clone(),
        };
        let (array, schema) = to_ffi(&column.to_data()).map_err(bad_column)?;
        Ok((
            PyCapsule::new_with_value(py, schema, c"arrow_schema")?,
            PyCapsule::new_with_value(py, array, c"arrow_array")?,
        ))
    }

    /// A NumPy array of `bool` if every row is one, and else of objects.
    #[pyo3(signature = (dtype = None, copy = None))]
    fn __array__<'py>(
        &self,
        py: Python<'py>,
        dtype: Option<Bound<'py, PyAny>>,
        copy: Option<bool>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if copy == Some(false) {
            return Err(PyValueError::new_err(
                "a column cannot become a NumPy array without a copy",
            ));
        }
        // NumPy's own type for bytes would drop the NULs at the end of a digest.
        let is_mask = self.0.data_type() == &DataType::Boolean && self.0.null_count() == 0;
        let own_type = if is_mask { "bool" } else { "object" };
        let array = py.import("numpy")?.call_method1("array", (self.to_pylist(py)?, own_type))?;
        match dtype {
            Some(dtype) => array.call_method1("astype", (dtype,)),
            None => Ok(array),
        }
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.to_pylist(py)?.try_iter()
    }

    /// The rows, each a `bool`, `str`, `bytes`, `dict` or `None`.
    fn to_pylist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        listed(py, &self.0)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// The number of rows that are null.
    #[getter]
    fn null_count(&self) -> usize {
        self.0.null_count()
    }
}

/// `None` for a type that Arrow's Rust library does not know.
fn requested_type(schema: Bound<'_, PyAny>) -> PyResult<Option<DataType>> {
    let schema = schema.cast_into::<PyCapsule>()?;
    let pointer = schema.pointer_checked(Some(c"arrow_schema"))?;
    // SAFETY: by the interface, a capsule of this name holds a schema. The capsule outlives the reference.
    Ok(DataType::try_from(unsafe { pointer.cast::<FFI_ArrowSchema>().as_ref() }).ok())
}

/// The chunks of `column`, which share its buffers.
pub fn import(column: &Bound<'_, PyAny>) -> PyResult<Vec<ArrayRef>> {
    if let Some(export) = column.getattr_opt("__arrow_c_array__")? {
        let (schema, array): Capsules<'_> = export.call0()?.extract()?;
        let schema_pointer = schema.pointer_checked(Some(c"arrow_schema"))?;
        let array_pointer = array.pointer_checked(Some(c"arrow_array"))?;
        // SAFETY: by the interface, capsules of these names hold these structs, which describe one
        // array. Both capsules outlive this block, and `from_raw` marks the array as moved out.
        let data = unsafe {
            let array = FFI_ArrowArray::from_raw(array_pointer.cast().as_ptr());
            from_ffi(array, schema_pointer.cast::<FFI_ArrowSchema>().as_ref())
        };
        Ok(vec![make_array(data.map_err(bad_column)?)])
    } else if let Some(export) = column.getattr_opt("__arrow_c_stream__")? {
        let stream = export.call0()?.cast_into::<PyCapsule>()?;
        let pointer = stream.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by the interface, a capsule of this name holds a stream. The capsule outlives
        // this call, which marks the stream as moved out.
        let reader = unsafe { ArrayStreamReader::from_raw(pointer.cast().as_ptr()) };
        reader.and_then(Iterator::collect).map_err(bad_column)
    } else {
        Err(PyTypeError::new_err(format!(
            "expected an Arrow column, such as a pyarrow array or a Polars series, not {}",
            column.get_type().name()?
        )))
    }
}

pub fn bad_column(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}
