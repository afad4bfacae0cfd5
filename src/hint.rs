//! Advice that goes with an error, in words that each front end fits to its own settings.

use std::fmt;

macro_rules! settings {
    ($($(#[$doc:meta])+ $variant:ident => $name:literal,)+) => {
        /// A setting that a [`Hint`] points to, or that [`Options`](crate::Options) hold.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $($(#[$doc])+ $variant,)+
        }

        impl Setting {
            /// Every setting.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name of the setting's method or argument, such as `max_depth`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }
    };
}

settings! {
    /// [`Pipeline::format`](crate::Pipeline::format)
    Format => "format",
    /// [`Pipeline::framing`](crate::Pipeline::framing)
    Framing => "framing",
    /// [`Pipeline::each`](crate::Pipeline::each)
    Each => "each",
    /// [`Pipeline::envelope`](crate::Pipeline::envelope) or, as the option `unwrap`, also
    /// [`Pipeline::unwrap`](crate::Pipeline::unwrap)
    Envelope => "envelope",
    /// [`Pipeline::repair`](crate::Pipeline::repair)
    Repair => "repair",
    /// [`Pipeline::node`](crate::Pipeline::node)
    Node => "node",
    /// [`Pipeline::encoding`](crate::Pipeline::encoding)
    Encoding => "encoding",
    /// [`Pipeline::max_depth`](crate::Pipeline::max_depth)
    MaxDepth => "max_depth",
    /// [`Pipeline::max_record_size`](crate::Pipeline::max_record_size)
    MaxRecordSize => "max_record_size",
    /// [`Pipeline::memory`](crate::Pipeline::memory)
    Memory => "memory",
    /// The [`Form`](crate::Form) of a [`Canonicalizer`](crate::Canonicalizer)
    Form => "form",
    /// The target of [`Job::convert`](crate::Job::convert), which is the option `to`
    Convert => "convert",
    /// [`Diff::keep`](crate::Diff::keep), or which duplicate stays
    Keep => "keep",
    /// A pattern that narrows folders and archives
    Glob => "glob",
    /// [`Pipeline::threads`](crate::Pipeline::threads), but no more than there are cores
    Threads => "threads",
    /// A JSON Schema's file, which may end in a fragment, or its text if that starts with `{`
    Schema => "schema",
    /// The draft of a schema that has no `$schema`, or an unknown one
    SchemaDraft => "schema_draft",
    /// `URI=FOLDER`: where a schema's references that start with URI are found
    SchemaRoot => "schema_root",
    /// Whether a schema's `format` is checked
    AssertFormats => "assert_formats",
    /// [`Canonicalizer::reject_rounding`](crate::Canonicalizer::reject_rounding)
    RejectRounding => "reject_rounding",
    /// [`Canonicalizer::exclude`](crate::Canonicalizer::exclude)
    Exclude => "exclude",
    /// [`Canonicalizer::key`](crate::Canonicalizer::key)
    Key => "key",
    /// The [`Algorithm`](crate::Algorithm) of digests
    Algorithm => "algorithm",
    /// Whether to [drop duplicates](crate::Job::dedup)
    Dedup => "dedup",
    /// Whether to write a [value stream](crate::Job::value_stream)
    Stream => "stream",
    /// Whether to write [places after digests](crate::Job::located_hash)
    Locate => "locate",
    /// Whether to make [totals](crate::Job::total)
    Total => "total",
    /// Whether totals are [unordered](crate::Job::unordered_total)
    Unordered => "unordered",
    /// The file that results go to, in place of standard output
    Output => "output",
    /// How hard the output is compressed
    Level => "level",
    /// The file that keeps rejected records
    Rejects => "rejects",
    /// Whether to go on after a bad record
    KeepGoing => "keep_going",
    /// The number of rejected records that stops a run which keeps going
    MaxErrors => "max_errors",
    /// Whether a record gets an error for [each of its faults](crate::Error::more) against a schema
    AllErrors => "all_errors",
    /// [`Profile::with_max_keys`](crate::Profile::with_max_keys)
    MaxKeys => "max_keys",
    /// Whether the inputs are saved profiles, to be [merged](crate::Profile::merge)
    Merge => "merge",
    /// The data or the saved profile that [drift](crate::Profile::drift_since) is measured from
    Since => "since",
    /// Whether a profile or its drift is written as NDJSON, and not for people
    Json => "json",
    /// Whether an inferred [schema](crate::Profile::schema) forbids other members
    Closed => "closed",
    /// `N` or `P%`: how many rejected records a run may have, and still succeed
    Tolerate => "tolerate",
    /// How many records must pass for a run to succeed
    MinRecords => "min_records",
    /// [`Pipeline::replay`](crate::Pipeline::replay)
    Replay => "replay",
    /// [`Pipeline::drop`](crate::Pipeline::drop)
    Drop => "drop",
    /// [`Pipeline::mask`](crate::Pipeline::mask)
    Mask => "mask",
    /// The file that holds the [key for masking](crate::Pipeline::mask_key)
    MaskKey => "mask_key",
    /// Whether the output and the rejects file are added to as records arrive. The session's
    /// [`Progress`](crate::Progress) then also steers it.
    Live => "live",
    /// [`Canonicalizer::only`](crate::Canonicalizer::only)
    Only => "only",
    /// [`Canonicalizer::drop_nulls`](crate::Canonicalizer::drop_nulls)
    DropNulls => "drop_nulls",
    /// [`Canonicalizer::sort_array`](crate::Canonicalizer::sort_array)
    SortArray => "sort_array",
    /// The [`DigestEncoding`](crate::DigestEncoding) of the digests of records
    DigestEncoding => "digest_encoding",
    /// [`Job::attach`](crate::Job::attach)
    Attach => "attach",
    /// [`Pipeline::verify`](crate::Pipeline::verify)
    Verify => "verify",
    /// The file that keeps the [dropped duplicates](crate::Job::duplicates_to)
    Duplicates => "duplicates",
    /// [`Job::keep_keyless`](crate::Job::keep_keyless)
    KeepKeyless => "keep_keyless",
    /// Data, an index or a folder of indexes: only the records that one of these has pass
    In => "in",
    /// Data, an index or a folder of indexes: only the records that all of these lack pass
    NotIn => "not_in",
}

impl Setting {
    /// The setting's keyword in Python, which with `-` for `_` is its flag in the command.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Envelope => "unwrap",
            Self::Convert => "to",
            _ => self.name(),
        }
    }

    /// Whether the option is either on or off, and takes no other value.
    pub fn is_flag(self) -> bool {
        use Setting::*;
        matches!(
            self,
            AssertFormats
                | RejectRounding
                | Dedup
                | Stream
                | Locate
                | Total
                | Unordered
                | KeepGoing
                | AllErrors
                | Merge
                | Json
                | Closed
                | Replay
                | Live
                | DropNulls
                | KeepKeyless
        )
    }

    /// Whether the option can have several values.
    pub fn is_repeatable(self) -> bool {
        use Setting::*;
        matches!(
            self,
            Envelope
                | Repair
                | Glob
                | SchemaRoot
                | Exclude
                | Key
                | Drop
                | Mask
                | Only
                | SortArray
                | In
                | NotIn
        )
    }

    /// The setting that has this [`keyword`](Self::keyword).
    #[inline]
    pub fn from_keyword(keyword: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|setting| setting.keyword() == keyword)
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

    /// `cause`, and then as much of the advice of `hint` as [`spell`](Self::spell) can write.
    pub fn after(
        cause: &str,
        hint: Option<&Self>,
        spell: impl FnMut(Setting, Option<&str>) -> Option<String>,
    ) -> String {
        match hint.and_then(|hint| hint.spell(spell)) {
            Some(advice) => format!("{cause}; {advice}"),
            None => cause.into(),
        }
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
