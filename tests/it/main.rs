//! Every integration test, in one binary because linking is the slow part.
//!
//! Property tests are seeded; `PROPTEST_CASES=100000 cargo test` runs more cases of each.

#[path = "../../fuzz/common/mod.rs"]
mod common;
#[path = "../../fuzz/oracles/mod.rs"]
mod oracles;
#[path = "../../fuzz/reference.rs"]
mod reference;
mod support;

mod batch;
mod canonical;
#[cfg(feature = "cli")]
mod cli;
mod corpus;
mod depth;
mod digests;
mod edges;
mod formats;
mod hardening;
mod ingestion;
mod interop;
mod peers;
mod pitfalls;
mod replay;
mod scanner;
mod stream;
mod suites;
mod values;
