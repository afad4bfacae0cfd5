//! The bytes of Ion binary, and its symbol tables.

use jtape::{Format, Job};
use num_bigint::BigUint;

use super::{convert, decimal, hash, run, run_with, to_binary, typed};
use crate::support::stream::Setup;

const MARKER: &[u8] = b"\xE0\x01\x00\xEA";

#[test]
fn values_take_their_shortest_bytes() {
    for (ion, hex) in [
        ("null null.int false true", "0f 2f 10 11"),
        ("0 255 -256", "20 21ff 320100"),
        ("0e0 -0e0 nan", "40 488000000000000000 487ff8000000000000"),
        ("0. -0. 0d1 1.27 -1.28 1d-64", "50 528080 5181 52c27f 53c28080 5340c001"),
        ("1d9223372036854775808", "5b 01000000000000000080 01"),
        ("2000T 2000-03-01T00:00+00:01", "63c00fd0 67810fd0829d97bb"),
        ("1999-12-31T23:59:01.00-00:01", "69c10fd08181808081c2"),
        (
            r#""1234567890123" "12345678901234""#,
            "8d31323334353637383930313233 8e8e3132333435363738393031323334",
        ),
        ("name $0 {} {name:[()]} name::$0::1", "7104 70 d0 d384b1c0 e58284802101"),
        ("a a", "e78183d487b28161 710a 710a"),
        ("a {b:a}", "e78183d487b28161 710a ea8183d786710387b28162 d38b710a"),
    ] {
        let expected = [MARKER, &hex_simd::decode_to_vec(hex.replace(' ', "")).unwrap()].concat();
        assert_eq!(to_binary(Format::Ion, ion).unwrap(), expected, "{ion}");
    }
}

#[test]
fn ever_new_symbols_start_fresh_tables() {
    for (records, padding) in [(40_000, 0), (300, 10_000)] {
        let padding = "x".repeat(padding);
        let json =
            String::from_iter((0..records).map(|n| format!("{{\"n\":1,\"{padding}{n}\":[]}}\n")));
        let binary = to_binary(Format::Json, &json).unwrap();
        assert_eq!(memchr::memmem::find_iter(&binary, MARKER).count(), 3);
        assert!(convert(Format::IonBinary, Format::Json, &binary).unwrap() == json.trim_end());
        assert_eq!(ion_rs::Element::read_all(&binary).unwrap().len(), records);
        let (setup, job) = (
            Setup { threads: 2, batch_size: 5000, ..Setup::whole() },
            Job::convert(Format::IonBinary),
        );
        assert!(run_with(setup, Format::Json, job, json.as_bytes()).unwrap() == binary);
    }
}

#[test]
fn one_record_may_have_more_symbols_than_a_table_keeps() {
    let json =
        crate::support::generate::object((0..40_000).map(|n| (n.to_string(), "null".into())));
    let twice = format!("{json}\n{json}");
    let binary = to_binary(Format::Json, &twice).unwrap();
    assert!(convert(Format::IonBinary, Format::Json, binary).unwrap() == twice);
}

#[test]
fn long_numbers_keep_every_digit() {
    for len in [19, 20, 38, 39, 512, 513, 1024, 1537, 20_000] {
        let digits = &"9876500001".repeat(len)[..len];
        let magnitude = BigUint::parse_bytes(digits.as_bytes(), 10).unwrap().to_bytes_be();
        assert!(to_binary(Format::Ion, digits).unwrap().ends_with(&magnitude), "{len}");
        let negative = format!("-{digits}");
        let timestamp = typed("timestamp", &format!("2000-01-01T00:00:00.00{digits}Z"));
        for json in [decimal(&negative, digits), decimal(digits, &negative), timestamp] {
            let binary = to_binary(Format::IonJson, &json).unwrap();
            assert_eq!(convert(Format::IonBinary, Format::IonJson, binary).unwrap(), json);
        }
    }
}

#[test]
fn numbers_past_the_limit_stay_text() {
    let fraction = format!("2000-01-01T00:00:00.{}Z", "0".repeat((1 << 20) + 1));
    for ion in ["7".repeat(2_500_001), fraction] {
        assert_eq!(to_binary(Format::Ion, &ion).unwrap_err().0, "too-large");
        assert_eq!(run(Format::Ion, hash(), &ion).unwrap_err().0, "too-large");
        assert!(convert(Format::Ion, Format::Ion, &ion).unwrap() == ion);
    }
}
