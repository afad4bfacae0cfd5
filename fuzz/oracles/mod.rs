//! An oracle for each fuzz target. It takes any case, and panics if jtape is wrong about it.
//!
//! The case chooses one form, back end, job and entry point, so that an execution stays short.

mod archivers;
mod bencodex;
pub mod case;
#[cfg(unix)]
mod commands;
mod data_sets;
mod equality;
mod family;
mod generate;
mod indexes;
mod ion;
mod json;
mod kdl;
mod masking;
#[cfg(feature = "schema")]
mod patterns;
mod peers;
mod plain_json;
mod profiles;
#[cfg(feature = "schema")]
mod references;
mod replay;
mod rewriting;
#[cfg(feature = "schema")]
mod schema;
#[cfg(feature = "serde")]
mod serde_types;
mod shapes;
mod streaming;
mod tjson;
mod trees;
mod typed;
mod unpacking;

use self::case::Case;

/// Inputs that reach across the scanner's chunks.
fn long_inputs(case: &mut Case) {
    case.is_long = true;
    case.settings.pick(&[
        json::back_ends,
        json::canonical_forms,
        streaming::streaming,
        tjson::tjson,
    ])(case);
}

/// Runs on several threads, which take longer to start than most inputs take to check.
fn threads(case: &mut Case) {
    case.has_threads = true;
    let oracles = [
        streaming::streaming,
        rewriting::rewriting,
        data_sets::data_sets,
        ion::text,
        kdl::kdl,
        unpacking::regular_file,
    ];
    case.settings.pick(&oracles)(case);
}

/// Gives the macro `$use` a row for each target: its name, its oracle, the language of its inputs and the
/// most bytes that are worth trying. The language names its dictionary and its samples' folder in `corpus`.
macro_rules! with_targets {
    ($use:ident) => {
        $use! {
            back_ends: json::back_ends, "json", 256;
            bencodex: bencodex::bencodex, "bencodex", 128;
            canonical: json::canonical_forms, "json", 256;
            #[cfg(unix)] commands: commands::commands, "json", 200;
            data_sets: data_sets::data_sets, "json", 128;
            equality: equality::equality, "json", 128;
            indexes: indexes::indexes, "json", 64;
            ion_binary: ion::binary, "ion", 128;
            ion_json: ion::json, "ion-json", 128;
            ion_text: ion::text, "ion", 128;
            kdl: kdl::kdl, "kdl", 128;
            lanes: json::lanes, "json", 256;
            long_inputs: super::long_inputs, "json", 2048;
            masking: masking::masking, "json", 512;
            #[cfg(feature = "schema")] patterns: patterns::patterns, "json", 256;
            peers: peers::peers, "json", 256;
            plain_json: plain_json::plain_json, "json", 256;
            profiles: profiles::profiles, "json", 512;
            #[cfg(feature = "schema")] references: references::references, "schema", 400;
            replay: replay::replay_rejects, "json", 128;
            rewriting: rewriting::rewriting, "json", 128;
            #[cfg(feature = "schema")] schema: schema::schema, "json", 256;
            shapes: shapes::shapes, "json", 512;
            streaming: streaming::streaming, "json", 128;
            threads: super::threads, "json", 128;
            tjson: tjson::tjson, "tjson", 128;
            trees: trees::trees, "packed", 512;
            typed: typed::typed, "json", 256;
            unpacking: unpacking::unpacking, "packed", 2048;
            validate: json::validate, "json", 256;
        }
    };
}
pub(crate) use with_targets;

macro_rules! functions {
    ($($(#[$condition:meta])? $target:ident: $oracle:path, $_language:literal, $_longest:literal;)+) => {
        /// A function of bytes for each file in `fuzz_targets`.
        pub mod targets {
            use super::*;

            $($(#[$condition])? pub fn $target(data: &[u8]) {
                $oracle(&mut Case::new(data));
            })+
        }
    };
}

with_targets!(functions);
