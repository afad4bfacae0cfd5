//! One value has one normal form and one digest, and no other value has them.

use std::collections::BTreeSet;

use jtape::{Algorithm, Canonicalizer, Form, Format, Job};

use super::{convert, decimal, hash, run, sample, to_binary, typed};
use crate::support::stream::canon;

#[test]
fn spellings_of_one_value_agree_and_other_values_differ() {
    let int = |text| typed("int", text);
    let time = |text| typed("timestamp", text);
    let groups: &[&[&str]] = &[
        &[&int("7"), &int("007"), r#"{"value":"\u0037","\u005f_ion":"int"}"#],
        &[&int("0"), &int("00")],
        &["7", "7.0", "0.7e1", "7.00000000000000000001"],
        &["2.5E0", "2.50"],
        &["0", "0.0", "1e-999"],
        &[&typed("float", "-0"), "-0", "-0.0e3", "-1e-999"],
        &[&decimal("7", "0"), &decimal("07", "-0"), r#"{"exp":"00","coef":"7","__ion":"decimal"}"#],
        &[&decimal("70", "-1")],
        &[&decimal("0", "0")],
        &[&decimal("-0", "0"), &decimal("-00", "-0")],
        &[&time("2019-01-02"), &time("2019-01-02T")],
        &[&time("2019-01-02T00:00Z"), &time("2019-01-02T00:00+00:00")],
        &[&time("2019-01-02T00:00-00:00")],
        &[&time("2019-01-02T01:00+01:00")],
        &[&time("2019-01-02T00:00:00Z")],
        &[&time("2019-01-02T00:00:00.0Z")],
        &[&typed("blob", "/w=="), &typed("blob", r"\/w==")],
        &[&typed("clob", "/w==")],
        &[&typed("symbol", "a")],
        &[r#""a""#, r#""\u0061""#],
        &[r#"{"a":1}"#, r#"{"__ion:a":[1]}"#],
        &[r#"{"__ion:a":[1],"a":1}"#, r#"{"__ion:a":[1,1]}"#],
        &[
            r#"{"A":0,"__ion:__ion":[1,2],"__ion:b":[2,3],"a":0,"b":10}"#,
            r#"{"b":3,"a":0,"__ion:b":[10,2.0],"__ion:__ion":[2,1],"A":0}"#,
        ],
        &[
            r#"{"__ion:a":[{"__ion:b":[3],"b":1}],"a":{"__ion:b":[2],"b":2}}"#,
            r#"{"a":{"b":3,"__ion:b":[1]},"__ion:a":[{"__ion:b":[2,2]}]}"#,
        ],
        &[
            r#"{"":{},"\u0000":[{}],"prefix__a":1,"prefix__b":2}"#,
            r#"{"prefix__b":2,"\u0000":[{}],"prefix__a":1,"":{}}"#,
        ],
    ];
    let mut digests = BTreeSet::new();
    for group in groups {
        let digest = run(Format::IonJson, hash(), group[0]).unwrap();
        for spelling in *group {
            for &form in Form::ALL {
                let job = Job::canon(Canonicalizer::new(form));
                assert_eq!(run(Format::IonJson, job, spelling).unwrap(), group[0]);
            }
            assert_eq!(run(Format::IonJson, hash(), spelling).unwrap(), digest, "{spelling}");
        }
        assert!(digests.insert(digest), "{}", group[0]);
    }
}

#[test]
fn the_integer_minus_zero_is_zero_only_in_binary_and_in_the_digest() {
    let (minus_zero, zero) = (typed("int", "-0"), typed("int", "0"));
    assert_eq!(run(Format::IonJson, canon(), &minus_zero).unwrap(), minus_zero);
    assert_eq!(convert(Format::IonJson, Format::Ion, &minus_zero).unwrap(), "-0");
    assert_eq!(to_binary(Format::IonJson, &minus_zero), to_binary(Format::IonJson, &zero));
    assert_eq!(run(Format::IonJson, hash(), minus_zero), run(Format::IonJson, hash(), zero));
}

#[test]
fn each_algorithm_is_the_function_of_ion_hash() {
    let input = sample("types.ndjson");
    let text = convert(Format::IonJson, Format::Ion, &input).unwrap();
    let binary = to_binary(Format::IonJson, &input).unwrap();
    for &algorithm in Algorithm::ALL {
        let hash = || Job::hash(Canonicalizer::default(), algorithm);
        let digests = run(Format::IonJson, hash(), &input).unwrap();
        assert_eq!(run(Format::Ion, hash(), &text).unwrap(), digests);
        assert_eq!(run(Format::IonBinary, hash(), &binary).unwrap(), digests);

        let mut fields = [
            algorithm.digest(b"\x0B\x70a\x0E\x0B\x80\x0C\x0B\x0C\x0Cx\x0C\x0E\x0E"),
            algorithm.digest(b"\x0B\x71\x0E\x0B\xE0\x0B\x70b\x0E\x0B\xC0\x0B\x30\x01\x0E\x0E\x0E"),
        ];
        fields.sort();
        let mut serialised = vec![0x0B, 0xD0];
        for &byte in fields.iter().flat_map(|field| field.as_bytes()) {
            serialised.extend([0x0B, 0x0C, 0x0E].contains(&byte).then_some(0x0C));
            serialised.push(byte);
        }
        serialised.push(0x0E);
        let digest = run(Format::Ion, hash(), r#"{a:"\v\fx\x0e",$0:b::(-1)}"#).unwrap();
        assert_eq!(digest, algorithm.digest(&serialised).to_string());
    }
}

#[test]
fn no_depth_overflows_the_stack() {
    let nested = |open: &str, close: &str| {
        format!("{}\"{}\"{}", open.repeat(100_000), "x".repeat(1 << 20), close.repeat(100_000))
    };
    let (input, normal) =
        (nested(r#"{"a":["#, r#"],"__ion:a":[1]}"#), nested(r#"{"__ion:a":[["#, r#"]],"a":1}"#));
    assert!(run(Format::IonJson, canon(), &input).unwrap() == normal);
    let binary = to_binary(Format::IonJson, &input).unwrap();
    assert_eq!(
        run(Format::IonBinary, hash(), binary),
        Ok(run(Format::IonJson, hash(), normal).unwrap())
    );
}
