//! Keeping the files that a run writes apart from those that it reads.

use std::path::{Path, PathBuf};

use crate::args::Options;
use crate::failure::Failure;
use crate::files::{self, identity};

/// Refuses destinations that would destroy an input, or each other, as they are written.
pub fn check(options: &Options, inputs: &[PathBuf], writes_records: bool) -> Result<(), Failure> {
    let is_input = |path: &Path| {
        identity(path).is_some_and(|file| inputs.iter().any(|it| identity(it) == Some(file)))
    };
    let standard_output = Path::new("/dev/stdout");
    let output = options.output.as_deref().filter(|path| !files::is_standard(path));
    if output.is_none() && writes_records && is_input(standard_output) {
        return Err(Failure::Usage(
            "standard output is also an input; use -o to rewrite a file".into(),
        ));
    }
    if !writes_records && output.is_some_and(is_input) {
        return Err(Failure::Usage(
            "this command writes no records, so -o would destroy that input".into(),
        ));
    }
    let Some(rejects) = &options.rejects else { return Ok(()) };
    let output = output.unwrap_or(standard_output);
    let is_new_output = !output.exists() && resolved(output) == resolved(rejects);
    if files::is_standard(rejects)
        || is_input(rejects)
        || is_new_output
        || identity(rejects).is_some_and(|file| identity(output) == Some(file))
    {
        return Err(Failure::Usage(
            "--rejects needs a file that is neither an input nor the output".into(),
        ));
    }
    Ok(())
}

/// Where a file that does not exist yet will be.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
