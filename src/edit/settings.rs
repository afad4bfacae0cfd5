//! Which values are dropped and which are masked.

use std::fmt;
use std::ops::Range;

use hmac::{Hmac, KeyInit};
use sha2::Sha256;

use crate::error::SettingError;
use crate::path::{PathPattern, PathSet};

/// Where both apply to a value, the greater wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Edit {
    Mask,
    Drop,
}

/// A value that is to be edited, by its offsets in the text of some records.
#[derive(Clone)]
pub(crate) struct FoundEdit {
    pub span: Range<u32>,
    pub edit: Edit,
}

#[derive(Clone, Default)]
pub(crate) struct Edits {
    pub(super) paths: PathSet,
    /// What is done at each of the paths.
    pub(super) kinds: Vec<Edit>,
    pub(super) key: Option<Hmac<Sha256>>,
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub fn add(&mut self, path: &str, edit: Edit) -> Result<(), SettingError> {
        let pattern = PathPattern::new(path)?;
        if pattern.len() == 0 && edit == Edit::Drop {
            return Err(SettingError::new("the empty pointer, or $, would drop the whole record"));
        }
        self.paths.0.push(pattern);
        self.kinds.push(edit);
        Ok(())
    }

    pub fn set_key(&mut self, key: &[u8]) -> Result<(), SettingError> {
        let keyed = Hmac::new_from_slice(key).ok().filter(|_| !key.is_empty());
        self.key = Some(keyed.ok_or_else(|| {
            SettingError::new("the key for masking is empty, so anyone could test a guess")
        })?);
        Ok(())
    }

    /// The paths that have matched nothing so far, in these settings or any clone.
    pub fn unmatched(&self) -> impl Iterator<Item = (Edit, &str)> {
        let all = self.kinds.iter().zip(&self.paths.0);
        all.filter(|(_, path)| !path.has_matched() && path.len() > 0)
            .map(|(&edit, path)| (edit, &*path.text))
    }

    pub(super) fn masks_whole_record(&self) -> bool {
        self.paths.0.iter().any(|path| path.len() == 0)
    }
}

/// Leaves out the key.
impl fmt::Debug for Edits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.kinds.iter().zip(self.paths.0.iter().map(|it| &it.text)))
            .finish()
    }
}
