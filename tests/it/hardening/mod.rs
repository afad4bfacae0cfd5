//! Inputs and settings at the edges of memory, the stack and the limits.

mod extremes;
#[cfg(unix)]
mod guard_pages;
#[path = "../../support/jobs.rs"]
mod jobs;
