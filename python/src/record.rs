//! The functions on one record, as text or as a value.

use std::cell::RefCell;

use jtape::ErrorKind;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyMemoryView, PyString};

use crate::engine::{Engine, Remarks};
use crate::objects::{Fallback, write_json};
use crate::schema_warnings::SchemaWarnings;
use crate::settings::{Operation, Settings, named, unexpected};

/// A shorter input is done within microseconds, while getting the GIL back from a busy thread
/// takes milliseconds.
const SHORTEST_WITHOUT_GIL: usize = 4 << 10;
/// An engine keeps the memory that its largest record took, so it is dropped after a longer one.
const LONGEST_FOR_REUSE: usize = 1 << 20;
const MOST_ENGINES: usize = 8;

type Data<'a, 'py> = &'a Bound<'py, PyAny>;
/// `None` from `validate`, a `str` for an encoded digest, and else `bytes`.
type Output<'py> = PyResult<Option<Bound<'py, PyAny>>>;

thread_local! {
    static ENGINES: RefCell<Vec<Engine>> = const { RefCell::new(Vec::new()) };
}

/// Defines a function whose `$operation` gives the settings that its keywords change.
///
/// With `**options`, each call would fill two dicts, which takes a good part of the time that a
/// small record does. So all the keywords are parameters, and `Settings` refuses the unsuitable.
macro_rules! function {
    ($doc:literal, $signature:literal, $name:ident($($to:ident)?), $operation:expr, $apply:ident) => {
        function!(
            $doc, $signature, $name($($to)?), $operation, $apply;
            form, format, algorithm, exclude, reject_rounding, encoding, node, max_depth,
            max_record_size, framing, each, schema, schema_draft, schema_root, assert_formats, all_errors, key,
            only, drop_nulls, sort_array, digest_encoding, verify
        );
    };
    ($doc:literal, $signature:literal, $name:ident($($to:ident)?), $operation:expr, $apply:ident; $($keyword:ident),+) => {
        #[doc = $doc]
        #[pyfunction]
        #[pyo3(signature = (data, /, $($to,)? *, default = None, $($keyword = None),+), text_signature = $signature)]
        #[allow(clippy::too_many_arguments)]
        pub fn $name<'py>(
            data: Data<'_, 'py>,
            $($to: &str,)?
            default: Option<Data<'_, 'py>>,
            $($keyword: Option<Data<'_, 'py>>,)+
        ) -> Output<'py> {
            let mut settings = Settings::new($operation);
            $(if let Some(value) = $keyword {
                settings.set(stringify!($keyword), value)?;
            })+
            $apply(data, default, settings)
        }
    };
}

function!(
    "Raises `jtape.Error` unless `data` is exactly one valid record.",
    "(data, /, **options)",
    validate(),
    Operation::Validate,
    apply
);
function!(
    "The canonical bytes of the one record in `data`: text if it is `bytes` or `str`, and else a value.",
    "(data, /, *, default=None, **options)",
    canonicalize(),
    Operation::Canonicalize,
    apply_to_either
);
function!(
    "The digest of `data`, read as by `canonicalize`: raw, or a `str` with `digest_encoding`.",
    "(data, /, *, default=None, **options)",
    digest(),
    Operation::Digest,
    apply_to_either
);
function!(
    "`data` in the format `to`. It is one record, unless `framing` or `each` says otherwise.",
    "(data, /, to, **options)",
    convert(to),
    Operation::Convert(named(to)?),
    apply
);

function!(
    "The canonical bytes of a dict, list, tuple, str, int, float, `Decimal`, bool or `None`.",
    "(data, /, *, default=None, **options)",
    dumps(),
    Operation::Canonicalize,
    apply_to_object
);

fn apply_to_either<'py>(
    data: Data<'_, 'py>,
    default: Option<Data<'_, 'py>>,
    settings: Settings,
) -> Output<'py> {
    // A buffer is surely meant as text, and must not get the digest of its stand-in.
    let is_text = data.is_instance_of::<PyBytes>()
        || data.is_instance_of::<PyString>()
        || data.is_instance_of::<PyByteArray>()
        || data.is_instance_of::<PyMemoryView>();
    if is_text { apply(data, None, settings) } else { apply_to_object(data, default, settings) }
}

fn apply_to_object<'py>(
    data: Data<'_, 'py>,
    default: Option<Data<'_, 'py>>,
    settings: Settings,
) -> Output<'py> {
    settings.check_takes_text()?;
    let mut text = Vec::with_capacity(1024);
    let fallback =
        default.map(|function| Fallback { function, takes_decimals: settings.has_python_form });
    write_json(data, fallback.as_ref(), &mut text)?;
    apply_to_bytes(data.py(), &text, settings, true)
}

fn apply<'py>(
    data: Data<'_, 'py>,
    default: Option<Data<'_, 'py>>,
    settings: Settings,
) -> Output<'py> {
    if default.is_some() {
        return Err(unexpected("default"));
    }
    let input = if let Ok(bytes) = data.cast::<PyBytes>() {
        bytes.as_bytes()
    } else if let Ok(text) = data.cast::<PyString>() {
        settings.check_takes_text()?;
        match text.to_str() {
            Ok(text) => text.as_bytes(),
            // A lone surrogate then gets an error with its place, like any other fault.
            Err(_) => {
                let encoded = text.call_method1("encode", ("utf-8", "surrogatepass"))?;
                return apply_to_bytes(
                    data.py(),
                    encoded.cast::<PyBytes>()?.as_bytes(),
                    settings,
                    true,
                );
            }
        }
    } else {
        let message = format!("expected bytes or str, not {}", data.get_type().name()?);
        return Err(PyTypeError::new_err(message));
    };
    apply_to_bytes(data.py(), input, settings, false)
}

/// If `input` `is_from_str`, only a surrogate can make it invalid UTF-8.
fn apply_to_bytes<'py>(
    py: Python<'py>,
    input: &[u8],
    settings: Settings,
    is_from_str: bool,
) -> Output<'py> {
    let (mut out, has_result) = (Vec::new(), settings.operation != Operation::Validate);
    let is_text = settings.encodes_digests();
    let work = || run(settings, input, &mut out);
    let (remarks, warnings) =
        if input.len() < SHORTEST_WITHOUT_GIL { work() } else { py.detach(work) }?;
    warnings.issue(py, 1)?;
    if let Some(mut error) = remarks.error {
        if is_from_str && error.code == ErrorKind::Encoding.as_str() {
            error.message = "a str holds a surrogate, which UTF-8 cannot encode".into();
        }
        return Err(PyErr::from_value(error.to_python(py)?));
    }
    if remarks.rounding.is_some() {
        // Python shows and remembers each distinct text, so this one does not vary.
        let message = c"rounding to a double changed an integer; reject_rounding=True shows where";
        PyErr::warn(py, &py.import("jtape._errors")?.getattr("RoundingWarning")?, message, 1)?;
    }
    Ok(has_result.then(|| match is_text {
        true => PyString::new(py, &String::from_utf8_lossy(&out)).into_any(),
        false => PyBytes::new(py, &out).into_any(),
    }))
}

/// Runs this thread's engine for `settings`.
fn run(settings: Settings, input: &[u8], out: &mut Vec<u8>) -> PyResult<(Remarks, SchemaWarnings)> {
    ENGINES.with_borrow_mut(|engines| {
        let index = match engines.iter().position(|engine| engine.settings == settings) {
            Some(index) => index,
            None => {
                engines.insert(0, Engine::new(settings)?);
                engines.truncate(MOST_ENGINES);
                0
            }
        };
        let remarks = engines[index].run(input, out);
        let warnings = engines[index].warnings.clone();
        if input.len() > LONGEST_FOR_REUSE {
            engines.remove(index);
        }
        Ok((remarks?, warnings))
    })
}
