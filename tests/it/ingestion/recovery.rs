//! Where reading goes on after a fault, by example, and what counts as skipped.

use jtape::{Format, Framing, Pipeline, Repair, WarningKind};

use super::{check, gzip, ingest, numbered_log, utf16le, zstd};

fn framed(framing: Framing) -> Pipeline {
    Pipeline::new().framing(framing)
}

/// Asserts the output, the line and code of each fault, and whether bytes were skipped.
#[track_caller]
fn recovers(
    pipeline: &Pipeline,
    input: impl AsRef<[u8]>,
    output: &str,
    faults: &[(u64, &str)],
    skips: bool,
) {
    let outcome = check(pipeline, input, output, faults);
    assert_eq!(outcome.summary.skipped_bytes() > 0, skips, "{outcome:?}");
    let says_so = outcome.rejections.iter().any(|it| it.error().message().contains("skipped"));
    assert!(says_so || !skips, "{outcome:?}");
}

#[test]
fn a_row_of_objects_goes_on_after_a_bad_one_in_any_place() {
    for separator in ["", " ", "\r"] {
        for bad in 0..4 {
            let records = Vec::from_iter(
                (0..4).map(|n| format!("{{\"n\":[{}]}}", if n == bad { "NaN" } else { "1" })),
            );
            for framing in [Framing::Auto, Framing::Stream] {
                let good = "{\"n\":[1]}\n".repeat(3);
                recovers(&framed(framing), records.join(separator), &good, &[(1, "syntax")], false);
            }
        }
    }
    let cut = r#"{"n":1}{"m":"cu{"n":2}{"n":3}{"n":4}"#;
    recovers(&Pipeline::new(), cut, "{\"n\":1}\n{\"n\":3}\n{\"n\":4}\n", &[(1, "syntax")], true);
}

#[test]
fn a_whole_object_between_two_bad_ones_in_a_row_is_a_record() {
    let input = r#"{"m":"cu{"n":1}{"n":2}{"n":x}"#;
    recovers(&framed(Framing::Stream), input, "{\"n\":2}\n", &[(1, "syntax"); 2], true);
}

#[test]
fn a_bracket_after_the_fault_of_an_unclosed_record_counts_as_skipped() {
    for (rest, skips) in [("2", false), (r#"{"c":1}"#, true)] {
        let input = format!("[1] {{\"a\":x,\"b\":{rest}\n[2]\n");
        recovers(&framed(Framing::Stream), input, "[1]\n[2]\n", &[(1, "syntax")], skips);
    }
}

#[test]
fn strings_in_a_record_that_is_too_deep_do_not_end_it() {
    let input = r#"[[[["]\"]","[\\"],"[["]],{"n":1},[2]]"#;
    let pipeline = framed(Framing::Array).max_depth(1);
    recovers(&pipeline, input, "{\"n\":1}\n[2]\n", &[(1, "too-deep")], false);
}

#[test]
fn a_comma_on_a_later_line_shows_a_fragment_only_after_a_record_that_spans_lines() {
    let rest = "\n{\"n\":1}\n,\n{\"n\":2}\n";
    for (bad, is_kept) in [("x", true), (r#"{"b":x}"#, true), ("{\n\"b\":x}", false)] {
        let outcome = ingest(&framed(Framing::Stream), [bad, rest].concat());
        assert_eq!(outcome.output.starts_with("{\"n\":1}\n"), is_kept, "{outcome:?}");
    }
}

#[test]
fn the_repair_of_commas_in_a_stream_makes_no_record_of_a_fragment() {
    let pipeline = framed(Framing::Stream).repair(Repair::Comma);
    let two = "{\"n\":1}\n{\"n\":2}\n";
    check(&pipeline, "{\"n\":1} \t,\r\n{\"n\":2}  ,", two, &[]);
    // Only a comma that ends its line is dropped.
    recovers(&pipeline, "{\"n\":1},[0]\n{\"n\":2}\n", two, &[(1, "syntax")], true);
    // After a bad record, the indentation matters only if that record spans lines.
    check(&pipeline, "{\"b\":x}\n  {\"n\":1},\n{\"n\":2},\n", two, &[(1, "syntax")]);
    check(&pipeline, "{\n\"b\":x}\n{\"n\":1},\n{\"n\":2},\n", two, &[(2, "syntax")]);
    let outcome = ingest(&pipeline, "{\n\"b\":x}\n  {\"n\":0},\n{\"n\":1}\n{\"n\":2},\n");
    assert_eq!(outcome.output, two);
}

#[test]
fn only_a_second_document_is_called_one() {
    for (input, is_second) in [("[1]\n[2]", true), ("[1 {\"a\":1}]", false), ("[1] 2", false)] {
        let outcome = ingest(&framed(Framing::Array), input);
        let message = outcome.rejections[0].error().message();
        assert_eq!(message.starts_with("more documents follow"), is_second, "{message}");
    }
}

#[test]
fn a_part_of_a_broken_value_is_never_a_record() {
    for input in [
        "[\n{\"id\":1},\n{\"id\":x},\n{\"id\":3},\n{\"id\":4}\n]\n",
        "[\n{\"id\":1}\n{\"id\":2}\n]\n",
        "{\n  \"a\": [\n    {\"b\":1}\n    {\"b\":2}\n  ]\n}\n",
        "{\n\"a\": x,\n\"b\":\n{\"c\":1}\n}\n",
        r#"{"a":[{"x":1}{"x":2}{"x":3}]}"#,
        r#"{"a":x,"b":"}{}{} [1][2] }{}"}"#,
    ] {
        for framing in [Framing::Auto, Framing::Stream] {
            let outcome = ingest(&framed(framing), input);
            assert_eq!((&*outcome.output, outcome.rejections.len()), ("", 1), "{input}");
        }
    }
}

#[test]
fn a_log_whose_first_line_is_cut_off_or_very_long_is_lines() {
    let long = format!("{{\"m\":\"{}\",", "x".repeat(1_100_000));
    for first in
        ["{\"m\":1,", "{\"m\":", "{\"m\":[", "{", "{\"m\":\"cu", &long, &long[..long.len() - 2]]
    {
        for indent in ["", " "] {
            let input = format!(
                "{indent}{first}\n{indent}{{\"n\":1}}\n{indent}{{\"n\":2}}\n404 not found\n"
            );
            let outcome = crate::support::stream::Setup::whole().run(
                &Pipeline::new(),
                jtape::Job::ingest(),
                input.as_bytes(),
            );
            assert_eq!(outcome.output.replace(' ', ""), "{\"n\":1}\n{\"n\":2}\n", "{:.9}", first);
            assert_eq!((outcome.summary.framing(), outcome.rejections.len()), (Framing::Lines, 2));
        }
    }
}

#[test]
fn a_guess_takes_no_bare_value_from_a_line_of_other_text() {
    let document = "{\n}\n";
    for line in [
        "404 not found",
        "\"GET /\" 200 ok",
        "7\t{\"v\":1}",
        "\"id\"\t2\t[3]",
        r#""{""a"":""b""}""#,
    ] {
        recovers(&Pipeline::new(), format!("{line}\n[1]\n"), "[1]\n", &[(1, "syntax")], false);
        recovers(
            &Pipeline::new(),
            format!("{document}{line}\n[1]\n"),
            "{}\n[1]\n",
            &[(3, "syntax")],
            false,
        );
    }
    for (input, warns) in
        [("1 {}\n2 []\n", true), ("{} 1\n", true), ("{\n}\n1 2\n3\n", false), ("{}{}", false)]
    {
        let kinds = |framing| {
            Vec::from_iter(
                ingest(&framed(framing), input).summary.warnings().iter().map(|it| it.kind()),
            )
        };
        assert_eq!(
            kinds(Framing::Auto),
            Vec::from_iter(warns.then_some(WarningKind::Framing)),
            "{input}"
        );
        assert_eq!(kinds(Framing::Stream), []);
    }
}

#[test]
fn an_array_goes_on_at_the_next_element_that_starts_a_line() {
    let array = framed(Framing::Array);
    recovers(
        &array,
        "[\n{\"a\":1},\n{\"a\":x},\n{\"a\":3}\n]",
        "{\"a\":1}\n{\"a\":3}\n",
        &[(3, "syntax")],
        false,
    );
    recovers(
        &array,
        "[\n1,\n?,\n?,\n4,\n?\n]",
        "1\n4\n",
        &[(3, "syntax"), (4, "syntax"), (6, "syntax")],
        false,
    );
    recovers(
        &array,
        "[\n{\"a\":\"cu\n{\"a\":2}\n{\"a\":3}\n]",
        "{\"a\":2}\n{\"a\":3}\n",
        &[(2, "syntax"), (4, "syntax")],
        false,
    );
    let pretty = "[\n {\n  \"a\": x,\n  \"b\": [\n   {\"c\":1}\n  ]\n },\n {\n  \"a\": 2\n }\n]";
    recovers(&array, pretty, "{\"a\":2}\n", &[(3, "syntax")], true);
    recovers(&array, "[1,?,3]", "1\n", &[(1, "syntax")], true);
    let two_arrays = "{\"a\":[\n{\"x\":?}],\"b\":[\n{\"y\":1}\n]}";
    recovers(&Pipeline::new().each("/a").unwrap(), two_arrays, "", &[(2, "syntax")], true);
}

#[test]
fn a_restarted_writer_loses_only_the_record_that_was_cut() {
    let (old, new) = (numbered_log(9000), numbered_log(20).replace("Zürich", "Bern"));
    for compress in [gzip, zstd] {
        let packed = compress(old.as_bytes());
        for cut in (4..packed.len()).step_by(packed.len() / 12).chain([packed.len() - 1]) {
            let input = [&packed[..cut], &compress(new.as_bytes())].concat();
            let outcome = crate::support::stream::Setup::whole().run(
                &Pipeline::new(),
                jtape::Job::ingest(),
                &input,
            );
            assert!(
                outcome.output.strip_suffix(&new).is_some_and(|before| old.starts_with(before)),
                "{cut}"
            );
            assert_eq!(Vec::from_iter(outcome.faults().iter().map(|it| it.1)), ["truncated"]);
            assert!(outcome.summary.has_lost_bytes() && outcome.summary.is_complete());
        }
    }
}

#[test]
fn a_member_after_corrupt_data_may_start_inside_a_record() {
    for compress in [gzip, zstd] {
        let mut corrupt = compress(b"[0]\n");
        *corrupt.last_mut().unwrap() ^= 1;
        for (framing, rest) in
            [(Framing::Lines, "345\n[1]\n"), (Framing::Stream, "{\"inner\":1}]\n[1]\n")]
        {
            let outcome =
                ingest(&framed(framing), [&corrupt[..], &compress(rest.as_bytes())].concat());
            assert_eq!(outcome.output.trim_start_matches("[0]\n"), "[1]\n");
            assert!(outcome.summary.skipped_bytes() > 0 && !outcome.summary.is_complete());
        }
    }
}

#[test]
fn bytes_after_a_whole_member_leave_its_last_record_alone() {
    for compress in [gzip, zstd] {
        let input = [&compress(b"{\"a\":1}")[..], b"junk and more", &compress(b"[2]\n")].concat();
        let outcome = check(&Pipeline::new(), input, "{\"a\":1}\n[2]\n", &[(1, "truncated")]);
        assert!(
            outcome.rejections[0]
                .error()
                .message()
                .contains("trailing bytes, starting \"junk and\"")
        );
        assert_eq!(outcome.summary.skipped_bytes(), 13);
    }
}

#[test]
fn a_member_inside_binary_content_is_content() {
    for compress in [gzip, zstd] {
        let blob = compress(numbered_log(3000).as_bytes());
        let record = [format!("{}:", blob.len()).as_bytes(), &blob].concat();
        let outcome = ingest(&Pipeline::new().format(Format::Bencodex), compress(&record));
        assert_eq!((outcome.summary.records(), outcome.faults()), (1, vec![]));
    }
}

#[test]
fn every_format_checks_what_surrounds_its_array() {
    for (format, pointer, input, output, code) in [
        (Format::Tjson, "/a", r#"{"junk":5,"a:A<O>":[{}]}"#, "{}\n", "invalid-value"),
        (Format::Tjson, "/a", r#"{"a:A<i>":[{}]}"#, "{}\n", "invalid-value"),
        (Format::IJson, "/a", r#"{"a":[{}],"b":1,"b":2}"#, "{}\n", "duplicate-key"),
        (Format::BencodexJson, "/a", r#"{"0x61":[{}],"0x62":5}"#, "{}\n", "invalid-value"),
        (Format::IonJson, "/a", r#"{"a":[{}],"__ion:a":[[2]]}"#, "{}\n", "duplicate-key"),
        (Format::Ion, "/a", "{a:[{}],a:[2]}", "{}\n", "duplicate-key"),
        (Format::Ion, "/x/a", "{x:{a:[{}]},x:{a:[2]}}", "{}\n", "duplicate-key"),
    ] {
        check(&Pipeline::new().format(format).each(pointer).unwrap(), input, output, &[(1, code)]);
    }
    let tjson = Pipeline::new().format(Format::Tjson).each("/a").unwrap();
    let outcome =
        check(&tjson, "{\"a:A<O>\":[\n{}\n], \"b:i\":1}", "{}\n", &[(3, "invalid-value")]);
    assert_eq!(
        (outcome.rejections[0].error().column(), outcome.rejections[0].error().pointer()),
        (10, "/b:i")
    );
}

#[test]
fn tjson_is_utf8_unless_another_encoding_is_named() {
    let (tjson, input) = (Pipeline::new().format(Format::Tjson), utf16le("{\"a:s\":\"b\"}\n{}\n"));
    recovers(&tjson, &input, "", &[(1, "encoding")], true);
    check(&tjson.encoding("utf-16le".parse().unwrap()), input, "{\"a:s\":\"b\"}\n{}\n", &[]);
}

#[test]
fn a_decoded_format_counts_what_it_passes_over() {
    recovers(
        &Pipeline::new().format(Format::Ion),
        "[] {a:?} []\n{}",
        "[]\n{}\n",
        &[(1, "syntax")],
        true,
    );
}
