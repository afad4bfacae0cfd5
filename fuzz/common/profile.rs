//! The properties of profiles, and a plain model of one.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use jtape::{Document, Field, FieldNote, Framing, Input, Job, Kind, Pipeline, Profile, Value};
use unicode_width::UnicodeWidthStr;

use super::stream::Setup;

pub fn profile_of(pipeline: &Pipeline, max_keys: usize, lines: &[u8]) -> Profile {
    let mut job = Job::profile(Profile::with_max_keys(max_keys));
    pipeline
        .run(Input::new(lines), &mut job, std::io::sink(), |_| ControlFlow::Continue(()))
        .unwrap();
    job.into_profile().unwrap()
}

pub fn saved(profile: &Profile) -> String {
    let mut text = Vec::new();
    profile.save(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// All that does not depend on the order of the records.
fn gist(profile: &Profile) -> Vec<String> {
    let gist = |it: Field<'_>| {
        let (types, notes) = (Vec::from_iter(it.types()), Vec::from_iter(it.notes()));
        format!(
            "{:?}",
            (it.path(), types, notes, it.presence(), it.min(), it.max(), it.max_length())
        )
    };
    profile.fields().map(gist).collect()
}

/// Asserts every property for `lines`, some of which may be bad. `cut` chooses how they are split.
pub fn check_profile(setup: Setup, max_keys: usize, lines: &[&[u8]], cut: usize) {
    let pipeline = Pipeline::new().framing(Framing::Lines).format(jtape::Format::Json);
    // The first line keeps the others from passing for another encoding or for an archive.
    let join = |lines: &[&[u8]]| [&[&[b' '; 600][..]], lines].concat().join(&b'\n');
    let whole = profile_of(&setup.apply(&pipeline), max_keys, &join(lines));

    let mut records = Vec::new();
    let read = pipeline.for_each(Input::from_bytes(&join(lines)), |found| {
        records.extend(found.map(|it| (it.line(), Document::from(it.value()))));
        ControlFlow::Continue(())
    });
    read.unwrap();
    let values = Vec::from_iter(records.iter().map(|(line, it)| (*line, it.value())));
    let mut fields = whole.fields();
    if !values.is_empty() {
        check_against_model(&values, max_keys, &mut fields);
    }
    assert!(fields.next().is_none());

    // Elements of an array on each line are counted on the tape.
    let wrapped = Vec::from_iter(values.iter().map(|(_, it)| format!("[{}]", it.text())));
    let wrapped = join(&Vec::from_iter(wrapped.iter().map(String::as_bytes)));
    let on_tape = pipeline.clone().max_depth(1025).each_of(Framing::Lines, "").unwrap();
    assert_eq!(gist(&profile_of(&on_tape, max_keys, &wrapped)), gist(&whole));

    let load = |sum: Profile, text: &str| sum.load(Input::from_bytes(text.as_bytes())).unwrap();
    assert_eq!(saved(&load(Profile::with_max_keys(max_keys), &saved(&whole))), saved(&whole));
    let (first, rest) = lines.split_at(cut % (lines.len() + 1));
    let (second, third) = rest.split_at(cut / 7 % (rest.len() + 1));
    let [first, second, mut third] =
        [first, second, third].map(|it| profile_of(&pipeline, max_keys, &join(it)));
    third.merge(first);
    let merged = load(load(Profile::with_max_keys(max_keys), &saved(&second)), &saved(&third));
    assert_eq!(gist(&merged), gist(&whole));
    assert!(merged.drift_since(&whole).is_empty());

    // The whole has every path that a part of it has.
    let part = profile_of(&pipeline, max_keys, &join(&lines[..cut % (lines.len() + 1)]));
    let (grown, shrunk) = (whole.drift_since(&part), part.drift_since(&whole));
    assert!(grown.iter().all(|it| it.change() != jtape::Change::Removed), "{grown:?}");
    assert!(shrunk.iter().all(|it| it.change() != jtape::Change::Added), "{shrunk:?}");
    for drift in grown.iter().chain(&shrunk) {
        assert!(
            !format!("{drift} {}", drift.path()).replace('\n', " ").contains(char::is_control),
            "{drift:?}"
        );
    }

    for line in whole.to_string().lines() {
        assert!(!line.contains(char::is_control) && line.width() <= 80, "{line:?}");
    }
    #[cfg(feature = "schema")]
    {
        let schema = jtape::Schema::new(merged.schema(cut.is_multiple_of(2))).unwrap();
        for error in values.iter().filter_map(|(_, value)| schema.check(*value).err()) {
            assert_eq!(error.kind(), jtape::ErrorKind::DuplicateKey, "{error}");
        }
    }
}

/// Takes from `fields` that of `values`, which are all at one path, and those beneath it. Each
/// value comes with its record's line.
fn check_against_model<'f>(
    values: &[(u64, Value<'_>)],
    max_keys: usize,
    fields: &mut impl Iterator<Item = Field<'f>>,
) -> Field<'f> {
    let (field, mut types) = (fields.next().unwrap(), BTreeMap::new());
    let (mut members, mut elements) = (BTreeMap::<String, Vec<_>>::new(), Vec::new());
    let (mut numbers, mut lengths, mut has_big_integer) = (Vec::new(), Vec::new(), false);
    for &(line, value) in values {
        let name = match value.kind() {
            Kind::Null => "null",
            Kind::Bool => "boolean",
            Kind::Number if value.text().contains(['.', 'e', 'E']) => "number",
            Kind::Number => "integer",
            Kind::String => "string",
            Kind::Array => "array",
            _ => "object",
        };
        types.entry(name).or_insert((0, line)).0 += 1;
        has_big_integer |=
            name == "integer" && value.as_i64().is_none_or(|it| it.unsigned_abs() >= 1 << 53);
        numbers.extend(value.as_number().map(|it| it.text().parse::<f64>().unwrap()));
        lengths.extend(value.as_str().map(|it| it.chars().count() as u64));
        assert!(
            !value.as_str().is_some_and(|it| it.contains('\0'))
                || field.notes().any(|it| it == FieldNote::Nul)
        );
        elements.extend(value.elements().map(|it| (line, it)));
        value
            .members()
            .for_each(|(key, it)| members.entry(key.into()).or_default().push((line, it)));
    }
    let found =
        field.types().map(|(kind, count)| (kind.name(), (count, field.first(kind).unwrap().1)));
    assert_eq!(BTreeMap::from_iter(found), types, "{field:?}");
    let double = |text: Option<&str>| text.map(|it| it.parse::<f64>().unwrap());
    assert_eq!(double(field.min()), numbers.iter().copied().reduce(f64::min), "{field:?}");
    assert_eq!(double(field.max()), numbers.iter().copied().reduce(f64::max), "{field:?}");
    assert_eq!(field.max_length(), lengths.into_iter().max(), "{field:?}");
    let is_map = members.len() > max_keys;
    let noted =
        [FieldNote::BigInteger, FieldNote::Map].map(|note| field.notes().any(|it| it == note));
    assert_eq!(noted, [has_big_integer, is_map], "{field:?}");
    if is_map {
        let mut all = Vec::from_iter(members.into_values().flatten());
        all.sort_by_key(|&(line, _)| line);
        check_against_model(&all, max_keys, fields);
    } else {
        for (key, inner) in members {
            let present = values.iter().filter(|(_, it)| it.get(&key).is_some()).count() as u64;
            let member = check_against_model(&inner, max_keys, fields);
            assert_eq!(member.presence(), Some((present, types["object"].0)));
            assert_eq!(
                member.notes().any(|it| it == FieldNote::DuplicateKey),
                present < inner.len() as u64
            );
        }
    }
    if !elements.is_empty() {
        check_against_model(&elements, max_keys, fields);
    }
    field
}
