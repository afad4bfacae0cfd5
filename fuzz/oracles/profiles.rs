//! Profiles of records whose shapes are known, nearly known and new, and damaged saved profiles.

use jtape::{Input, Pipeline, Profile};

use super::case::Case;
use super::shapes::taught_and_missed;
use crate::common::profile::{check_profile, profile_of, saved};

pub fn profiles(case: &mut Case) {
    let records = match case.is_generated() {
        true => taught_and_missed(&mut case.choices()),
        false => case.body().split(|&byte| byte == b'\n').map(Vec::from).collect(),
    };
    let (max_keys, cut) = (case.settings.pick(&[10_000, 0, 1, 2, 3, 80]), case.settings.below(256));
    // The model recurses.
    let is_shallow = |line: &&[u8]| line.iter().filter(|byte| b"[{".contains(byte)).count() < 200;
    let lines = Vec::from_iter(records.iter().map(Vec::as_slice).filter(is_shallow));
    check_profile(case.setup(), max_keys, &lines, cut);

    let whole = saved(&profile_of(
        &Pipeline::new().threads(1),
        max_keys,
        &[&b"0\n0\n"[..], &lines.join(&b'\n')].concat(),
    ));
    if let Ok(loaded) = Profile::new().load(Input::from_bytes(&case.input(|_| whole))) {
        let again = Profile::new().load(Input::from_bytes(saved(&loaded).as_bytes())).unwrap();
        assert_eq!(
            (again.to_string(), again.schema(true)),
            (loaded.to_string(), loaded.schema(true))
        );
    }
}
