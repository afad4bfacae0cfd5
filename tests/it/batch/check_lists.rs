//! `hash --total` and `hash --check`, which follow `sha256sum`.

use jtape::Algorithm;

use crate::ingestion::{gzip, utf16le};
use crate::support::cli::Sandbox;

/// The total of an input whose one record has this canonical text.
fn total(record: &str) -> String {
    Algorithm::Sha256.digest(Algorithm::Sha256.digest(record.as_bytes()).as_bytes()).to_string()
}

fn sandbox() -> Sandbox {
    Sandbox::new().with_file("a", "1.0\n").with_file("b", gzip(b"2")).with_file("bad", "1\n?\n")
}

fn list(entries: &[(&str, &str)]) -> String {
    entries.iter().map(|(record, name)| format!("{}  {name}\n", total(record))).collect()
}

#[test]
fn each_input_gets_a_line_and_an_unreadable_one_does_not_stop_the_rest() {
    sandbox().run("hash --total a - b", "3").gives(0, &list(&[("1", "a"), ("3", "-"), ("2", "b")]));
    sandbox().run("hash --total absent a", "").gives(2, &list(&[("1", "a")])).says("absent");
    let empty = format!("{}  -\n", Algorithm::Sha256.digest(b""));
    sandbox().run("hash --total", "").gives(0, &empty);
    sandbox().run("hash --total --unordered", "").gives(0, &empty);
}

#[test]
fn an_input_with_a_rejected_record_gets_a_total_only_with_keep_going() {
    sandbox().run("hash --total a bad b", "").gives(1, &list(&[("1", "a")]));
    sandbox().run("hash --total --unordered bad", "").gives(1, "");
    sandbox()
        .run("hash --total --keep-going bad b", "")
        .gives(1, &list(&[("1", "bad"), ("2", "b")]));
    sandbox().run("hash --total --keep-going --max-errors 1 bad", "").gives(1, "");
}

#[test]
fn a_check_passes_until_a_value_changes() {
    let sandbox = sandbox().with_file("a", "1\n[2]\n");
    sandbox.run("hash --total --unordered a b -o list", "").gives(0, "");
    let sandbox = sandbox.with_file("a", "[ 2.0 ]\r\n1");
    sandbox.run("hash --unordered -c list", "").gives(0, "a: OK\nb: OK\n");
    sandbox.run("hash --check list", "").gives(1, "a: FAILED\nb: FAILED\n").says("--unordered");
    let run = sandbox.with_file("a", "1\n[3]\n").run("hash --unordered --check list", "");
    run.gives(1, "a: FAILED\nb: OK\n").says("1 of 2 totals did NOT match");
}

#[test]
fn lists_may_come_from_other_systems() {
    let (one, two) = (total("1").to_uppercase(), total("2"));
    let text = format!("# totals\r\n{one} *a\r\n\r\n  {two}  b");
    let marked = format!("\u{FEFF}{text}");
    for list in [text.as_bytes(), marked.as_bytes(), &utf16le(&marked)] {
        sandbox().run("hash --check -", list).gives(0, "a: OK\nb: OK\n");
    }
}

#[test]
fn a_malformed_line_fails_the_check_and_the_others_are_still_checked() {
    let digest = total("1");
    for (line, problem) in [
        ("nonsense".into(), "not a digest, two spaces"),
        (digest.clone(), "not a digest, two spaces"),
        (format!(r"\{digest}  a\q"), "not a digest, two spaces"),
        (format!("{}  a", &digest[..32]), "not a digest of sha256; --algorithm"),
        (format!("{digest}  -"), "standard input cannot be both"),
    ] {
        let run = sandbox().run("hash --check -", format!("{line}\n{digest}  a\n"));
        run.gives(1, "a: OK\n").says(&format!("-:1: {problem}"));
    }
    sandbox().run("hash --check -", "\n").gives(1, "").says("lists no totals");
}

#[test]
fn a_missing_or_damaged_file_fails_alone_and_is_not_blamed_on_the_options() {
    for (name, status, verdict) in [("absent", 2, "FAILED open or read"), ("bad", 1, "FAILED")] {
        let run = sandbox().run("hash --check -", list(&[("1", name), ("2", "b")]));
        let run = run.gives(status, &format!("{name}: {verdict}\nb: OK\n")).says(name);
        assert!(!run.stderr.contains("did NOT match"), "{}", run.stderr);
    }
    sandbox().run("hash --check - --keep-going", list(&[("1", "bad")])).gives(1, "bad: OK\n");
    sandbox().run("hash --check absent", "").gives(2, "").says("cannot read absent");
}

#[test]
#[cfg(target_os = "linux")]
fn odd_file_names_survive_a_list() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let cases: [(&[u8], &[u8], &[u8]); 6] = [
        (b" two  spaces ", b"", b" two  spaces "),
        (b"*#star", b"", b"*#star"),
        (b"caf\xE9", b"", b"caf\xE9"),
        (b"line\nfeed", br"\", br"line\nfeed"),
        (b"return\r", br"\", br"return\r"),
        (br"back\nslash", br"\", br"back\\nslash"),
    ];
    for (name, mark, escaped) in cases {
        let (sandbox, name) = (Sandbox::new(), OsStr::from_bytes(name));
        std::fs::write(sandbox.path(".").join(name), "1").unwrap();
        let list = sandbox.command("hash --total").arg(name).output().unwrap().stdout;
        assert_eq!(list, [mark, total("1").as_bytes(), b"  ", escaped, b"\n"].concat());
        let check = sandbox.with_file("list", list);
        let check = check.command("hash --check list").output().unwrap();
        assert_eq!(
            (check.status.code(), check.stdout),
            (Some(0), [mark, escaped, b": OK\n"].concat())
        );
    }
}

#[test]
fn a_header_carries_the_options_to_the_check() {
    let sandbox = Sandbox::new().with_file("a", r#"{"rows":[{"id":1,"t":1},{"id":2.5,"t":2}]}"#);
    let options =
        "--unordered --algorithm blake3 --form jcs --each /rows --exclude /t --exclude /u";
    let list = sandbox.run(&format!("hash --total --header a {options}"), "").stdout;
    let header = r#"#jtape {"algorithm":"blake3","each":"/rows","exclude":["/t","/u"],"form":"jcs","unordered":true}"#;
    let totals = sandbox.run(&format!("hash --total a {options}"), "").stdout;
    assert_eq!(list, format!("{header}\n{totals}"));

    let sandbox = sandbox.with_file("a", r#"{"rows":[{"id":2.5},{"t":9,"id":1}]}"#);
    for agreeing in ["", options, "--exclude /u --exclude /t --framing auto --"] {
        sandbox.run(&format!("hash -c - {agreeing}"), list.repeat(2)).gives(0, "a: OK\na: OK\n");
    }
    for other in ["--form olympos", "--algorithm sha256", "--exclude /t", "--key /id", "-f i-json"]
    {
        sandbox
            .run(&format!("hash -c - {other}"), &list)
            .gives(2, "")
            .says("-:1: the totals were made with");
    }
    let ordered = sandbox.run("hash --total --header a", "").stdout;
    sandbox.run("hash -c - --unordered", &ordered).gives(2, "").says("without --unordered");
    sandbox.run("hash -c -", list.clone() + &ordered).gives(2, "").says("-:3: this header differs");
    sandbox.with_file("a", r#"{"rows":[]}"#).run("hash -c -", &list).gives(1, "a: FAILED\n");
}

#[test]
fn an_option_agrees_with_the_header_in_any_spelling() {
    let options = "--max-record-size 1KiB --encoding latin1";
    let list = sandbox().run(&format!("hash --total --header a {options}"), "").stdout;
    let check = |options| sandbox().run(&format!("hash -c - {options}"), &list);
    check("--max-record-size 1024 --encoding windows-1252").gives(0, "a: OK\n");
    check("--max-record-size 1KB").gives(2, "").says("made with --max-record-size 1KiB");
}

#[test]
fn a_compressed_list_is_not_taken_for_a_failed_check() {
    let sandbox = sandbox();
    sandbox.run("hash --total a -o list.gz", "").gives(0, "");
    sandbox.run("hash -c list.gz", "").gives(2, "").says("the list is compressed");
}

#[test]
fn a_header_can_set_nothing_but_what_shapes_totals() {
    let check =
        |header: &str| sandbox().run("hash -c -", format!("{header}\n{}", list(&[("1", "a")])));
    check("#jtape wrote this").gives(0, "a: OK\n");
    check(r#"#jtape {"output":"b"}"#).gives(2, "").says("unknown option");
    check(r#"#jtape {"form":["jcs"]}"#).gives(2, "").says("wrong value for --form");
    check(r#"#jtape {"form":"jsc"}"#).gives(2, "").says("in the header");
    check(r#"#jtape {"form":"#).gives(2, "").says("not JSON");
    sandbox().run("hash --header a", "").gives(2, "").says("--total");
}
