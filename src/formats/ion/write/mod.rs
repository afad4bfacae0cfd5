//! The writers. Each is a visitor of the walker.

pub(super) mod binary;
pub(super) mod hash;
pub(super) mod ion_json;
pub(super) mod joiner;
pub(super) mod plain;
mod representation;
pub(super) mod text;
