//! The pipeline: framing, batches and threads.

mod files;
mod folders;
mod framing;
mod invariance;
mod model;
mod runs;
