//! The pipeline: framing, batches and threads.

mod framing;
mod invariance;
mod model;
mod runs;
