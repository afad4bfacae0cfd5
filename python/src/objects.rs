//! Python objects as JSON text.
//!
//! What JSON cannot hold, such as NaN or half a surrogate pair, is written all the same. The parser then
//! refuses it, with its pointer.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};

/// The writer recurses, and an object may contain itself.
const DEEPEST: usize = 1024;

/// The function of `default=`, which gives a stand-in for an object of another type.
pub struct Fallback<'a, 'py> {
    pub function: &'a Bound<'py, PyAny>,
    /// As in `json.dumps`, which has no spelling of its own for a `Decimal`.
    pub takes_decimals: bool,
}

pub fn write_json(
    object: &Bound<'_, PyAny>,
    fallback: Option<&Fallback>,
    out: &mut Vec<u8>,
) -> PyResult<()> {
    write(object, fallback, DEEPEST, out)
}

fn write(
    object: &Bound<'_, PyAny>,
    fallback: Option<&Fallback>,
    levels_left: usize,
    out: &mut Vec<u8>,
) -> PyResult<()> {
    // Exact types are tested without a call into Python, so the common ones come first.
    if let Ok(text) = object.cast_exact::<PyString>() {
        write_string(text, out)?;
    } else if object.is_exact_instance_of::<PyInt>() {
        write_integer(object, out)?;
    } else if let Ok(float) = object.cast_exact::<PyFloat>() {
        write_float(float.value(), out);
    } else if let Ok(truth) = object.cast_exact::<PyBool>() {
        out.extend_from_slice(if truth.is_true() { b"true" } else { b"false" });
    } else if object.is_none() {
        out.extend_from_slice(b"null");
    } else if let Ok(dict) = object.cast::<PyDict>() {
        // The fallback may change the dict, which makes its iterator panic.
        let members = if fallback.is_some() { dict.copy()?.iter() } else { dict.iter() };
        write_container(*b"{}", members, levels_left, out, |(key, value), out| {
            write_string(key.cast().map_err(|_| unsupported("a key must be a str", &key))?, out)?;
            out.push(b':');
            write(&value, fallback, levels_left - 1, out)
        })?;
    } else if let Ok(list) = object.cast::<PyList>() {
        write_container(*b"[]", list.iter(), levels_left, out, |it, out| {
            write(&it, fallback, levels_left - 1, out)
        })?;
    } else if let Ok(tuple) = object.cast::<PyTuple>() {
        write_container(*b"[]", tuple.iter(), levels_left, out, |it, out| {
            write(&it, fallback, levels_left - 1, out)
        })?;
    } else {
        write_rare(object, fallback, levels_left, out)?;
    }
    Ok(())
}

#[inline(always)]
fn write_container<T>(
    [open, close]: [u8; 2],
    items: impl Iterator<Item = T>,
    levels_left: usize,
    out: &mut Vec<u8>,
    mut write_item: impl FnMut(T, &mut Vec<u8>) -> PyResult<()>,
) -> PyResult<()> {
    if levels_left == 0 {
        return Err(too_deep());
    }
    out.push(open);
    for item in items {
        write_item(item, out)?;
        out.push(b',');
    }
    out.pop_if(|last| *last == b',');
    out.push(close);
    Ok(())
}

/// Subclasses of the scalar types, such as enums, `Decimal`, and what is left to the fallback.
#[cold]
fn write_rare(
    object: &Bound<'_, PyAny>,
    fallback: Option<&Fallback>,
    levels_left: usize,
    out: &mut Vec<u8>,
) -> PyResult<()> {
    let writes_decimals = fallback.is_none_or(|it| !it.takes_decimals);
    if let Ok(text) = object.cast::<PyString>() {
        write_string(text, out)
    } else if let Ok(float) = object.cast::<PyFloat>() {
        write_float(float.value(), out);
        Ok(())
    } else if object.is_instance_of::<PyInt>()
        || (writes_decimals && object.is_instance(decimal(object.py())?)?)
    {
        write_decimal(object, out)
    } else if let Some(Fallback { function, .. }) = fallback {
        // A stand-in counts as a level, since it may need a stand-in in its turn.
        let levels_left = levels_left.checked_sub(1).ok_or_else(too_deep)?;
        write(&function.call1((object,))?, fallback, levels_left, out)
    } else {
        Err(unsupported(
            "expected a dict, list, tuple, str, int, float, Decimal, bool or None",
            object,
        ))
    }
}

#[inline]
fn write_string(text: &Bound<'_, PyString>, out: &mut Vec<u8>) -> PyResult<()> {
    match text.to_str() {
        Ok(text) => write_escaped(text.as_bytes(), out),
        Err(_) => {
            let encoded = text.call_method1("encode", ("utf-8", "surrogatepass"))?;
            write_escaped(encoded.cast::<PyBytes>()?.as_bytes(), out);
        }
    }
    Ok(())
}

#[inline]
fn write_escaped(text: &[u8], out: &mut Vec<u8>) {
    let needs_escape = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
    out.push(b'"');
    // Without an early exit the compiler vectorises this search.
    if !text.iter().fold(false, |found, &byte| found | needs_escape(byte)) {
        out.extend_from_slice(text);
    } else {
        for &byte in text {
            match byte {
                b'"' | b'\\' => out.extend([b'\\', byte]),
                b'\n' => out.extend(b"\\n"),
                ..b' ' => {
                    out.extend(b"\\u00");
                    out.extend(
                        [byte >> 4, byte & 15].map(|it| b"0123456789abcdef"[usize::from(it)]),
                    );
                }
                _ => out.push(byte),
            }
        }
    }
    out.push(b'"');
}

#[inline]
fn write_integer(integer: &Bound<'_, PyAny>, out: &mut Vec<u8>) -> PyResult<()> {
    match integer.extract::<i64>() {
        Ok(small) => out.extend_from_slice(itoa::Buffer::new().format(small).as_bytes()),
        Err(_) => write_decimal(integer, out)?,
    }
    Ok(())
}

/// Going through `Decimal` is exact, and free of Python's limit on the digits of an `int`.
fn write_decimal(number: &Bound<'_, PyAny>, out: &mut Vec<u8>) -> PyResult<()> {
    let text = decimal(number.py())?.call1((number,))?.str()?;
    out.extend_from_slice(text.to_str()?.as_bytes());
    Ok(())
}

/// A float means the shortest decimal that gives it back, as in `repr`.
fn write_float(float: f64, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let text = match float.is_infinite() {
        true => &"-Infinity"[usize::from(float > 0.0)..],
        false => buffer.format(float),
    };
    out.extend_from_slice(text.as_bytes());
}

fn decimal(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    DECIMAL.import(py, "decimal", "Decimal")
}

#[cold]
fn too_deep() -> PyErr {
    PyValueError::new_err("the object nests more than 1024 deep, or contains itself")
}

#[cold]
fn unsupported(rule: &str, object: &Bound<'_, PyAny>) -> PyErr {
    match object.get_type().name() {
        Ok(name) => PyTypeError::new_err(format!("{rule}, not {name}")),
        Err(error) => error,
    }
}
