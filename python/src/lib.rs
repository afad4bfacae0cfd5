//! The native half of the Python package. `jtape/_native.pyi` has the types of what it exports.

#[allow(unsafe_code)]
mod capsule;
mod column;
mod engine;
mod export;
mod fault;
mod files;
mod objects;
mod profile;
mod record;
mod schema_warnings;
mod settings;
mod total;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        capsule::Column,
        column::map_column,
        files::{
            Steering,
            commands::{diff, ingest, keywords_of, profile, total},
            exit::end_leases,
            scan::Scan,
        },
        profile::{merge_profiles, profile_drift, profile_schema, profile_table},
        record::{canonicalize, convert, digest, dumps, validate},
        total::{group_digests, hash_group, total_of_column, total_of_groups},
    };
}
