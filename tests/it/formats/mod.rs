//! The formats other than plain JSON.

mod i_json;
mod tjson;
