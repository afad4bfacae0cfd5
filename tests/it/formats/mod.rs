//! The formats other than plain JSON.

mod bencodex;
mod i_json;
mod ion_json;
mod ion_read;
mod kdl;
mod pointers;
mod tjson;
