//! Every integration test, in one binary because linking is the slow part.
//!
//! Property tests are seeded; `PROPTEST_CASES=100000 cargo test` runs more cases of each.

#![cfg_attr(kernels_only, allow(dead_code, unused_imports))]

#[path = "../../fuzz/common/mod.rs"]
mod common;
#[path = "../../fuzz/reference.rs"]
mod reference;
mod support;

// The tests of the kernels.
mod canonical;
mod corpus;
mod depth;
mod edges;
mod reuse;
mod scanner;
mod shapes;

#[cfg(not(kernels_only))]
#[path = "../../fuzz/oracles/mod.rs"]
mod oracles;

#[cfg(all(target_arch = "x86_64", not(kernels_only)))]
mod avx512_model;
#[cfg(not(kernels_only))]
mod batch;
#[cfg(feature = "cli")]
mod cli;
#[cfg(not(kernels_only))]
mod digests;
#[cfg(all(unix, not(kernels_only)))]
mod faults;
#[cfg(not(kernels_only))]
mod formats;
#[cfg(feature = "cli")]
mod gate;
#[cfg(not(kernels_only))]
mod hardening;
#[cfg(not(kernels_only))]
mod ingestion;
#[cfg(not(kernels_only))]
mod interop;
#[cfg(not(kernels_only))]
mod peers;
#[cfg(not(kernels_only))]
mod pitfalls;
#[cfg(not(kernels_only))]
mod profiles;
#[cfg(not(kernels_only))]
mod replay;
#[cfg(feature = "schema")]
mod schema;
#[cfg(not(kernels_only))]
mod stream;
#[cfg(not(kernels_only))]
mod suites;
#[cfg(not(kernels_only))]
mod values;
