//! The steps of an unordered total, for running on separate machines.

use jtape::Algorithm;
use pyo3::prelude::*;

use crate::capsule::Column;
use crate::column::rows;
use crate::settings::named;

/// For each first byte, the digests of `column` that start with it, joined.
#[pyfunction]
pub fn group_digests(column: &Column) -> PyResult<Vec<Vec<u8>>> {
    let mut groups = vec![Vec::new(); 256];
    for digest in rows(&column.0)?.flatten() {
        if let Some(&first) = digest.first() {
            groups[usize::from(first)].extend_from_slice(digest);
        }
    }
    Ok(groups)
}

/// The hash of the joined `digests` of one group, once they are sorted.
#[pyfunction]
pub fn hash_group(py: Python<'_>, digests: &[u8], algorithm: &str) -> PyResult<Vec<u8>> {
    let algorithm: Algorithm = named(algorithm)?;
    Ok(py.detach(|| {
        let mut sorted: Vec<_> = digests.chunks(algorithm.digest(b"").as_bytes().len()).collect();
        sorted.sort_unstable();
        algorithm.digest(&sorted.concat()).as_bytes().into()
    }))
}

/// The hash of `data` as it is. `hashlib` lacks two of the algorithms.
#[pyfunction]
pub fn hash_raw(data: &[u8], algorithm: &str) -> PyResult<Vec<u8>> {
    Ok(named::<Algorithm>(algorithm)?.digest(data).as_bytes().into())
}
