//! All that the fuzz targets do, in one crate so that each of them is only a link.

pub mod common;
pub mod oracles;
pub mod reference;
pub mod start;

/// Makes a program of the target with this name.
#[macro_export]
macro_rules! target {
    ($name:ident) => {
        libfuzzer_sys::fuzz_target!(init: $crate::start::prepare(stringify!($name)), |data: &[u8]| {
            $crate::oracles::targets::$name(data)
        });
    };
}
