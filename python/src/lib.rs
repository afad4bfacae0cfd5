//! The native half of the Python package. `jtape/_native.pyi` has the types of what it exports.

#[allow(unsafe_code)]
mod capsule;
mod column;
mod engine;
mod fault;
mod files;
mod objects;
mod record;
mod settings;
mod total;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        capsule::Column,
        column::map_column,
        files::{diff::diff, exit::end_leases, ingest::ingest, scan::Scan, total::total},
        record::{canonicalize, convert, digest, dumps, validate},
        total::{group_digests, hash_group, hash_raw},
    };
}
