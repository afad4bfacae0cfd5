//! The names by which settings are chosen on a command line or in a configuration file.

/// Gives an enum `ALL`, `name`, `Display` and `FromStr` from one list of names.
macro_rules! named {
    ($type:ident, $what:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl $type {
            #[doc = concat!("Every ", $what, ".")]
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The name used on the command line, which [`str::parse`] also takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::SettingError;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                Self::ALL.iter().copied().find(|known| known.name() == name).ok_or_else(|| {
                    $crate::SettingError::new(format!(
                        "unknown {} {}; choose from {}",
                        $what,
                        $crate::printable::quoted(name),
                        [$($name),+].join(", "),
                    ))
                })
            }
        }
    };
}

pub(crate) use named;
