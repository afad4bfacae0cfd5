//! Making a run's options agree with those of an index.

use super::values::Options;
use crate::error::SettingError;
use crate::hint::{Hint, Setting};
use crate::index::DigestRules;
use crate::printable::Printable;

impl Options {
    /// Those of the options that shape digests, given or by default.
    pub(crate) fn digest_rules(&self) -> DigestRules {
        let as_set = |paths: &[String]| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(paths.iter().cloned()))
        };
        let values = |setting| match setting {
            Setting::Algorithm => vec![self.algorithm.to_string()],
            Setting::Form => vec![self.form.to_string()],
            Setting::Only => as_set(&self.only),
            Setting::Exclude => as_set(&self.exclusions),
            Setting::SortArray => as_set(&self.sorted_arrays),
            Setting::Key => self.key.clone(),
            flag => Vec::from_iter(self.has(flag).then(|| "true".into())),
        };
        DigestRules(
            DigestRules::SETTINGS
                .into_iter()
                .flat_map(|it| values(it).into_iter().map(move |value| (it, value)))
                .collect(),
        )
    }

    /// Takes over what `rules` has for each option that has not been given, if it is `is_wanted`.
    pub(crate) fn adopt(
        &mut self,
        rules: &DigestRules,
        is_wanted: impl Fn(Setting) -> bool,
    ) -> Result<(), SettingError> {
        for setting in DigestRules::SETTINGS {
            if !self.has(setting) && is_wanted(setting) {
                rules.values(setting).try_for_each(|value| self.set(setting, value).map(drop))?;
            }
        }
        Ok(())
    }
}

impl DigestRules {
    /// Fails unless an index with these options, which is called `name`, agrees with the `run` in each
    /// option that `is_wanted`.
    pub(crate) fn check_against(
        &self,
        run: &Self,
        name: &std::path::Path,
        is_wanted: impl Fn(Setting) -> bool,
    ) -> Result<(), SettingError> {
        let differs =
            |&setting: &Setting| is_wanted(setting) && self.values(setting).ne(run.values(setting));
        let Some(setting) = Self::SETTINGS.into_iter().find(differs) else { return Ok(()) };
        let [own, other] =
            [self, run].map(|it| match Vec::from_iter(it.values(setting)).join(", ") {
                values if values.is_empty() => "none".into(),
                values => Printable::new(&values).to_string(),
            });
        let name = Printable::new(name.as_os_str().as_encoded_bytes());
        let cause = format!(
            "for {}, the index {name} has {own}, but the options or another index have {other}",
            setting.keyword()
        );
        Err(SettingError::new(cause)
            .with_hint(Hint::new("digests can be compared only if {} is the same", setting)))
    }
}
