//! An oracle for each fuzz target. It takes any case, and panics if jtape is wrong about it.
//!
//! The case chooses one form, back end, job and entry point, so that an execution stays short.

mod archivers;
mod bencodex;
pub mod case;
mod data_sets;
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
mod rewriting;
#[cfg(feature = "schema")]
mod schema;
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

macro_rules! targets {
    ($($(#[$condition:meta])? $target:ident: $oracle:path;)+) => {
        /// A function of bytes for each file in `fuzz_targets`.
        pub mod targets {
            use super::*;

            $($(#[$condition])? pub fn $target(data: &[u8]) {
                $oracle(&mut Case::new(data));
            })+
        }
    };
}

targets! {
    validate: json::validate;
    back_ends: json::back_ends;
    peers: peers::peers;
    canonical: json::canonical_forms;
    shapes: shapes::shapes;
    lanes: json::lanes;
    streaming: streaming::streaming;
    rewriting: rewriting::rewriting;
    unpacking: unpacking::unpacking;
    trees: trees::trees;
    data_sets: data_sets::data_sets;
    #[cfg(feature = "schema")] schema: schema::schema;
    #[cfg(feature = "schema")] patterns: patterns::patterns;
    profiles: profiles::profiles;
    masking: masking::masking;
    indexes: indexes::indexes;
    typed: typed::typed;
    plain_json: plain_json::plain_json;
    tjson: tjson::tjson;
    bencodex: bencodex::bencodex;
    ion_json: ion::json;
    ion_text: ion::text;
    ion_binary: ion::binary;
    kdl: kdl::kdl;
    long_inputs: super::long_inputs;
    threads: super::threads;
}
