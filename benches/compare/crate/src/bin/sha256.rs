//! Writes the SHA-256 of each line of a file, for `run.py`.
//!
//! It is no part of `peers`, since `sha2` chooses its instructions at run time. Built for the native CPU, it
//! mixes them with AVX, which some CPUs make a hundred times slower.

#[path = "../../../../support/handler.rs"]
#[allow(dead_code, reason = "the other programs use the rest")]
mod handler;
#[path = "../../../../support/lines.rs"]
mod lines;
#[path = "../../../../support/sha256.rs"]
mod sha256;

fn main() -> handler::Outcome {
    let file = std::fs::File::open(std::env::args_os().nth(1).ok_or("expected a file")?)?;
    lines::for_each_line(file, &mut sha256::raw_sha256(), std::io::stdout().lock())
}
