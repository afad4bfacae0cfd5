//! Profiles: their properties, their extremes and their saved form.

#[cfg(feature = "cli")]
mod command;

use jtape::{Input, Pipeline, Profile, RunErrorKind};
use proptest::prelude::*;

use crate::common::profile::{check_profile, profile_of, saved};
use crate::support::stream::Setup;
use crate::support::{corpus, for_all, generate};

fn check(max_keys: usize, lines: &[String], cut: usize) {
    let lines = Vec::from_iter(lines.iter().map(String::as_bytes));
    check_profile(Setup::whole(), max_keys, &lines, cut);
}

#[test]
fn a_profile_is_that_of_the_model_however_it_is_made() {
    let records = prop::collection::vec(generate::compact(generate::number()), 0..12);
    for_all(
        (records, prop::sample::select(&[0, 1, 2, 100][..]), 0..100usize),
        |(mut lines, max_keys, cut)| {
            // A record that is cut short must leave no trace, and its shape is known when it comes whole.
            let cut_short = lines.iter().filter_map(|it| it.get(..it.len() - 1)).map(String::from);
            lines = cut_short.chain(lines.clone()).collect();
            check(max_keys, &lines, cut);
        },
    );
}

#[test]
fn extremes_are_exact_in_any_order() {
    let ladder = [
        "-1e1000000000000000001",
        "-10e999999999999999999",
        "-100000000000000000000000000000000.5",
        "-17660505.95",
        "-17660505.9",
        "-1e1",
        "-9.999",
        "-1e-9",
        "-0.00000000000000000000000000000000000000000000000000000000000000000000001",
        "0",
        "1e-1000000000000000000000",
        "0.00000001",
        "1.1e-8",
        "0.5",
        "0.50000000000000000000000000000000000000000000000000000000000000000000001",
        "9.99999999999e0",
        "9.999999999999",
        "10",
        "9007199254740992",
        "9007199254740993",
        "1e31",
        "1e400",
    ];
    for_all(prop::collection::vec(0..ladder.len(), 1..6), |rungs| {
        let lines = String::from_iter(rungs.iter().map(|&it| format!("{}\n", ladder[it])));
        let expected =
            [rungs.iter().min(), rungs.iter().max()].map(|it| Some(ladder[*it.unwrap()]));
        // With a batch for each record, each is compared with the bounds that the others have left.
        let profile = profile_of(&Pipeline::new().threads(1).batch_size(1), 1, lines.as_bytes());
        let root = profile.fields().next().unwrap();
        assert_eq!([root.min(), root.max()], expected);
    });
    let spellings =
        ["10", "10.0", "1e1", "1E1", "10.00000000", "0", "-0", "-0.0", "0e0", "-2", "-2.0"];
    for_all(
        prop::collection::vec(prop::sample::select(spellings.to_vec()), 1..5),
        |mut numbers| {
            let [forwards, backwards] = [(); 2].map(|()| {
                numbers.reverse();
                let profile = profile_of(
                    &Pipeline::new().threads(1).batch_size(1),
                    1,
                    numbers.join("\n").as_bytes(),
                );
                profile.fields().map(|it| format!("{:?}", (it.min(), it.max()))).next()
            });
            assert_eq!(forwards, backwards);
        },
    );
}

#[test]
fn lengths_count_characters_wherever_an_escape_lies() {
    for padding in 0..140 {
        let line = |tail: &str| {
            format!("\"{}{tail}\"", "é".repeat(padding / 2) + &"a".repeat(padding % 2))
        };
        let lines =
            ["a", r"\\u", r"\u00e9\n\\", r"\ud83d\ude80abc", r"\\\\u0000", r"\u0000"].map(line);
        (1..=lines.len()).for_each(|count| {
            let input = lines[..count].join("\n");
            let profile =
                profile_of(&Pipeline::new().threads(1).batch_size(1), 1, input.as_bytes());
            let root = profile.fields().next().unwrap();
            assert_eq!(
                root.max_length(),
                Some(padding.div_ceil(2) as u64 + [1, 2, 3, 4, 7, 7][count - 1])
            );
            assert_eq!(root.notes().count(), usize::from(count == lines.len()), "{input}");
        });
    }
}

#[test]
fn ever_new_keys_become_a_map_on_any_number_of_threads() {
    let lines = Vec::from_iter(
        (0..9000).map(|it| format!(r#"{{"m":{{"a{it}":{it},"b{it}":{{"c":"{it}"}}}}}}"#)),
    );
    let lines = Vec::from_iter(lines.iter().map(String::as_bytes));
    for (threads, max_keys) in [(1, 10_000), (3, 10_000), (2, 18_000)] {
        check_profile(
            Setup { threads, batch_size: 4096, ..Setup::whole() },
            max_keys,
            &lines[..if max_keys > 10_000 { 1500 } else { 9000 }],
            4000,
        );
    }
}

#[test]
fn threads_that_hand_over_their_paths_give_the_same_profile_or_a_refusal() {
    let input =
        String::from_iter((0..20_000).map(|it| format!("{{\"k{}\":{it}}}\n", it * 7 % 1000)));
    let pipeline = Pipeline::new().threads(4).batch_size(2048);
    let expected = saved(&profile_of(&pipeline.clone().threads(1), 5000, input.as_bytes()));
    assert_eq!(
        saved(&profile_of(&pipeline.clone().memory(1 << 20), 5000, input.as_bytes())),
        expected
    );
    let (mut job, input) =
        (jtape::Job::profile(Profile::new()), Input::from_bytes(input.as_bytes()));
    let refusal = pipeline
        .memory(100_000)
        .run(input, &mut job, std::io::sink(), |_| unreachable!())
        .unwrap_err();
    assert_eq!(refusal.kind(), RunErrorKind::Memory);
    assert!(refusal.to_string().contains("max_keys"), "{refusal}");
}

#[test]
fn nothing_recurses_on_depth() {
    let record = format!("{}1{}", r#"{"a":["#.repeat(20_000), "]}".repeat(20_000));
    let profile = profile_of(&Pipeline::new().max_depth(usize::MAX), 1, record.as_bytes());
    assert_eq!(profile.fields().count(), 40_001);
    assert_eq!(profile.to_string().lines().count(), 40_004);
    assert!(profile.drift_since(&profile).is_empty());
    #[cfg(feature = "schema")]
    {
        let mut parser = jtape::Parser::new().max_depth(usize::MAX);
        assert_eq!(
            jtape::Schema::new(profile.schema(true))
                .unwrap()
                .check(parser.parse(record.as_bytes()).unwrap()),
            Ok(())
        );
    }
}

/// The file was written by the first release that saved profiles, and must never be changed.
#[test]
fn a_profile_of_version_1_is_read_whole() {
    let text = std::fs::read_to_string(corpus("stored/version-1.profile")).unwrap();
    assert_eq!(saved(&Profile::new().load(Input::from_bytes(text.as_bytes())).unwrap()), text);
}

#[test]
fn a_saved_profile_that_is_cut_anywhere_or_lacks_a_line_is_refused() {
    let text = std::fs::read_to_string(corpus("stored/version-1.profile")).unwrap();
    let refusal =
        |text: &[u8]| Profile::new().load(Input::from_bytes(text)).unwrap_err().to_string();
    (0..text.len() - 1).step_by(7).for_each(|len| _ = refusal(&text.as_bytes()[..len]));
    for line in text.split_inclusive('\n') {
        refusal(text.replacen(line, "", 1).as_bytes());
        refusal(text.replacen(line, &line.repeat(2), 1).as_bytes());
    }
    assert!(
        refusal(text.replacen("\"version\":1", "\"version\":2", 1).as_bytes())
            .contains("version 2")
    );
    assert!(
        refusal(text.replacen("\"count\":3", "\"count\":4", 1).as_bytes()).starts_with("line 2: ")
    );
}
