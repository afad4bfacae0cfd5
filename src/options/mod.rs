//! Every option by name, and the rules on which go together. The command and the Python package only
//! translate their flags and keywords into these.

mod budget;
mod build;
mod digest_rules;
mod rules;
mod size;
mod values;

pub use self::rules::Command;
pub use self::values::Options;
