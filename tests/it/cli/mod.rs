//! The command, as a script or a person sees it.

mod canon;
mod hash;
mod messages;
#[cfg(target_os = "linux")]
mod terminal;
mod usage;
mod validate;
