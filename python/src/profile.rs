//! What `jtape.Profile` asks of the library. Python holds a profile as its saved text, so it can be
//! pickled and sent between Spark's workers.

use jtape::{Drift, Input, Profile};
use pyo3::prelude::*;

use crate::settings::bad_setting;

/// The fields of each `jtape.Drift`.
pub type Drifts = Vec<(String, &'static str)>;

pub fn drifts(found: &[Drift]) -> Drifts {
    found.iter().map(|it| (it.path(), it.change().name())).collect()
}

pub fn saved(profile: &Profile) -> PyResult<Vec<u8>> {
    let mut text = Vec::new();
    profile.save(&mut text)?;
    Ok(text)
}

fn add(sum: Profile, saved: &[u8]) -> PyResult<Profile> {
    sum.load(Input::from_bytes(saved)).map_err(bad_setting)
}

fn load(saved: &[u8]) -> PyResult<Profile> {
    add(Profile::with_max_keys(usize::MAX), saved)
}

#[pyfunction]
pub fn merge_profiles(py: Python<'_>, parts: Vec<Vec<u8>>, max_keys: usize) -> PyResult<Vec<u8>> {
    py.detach(|| {
        saved(&parts.iter().try_fold(Profile::with_max_keys(max_keys), |sum, it| add(sum, it))?)
    })
}

#[pyfunction]
pub fn profile_table(py: Python<'_>, saved: &[u8]) -> PyResult<String> {
    py.detach(|| Ok(load(saved)?.to_string()))
}

#[pyfunction]
pub fn profile_schema(py: Python<'_>, saved: &[u8], is_closed: bool) -> PyResult<String> {
    py.detach(|| Ok(load(saved)?.schema(is_closed)))
}

#[pyfunction]
pub fn profile_drift(py: Python<'_>, old: &[u8], new: &[u8]) -> PyResult<Drifts> {
    py.detach(|| Ok(drifts(&load(new)?.drift_since(&load(old)?))))
}
