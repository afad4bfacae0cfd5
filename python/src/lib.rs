//! The native half of the Python package. `jtape/_native.pyi` has the types of what it exports.

#[allow(unsafe_code)]
mod capsule;
mod column;
mod engine;
mod fault;
mod joined;
mod record;
mod settings;
mod total;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        capsule::Column,
        column::map_column,
        record::{canonicalize, convert, digest, validate},
        total::{group_digests, hash_group, hash_raw},
    };
}
