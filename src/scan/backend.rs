//! Choosing an instruction set at run time.

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use super::simd::{self, Simd};
use crate::error::SettingError;
use crate::printable::quoted;

/// Work that is written once and compiled for every instruction set.
///
/// `run`, and everything hot that it calls, must be `#[inline(always)]`: only inlined code gets the
/// features of the entry point that [`Backend::run`] picks.
pub(crate) trait Kernel {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this CPU is known to have. All back ends give identical results.
///
/// ```
/// let portable: jtape::Backend = "portable".parse()?;
/// assert!(jtape::Backend::available().any(|backend| backend == portable));
/// # Ok::<(), jtape::SettingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Proof);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Proof {
    #[cfg(target_arch = "x86_64")]
    Avx512(simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(simd::Avx2),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(simd::Neon),
    Portable,
}

impl Backend {
    /// The back ends that this CPU can run, fastest first. `portable` is always among them.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            simd::Avx512::detect().map(Proof::Avx512),
            #[cfg(target_arch = "x86_64")]
            simd::Avx2::detect().map(Proof::Avx2),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            simd::Neon::detect().map(Proof::Neon),
            Some(Proof::Portable),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// The back end that the variable `JTAPE_BACKEND` names, or the fastest if it is not set.
    pub fn from_env() -> Result<Self, SettingError> {
        match std::env::var_os("JTAPE_BACKEND").filter(|name| !name.is_empty()) {
            Some(name) => name.to_string_lossy().parse(),
            None => Ok(Self::fastest()),
        }
    }

    fn fastest() -> Self {
        Self::available().next().unwrap_or(Self(Proof::Portable))
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Proof::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Proof::Avx2(_) => "avx2",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Proof::Neon(_) => "neon",
            Proof::Portable => "portable",
        }
    }

    /// About how many bytes the scanner validates in the time that a walk by shapes takes for one
    /// step, once the walk's own cost for each byte is allowed for.
    pub(crate) fn bytes_scanned_per_step(self) -> usize {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Proof::Avx512(_) => 160,
            _ => 20,
        }
    }

    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Proof::Avx512(simd) => simd.enter(kernel),
            #[cfg(target_arch = "x86_64")]
            Proof::Avx2(simd) => simd.enter(kernel),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Proof::Neon(simd) => simd.enter(kernel),
            Proof::Portable => simd::Portable.enter(kernel),
        }
    }
}

/// The back end of [`Backend::from_env`], or the fastest if that fails.
impl Default for Backend {
    fn default() -> Self {
        static CHOSEN: OnceLock<Backend> = OnceLock::new();
        *CHOSEN.get_or_init(|| Self::from_env().unwrap_or_else(|_| Self::fastest()))
    }
}

impl FromStr for Backend {
    type Err = SettingError;

    fn from_str(name: &str) -> Result<Self, SettingError> {
        Self::available().find(|backend| backend.name() == name).ok_or_else(|| {
            let known: Vec<&str> = Self::available().map(Self::name).collect();
            let (name, known) = (quoted(name), known.join(", "));
            SettingError::new(format!("this CPU has no back end {name}; it has {known}"))
        })
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
