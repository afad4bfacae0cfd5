//! The readers that give Rust values: serde, documents, and those of TJSON and Bencodex.

use jtape::{Document, Form, Format, bencodex, tjson};

use super::case::Case;
use super::family::for_peer;
use super::generate;
use crate::common::canonical;

pub fn typed(case: &mut Case) {
    let task = case.settings.below(5);
    #[cfg(feature = "serde")]
    if task == 4 {
        return super::serde_types::round_trip(case);
    }
    let input = case.input(|dice| match task {
        2 => crate::common::tjson::record(dice, Form::Olympos, 0).spelled,
        3 => {
            let json = generate::compact(dice);
            let encoded = for_peer(Format::Json, Format::BencodexJson, 32, json.as_bytes());
            encoded.map_or(json, |it| String::from_utf8(it).unwrap())
        }
        _ => generate::json(dice),
    });
    let Ok(document) = Document::parse(&input) else { return };
    let value = document.value();
    let verdict = |format| jtape::Codec::new(format, Default::default()).check(value).is_ok();
    match task {
        #[cfg(feature = "serde")]
        0 => with_serde(&input, value),
        2 => {
            let mut reader = tjson::Reader::new();
            let typed =
                reader.read(value).map(|object| check_tjson(tjson::Value::Object(object), value));
            assert_eq!(typed.is_ok(), verdict(Format::Tjson));
            assert!(
                !format!("{:?}", tjson::Reader::default().read(value)).contains(char::is_control)
            );
        }
        3 => assert_eq!(
            bencodex::Value::new(value).map(check_bencodex).is_ok(),
            verdict(Format::BencodexJson)
        ),
        _ => {
            assert_eq!(
                document.to_string().parse::<Document>().unwrap().to_string(),
                document.to_string()
            );
            let Ok(normal) = jtape::canonicalize(&input, Form::Olympos) else { return };
            assert!(Document::parse(&normal).unwrap() == document);
            for (first, second) in value.elements().zip(value.elements().skip(1)) {
                let [a, b] = [first, second].map(|it| canonical(it.text(), Form::Olympos));
                assert_eq!(Document::from(first).value() == second, a == b, "{first} and {second}");
            }
        }
    }
}

/// serde_json reads the same doubles, and no integer changes on its way in and out again.
#[cfg(feature = "serde")]
fn with_serde(input: &[u8], value: jtape::Value<'_>) {
    use serde_json::Value as Json;

    use crate::common::peers::with_doubles;

    let (ours, theirs) =
        (jtape::from_slice::<Json>(input), serde_json::from_slice::<Json>(input).ok());
    let Ok(ours) = ours else {
        let has_wide_integer = super::peers::longest_digits(input) >= 19;
        return assert!(theirs.is_none() || has_wide_integer, "{value}: {ours:?}");
    };
    // Unlike the values, their texts tell -0.0 from 0.0.
    let text = |json: &Json| with_doubles(json.clone()).to_string();
    theirs.inspect(|theirs| assert_eq!(text(&ours), text(theirs)));
    #[cfg(feature = "simd-json")]
    if let Ok(converted) = simd_json::BorrowedValue::try_from(value) {
        assert_eq!(
            with_doubles(serde_json::to_value(converted).unwrap()),
            with_doubles(ours.clone())
        );
    }
    let written = jtape::to_json(&value).unwrap();
    assert_eq!(jtape::from_slice::<Json>(&written).map(with_doubles).unwrap(), with_doubles(ours));
    for number in
        std::iter::once(value).chain(value.elements()).filter_map(|it| Some((it, it.as_number()?)))
    {
        let (element, number) = number;
        assert_eq!(element.deserialize::<u64>().ok(), number.as_u64(), "{number}");
        assert_eq!(
            element.deserialize::<i8>().ok(),
            number.as_i64().and_then(|it| it.try_into().ok())
        );
        assert_eq!(element.deserialize::<f64>().ok(), number.to_f64());
        if !number.text().contains(['.', 'e', 'E'])
            || number.as_u64().is_some_and(|it| it > 1 << 53)
        {
            let again = jtape::to_json(&element.deserialize::<Json>().unwrap()).unwrap();
            assert_eq!(canonical(again, Form::Olympos), canonical(number.text(), Form::Olympos));
        }
    }
}

/// A typed value has the shape of its JSON, and the text of its strings and integers.
fn check_tjson(typed: tjson::Value<'_>, json: jtape::Value<'_>) {
    let text = json.as_str().unwrap_or_default();
    match typed {
        tjson::Value::Object(object) => {
            assert_eq!(object.members().count(), json.len());
            for ((name, inner), (key, json)) in object.members().zip(json.members()) {
                assert!(key.rsplit_once(':').unwrap().0 == name && object.get(&name).is_some());
                check_tjson(inner, json);
            }
        }
        tjson::Value::Array(elements) | tjson::Value::Set(elements) => {
            let checked =
                elements.zip(json.elements()).map(|(inner, json)| check_tjson(inner, json));
            assert_eq!(checked.count(), json.len());
        }
        tjson::Value::String(string) => assert_eq!(string, text),
        tjson::Value::Signed(integer) => assert_eq!(Ok(integer), text.parse()),
        tjson::Value::Unsigned(integer) => assert_eq!(Ok(i128::from(integer)), text.parse()),
        tjson::Value::Float(double) => assert_eq!(Some(double), json.as_number().unwrap().to_f64()),
        tjson::Value::Bool(truth) => assert_eq!(Some(truth), json.as_bool()),
        tjson::Value::Bytes(bytes) => {
            assert!((text.len() / 2..=text.len() * 3 / 4).contains(&bytes.len()))
        }
        tjson::Value::Timestamp(time) => {
            assert_eq!(time.to_string()[..19], text[..19]);
            // The clock counts the same seconds, and its day has the time that the text has.
            let since_1970 = time.to_system_time().unwrap().duration_since(std::time::UNIX_EPOCH);
            since_1970
                .into_iter()
                .for_each(|it| assert_eq!(it.as_secs() as i64, time.unix_seconds()));
            let [hour, minute, second] =
                [11, 14, 17].map(|at| text[at..at + 2].parse::<i64>().unwrap());
            assert_eq!(
                time.unix_seconds().rem_euclid(86_400),
                (3600 * hour + 60 * minute + second) % 86_400
            );
        }
        other => panic!("{other:?} has no check"),
    }
}

/// Just the accessor of a value's kind answers, and every key finds its own value.
fn check_bencodex(value: bencodex::Value<'_>) {
    use bencodex::Kind;
    let answers = [
        value.as_bool().is_some(),
        value.as_decimal().is_some(),
        value.to_bytes().is_some(),
        value.as_text().is_some(),
    ];
    assert_eq!(
        answers,
        [Kind::Bool, Kind::Integer, Kind::Bytes, Kind::Text].map(|it| it == value.kind())
    );
    let spelled = value.json().as_str().filter(|_| value.kind() == Kind::Integer);
    assert_eq!(value.as_i64(), spelled.and_then(|text| text.parse().ok()));
    value.elements().for_each(check_bencodex);
    for (key, inner) in value.members() {
        let found = key
            .as_text()
            .map_or_else(|| value.get_by_bytes(&key.to_bytes().unwrap()), |it| value.get(&it));
        assert_eq!(found.unwrap().json().offset(), inner.json().offset());
        check_bencodex(inner);
    }
}
