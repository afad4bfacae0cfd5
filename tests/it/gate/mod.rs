//! The gate in production.

mod budgets;
#[cfg(unix)]
mod live;
mod masking;
mod replay;
