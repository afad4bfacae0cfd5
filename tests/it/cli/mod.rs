//! The command, as a script or a person sees it.

mod canon;
mod hash;
mod messages;
mod usage;
mod validate;
