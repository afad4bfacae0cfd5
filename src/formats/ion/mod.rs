//! Amazon Ion 1.0, as text, as binary and in its JSON mapping.
#![allow(dead_code)]

mod read;
mod timestamp;
