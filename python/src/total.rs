//! The total of a column, and the steps of an unordered total for running on separate machines.

use jtape::UnorderedGroups;
use pyo3::prelude::*;

use crate::capsule::Column;
use crate::column::rows;
use crate::settings::named;

/// The total of the raw digests in `column`, in hex.
#[pyfunction]
pub fn total_of_column(
    py: Python<'_>,
    column: &Column,
    is_unordered: bool,
    algorithm: &str,
) -> PyResult<String> {
    let algorithm = named(algorithm)?;
    let digests = Vec::from_iter(rows(&column.0)?.flatten()).concat();
    let total = py.detach(|| match is_unordered {
        true => UnorderedGroups::total(algorithm, UnorderedGroups::hash(algorithm, &digests)),
        false => algorithm.digest(&digests),
    });
    Ok(total.to_string())
}

/// For each first byte, the digests of `column` that start with it, joined.
#[pyfunction]
pub fn group_digests(column: &Column) -> PyResult<Vec<Vec<u8>>> {
    let mut groups = vec![Vec::new(); 256];
    for digest in rows(&column.0)?.flatten() {
        groups[usize::from(UnorderedGroups::number(digest))].extend_from_slice(digest);
    }
    Ok(groups)
}

/// The hash of the group that has these `digests`, joined in any order.
#[pyfunction]
pub fn hash_group(py: Python<'_>, digests: &[u8], algorithm: &str) -> PyResult<Vec<u8>> {
    let algorithm = named(algorithm)?;
    let hashes = py.detach(|| UnorderedGroups::hash(algorithm, digests));
    Ok(hashes.iter().flat_map(|hash| hash.as_bytes()).copied().collect())
}

/// The total of the groups' `hashes`, in hex.
#[pyfunction]
pub fn total_of_groups(hashes: Vec<Vec<u8>>, algorithm: &str) -> PyResult<String> {
    Ok(UnorderedGroups::total(named(algorithm)?, hashes).to_string())
}
