//! `ion-rs`, through the only reader that it has without experimental features.

use std::hint::black_box;

use ::ion_rs::Element;

use crate::handler::Handler;

/// Reads every value of a stream, text or binary, one at a time, and writes nothing.
pub fn read() -> Handler {
    Box::new(|stream, _| {
        for element in Element::iter(stream.text())? {
            black_box(element?);
        }
        Ok(())
    })
}
