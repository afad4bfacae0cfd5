//! Advice that goes with an error, in words that each front end fits to its own settings.

use std::fmt;

/// A setting that a [`Hint`] points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`Pipeline::format`](crate::Pipeline::format)
    Format,
    /// [`Pipeline::framing`](crate::Pipeline::framing)
    Framing,
    /// [`Pipeline::each`](crate::Pipeline::each)
    Each,
    /// [`Pipeline::envelope`](crate::Pipeline::envelope)
    Envelope,
    /// [`Pipeline::repair`](crate::Pipeline::repair)
    Repair,
    /// [`Pipeline::node`](crate::Pipeline::node)
    Node,
    /// [`Pipeline::encoding`](crate::Pipeline::encoding)
    Encoding,
    /// [`Pipeline::max_depth`](crate::Pipeline::max_depth)
    MaxDepth,
    /// [`Pipeline::max_record_size`](crate::Pipeline::max_record_size)
    MaxRecordSize,
    /// [`Pipeline::memory`](crate::Pipeline::memory)
    Memory,
    /// The [`Form`](crate::Form) of a [`Canonicalizer`](crate::Canonicalizer)
    Form,
    /// The target of [`Job::convert`](crate::Job::convert)
    Convert,
    /// [`Diff::keep`](crate::Diff::keep)
    Keep,
}

impl Setting {
    /// The name of the setting's method or argument, such as `max_depth`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Format => "format",
            Self::Framing => "framing",
            Self::Each => "each",
            Self::Envelope => "envelope",
            Self::Repair => "repair",
            Self::Node => "node",
            Self::Encoding => "encoding",
            Self::MaxDepth => "max_depth",
            Self::MaxRecordSize => "max_record_size",
            Self::Memory => "memory",
            Self::Form => "form",
            Self::Convert => "convert",
            Self::Keep => "keep",
        }
    }
}

/// Advice on the settings that would get past an error.
///
/// It displays with the names that this library has for them. A program with its own flags or
/// keywords puts those in with [`spell`](Self::spell).
///
/// ```
/// use jtape::{Parser, Setting};
///
/// let error = Parser::new().max_depth(1).validate(b"[[]]").unwrap_err();
/// assert_eq!(error.message(), "nested more than 1 deep");
/// let hint = error.hint().unwrap();
/// assert!(hint.settings().eq([(Setting::MaxDepth, None)]));
/// let advice = hint.spell(|setting, _| Some(format!("${}", setting.name().to_uppercase())));
/// assert_eq!(advice.unwrap(), "$MAX_DEPTH raises the limit");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    /// Has a `{}` for each of the settings.
    template: &'static str,
    settings: Vec<(Setting, Option<String>)>,
}

impl Hint {
    /// `template` has a `{}` for `setting`, and one more for each call of [`Self::and`].
    pub(crate) fn new(template: &'static str, setting: Setting) -> Self {
        Self { template, settings: vec![(setting, None)] }
    }

    pub(crate) fn raise(limit: Setting) -> Self {
        Self::new("{} raises the limit", limit)
    }

    pub(crate) fn and(mut self, setting: Setting) -> Self {
        self.settings.push((setting, None));
        self
    }

    /// Suggests a value for the setting that was named last.
    pub(crate) fn set_to(mut self, value: impl fmt::Display) -> Self {
        if let Some((_, suggested)) = self.settings.last_mut() {
            *suggested = Some(value.to_string());
        }
        self
    }

    /// The settings that the advice names, each with the value that it suggests, if any.
    pub fn settings(&self) -> impl Iterator<Item = (Setting, Option<&str>)> {
        self.settings.iter().map(|(setting, value)| (*setting, value.as_deref()))
    }

    /// The advice, with each setting and its value as `spell` writes them. A clause with a setting that
    /// `spell` has no way to write is left out, with all after it, since it could not be followed.
    pub fn spell(
        &self,
        mut spell: impl FnMut(Setting, Option<&str>) -> Option<String>,
    ) -> Option<String> {
        let mut settings = self.settings();
        let fill = |clause: &str| {
            let mut words = clause.split("{}");
            let first = String::from(words.next()?);
            words.try_fold(first, |advice, after| {
                let (setting, value) = settings.next()?;
                Some(advice + &spell(setting, value)? + after)
            })
        };
        self.template.split("; ").map_while(fill).reduce(|advice, clause| advice + "; " + &clause)
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let advice = self.spell(|setting, value| match value {
            Some(value) => Some(format!("`{}({value})`", setting.name())),
            None => Some(format!("`{}`", setting.name())),
        });
        f.write_str(&advice.unwrap_or_default())
    }
}

/// Writes `cause`, and then the hint if there is one.
pub(crate) fn write_advised(
    f: &mut fmt::Formatter<'_>,
    cause: &str,
    hint: Option<&Hint>,
) -> fmt::Result {
    f.write_str(cause)?;
    hint.map_or(Ok(()), |hint| write!(f, "; {hint}"))
}
