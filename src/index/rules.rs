//! The options that shape digests. Digests can be compared only if all of these agree.

use super::entry::EntryLayout;
use crate::digest::Algorithm;
use crate::hint::Setting;

/// Each option with one of its values, in a fixed order, so that equal options are equal lists.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DigestRules(pub Vec<(Setting, String)>);

impl DigestRules {
    pub const SETTINGS: [Setting; 7] = {
        use Setting::*;
        [Algorithm, Form, Only, Exclude, DropNulls, SortArray, Key]
    };

    pub fn values(&self, setting: Setting) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |it| it.0 == setting).map(|it| it.1.as_str())
    }

    pub fn algorithm(&self) -> Option<Algorithm> {
        self.values(Setting::Algorithm).next()?.parse().ok()
    }

    pub fn entry_layout(&self) -> EntryLayout {
        EntryLayout {
            algorithm: self.algorithm().unwrap_or_default(),
            has_key: self.values(Setting::Key).next().is_some(),
        }
    }
}
