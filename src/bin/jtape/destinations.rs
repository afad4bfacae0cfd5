//! Keeping the files that a run writes apart from those that it reads.

use std::path::{Path, PathBuf};

use crate::args::Options;
use crate::failure::Failure;
use crate::files::{self, identity};
use crate::output::is_descriptor;

/// Refuses destinations that would destroy an input, or each other, as they are written. Returns
/// the inputs that `-o` is going to replace.
pub fn check(
    options: &Options,
    inputs: &[PathBuf],
    writes_records: bool,
) -> Result<Vec<PathBuf>, Failure> {
    let inputs_at = |path: &Path| {
        let is_same = |file| inputs.iter().filter(move |input| identity(input) == Some(file));
        Vec::from_iter(identity(path).into_iter().flat_map(is_same).cloned())
    };
    options.schema.file().map_or(Ok(()), |schema| options.spare(schema, "the schema"))?;
    let refuse = |message: &str| Err(Failure::Usage(message.into()));
    let named = options.output.as_deref().filter(|path| !files::is_standard(path));
    let output = named.unwrap_or(Path::new("/dev/stdout"));
    let (overwritten, is_replaced) =
        (inputs_at(output), named.is_some_and(|path| !is_descriptor(path)));
    if !overwritten.is_empty() && writes_records && !is_replaced {
        return refuse("standard output is also an input; use -o to rewrite a file");
    }
    if !overwritten.is_empty() && !writes_records && is_replaced {
        return refuse("this command writes no records, so -o would destroy that input");
    }
    if !inputs_at(Path::new("/dev/stderr")).is_empty() {
        return refuse("standard error is also an input, which would never end");
    }
    if let Some(rejects) = &options.rejects {
        let is_output = match identity(rejects) {
            Some(file) => identity(output) == Some(file) && !is_descriptor(rejects),
            None => !output.exists() && resolved(output) == resolved(rejects),
        };
        if files::is_standard(rejects) || is_output || !inputs_at(rejects).is_empty() {
            return refuse("--rejects needs a file that is neither an input nor the output");
        }
    }
    Ok(if is_replaced { overwritten } else { Vec::new() })
}

/// Where a file that does not exist yet will be.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
