//! The formats other than plain JSON.

mod bencodex;
mod i_json;
mod kdl;
mod tjson;
