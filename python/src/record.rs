//! The functions on one `bytes` or `str`.

use std::cell::RefCell;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::engine::{Engine, Remarks};
use crate::settings::{Operation, Settings, bad_setting, named};

/// A shorter input is done within microseconds, while getting the GIL back from a busy thread
/// takes milliseconds.
const SHORTEST_WITHOUT_GIL: usize = 4 << 10;
/// An engine keeps the memory that its largest record took, so it is dropped after a longer one.
const LONGEST_FOR_REUSE: usize = 1 << 20;
const MOST_ENGINES: usize = 8;

type Data<'a, 'py> = &'a Bound<'py, PyAny>;
type Keywords<'a, 'py> = &'a Bound<'py, PyDict>;
type Output<'py> = PyResult<Bound<'py, PyBytes>>;

thread_local! {
    static ENGINES: RefCell<Vec<Engine>> = const { RefCell::new(Vec::new()) };
}

/// Raises `jtape.Error` unless `data` is exactly one valid record.
#[pyfunction]
#[pyo3(signature = (data, /, **options))]
pub fn validate<'py>(data: Data<'_, 'py>, options: Option<Keywords<'_, 'py>>) -> PyResult<()> {
    apply(data, Settings::new(Operation::Validate, options)?).map(drop)
}

/// The canonical bytes of the one record in `data`.
#[pyfunction]
#[pyo3(signature = (data, /, **options))]
pub fn canonicalize<'py>(data: Data<'_, 'py>, options: Option<Keywords<'_, 'py>>) -> Output<'py> {
    apply(data, Settings::new(Operation::Canonicalize, options)?)
}

/// The raw digest of the one record in `data`.
#[pyfunction]
#[pyo3(signature = (data, /, **options))]
pub fn digest<'py>(data: Data<'_, 'py>, options: Option<Keywords<'_, 'py>>) -> Output<'py> {
    apply(data, Settings::new(Operation::Digest, options)?)
}

/// `data` in the format `to`. It is one record, unless `framing` or `each` says otherwise.
#[pyfunction]
#[pyo3(signature = (data, /, to, **options))]
pub fn convert<'py>(
    data: Data<'_, 'py>,
    to: &str,
    options: Option<Keywords<'_, 'py>>,
) -> Output<'py> {
    apply(data, Settings::new(Operation::Convert(named(to)?), options)?)
}

fn apply<'py>(data: Data<'_, 'py>, settings: Settings) -> Output<'py> {
    let py = data.py();
    let input = if let Ok(bytes) = data.cast::<PyBytes>() {
        bytes.as_bytes()
    } else if let Ok(text) = data.cast::<PyString>() {
        match text.to_str() {
            Ok(text) => text.as_bytes(),
            // A lone surrogate then gets an error with its place, like any other fault.
            Err(_) => {
                let encoded = text.call_method1("encode", ("utf-8", "surrogatepass"))?;
                return apply(encoded.cast::<PyBytes>()?.as_any(), settings);
            }
        }
    } else {
        let message = format!("expected bytes or str, not {}", data.get_type().name()?);
        return Err(PyTypeError::new_err(message));
    };
    let mut out = Vec::new();
    let work = || run(settings, input, &mut out);
    let remarks = if input.len() < SHORTEST_WITHOUT_GIL { work() } else { py.detach(work) }?;
    if let Some(error) = remarks.error {
        return Err(PyErr::from_value(error.to_python(py)?));
    }
    if remarks.rounding.is_some() {
        // Python shows and remembers each distinct text, so this one does not vary.
        let message = c"rounding to a double changed an integer; reject_rounding=True shows where";
        PyErr::warn(py, &py.import("jtape._errors")?.getattr("RoundingWarning")?, message, 1)?;
    }
    Ok(PyBytes::new(py, &out))
}

/// Runs this thread's engine for `settings`.
fn run(settings: Settings, input: &[u8], out: &mut Vec<u8>) -> PyResult<Remarks> {
    ENGINES.with_borrow_mut(|engines| {
        let index = match engines.iter().position(|engine| engine.settings == settings) {
            Some(index) => index,
            None => {
                engines.insert(0, Engine::new(settings).map_err(bad_setting)?);
                engines.truncate(MOST_ENGINES);
                0
            }
        };
        let remarks = engines[index].run(input, out);
        if input.len() > LONGEST_FOR_REUSE {
            engines.remove(index);
        }
        remarks
    })
}
