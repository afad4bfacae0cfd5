//! No choice of `-o` and `--rejects` makes a record vanish.

use std::fs;
use std::io::Read;
use std::os::unix::fs::symlink;
use std::path::Path;

use jtape::{Command, Files, Options, Session, Setting, Source};

use super::gzip;
use crate::support::cli::Sandbox;
use crate::support::respell::Dice;

const LONG: &str = "{\"n\":1}\n{\"n\":\"a record of more than twenty bytes\"}\n";

fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, text) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        builder.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn an_input_stays_unless_all_of_it_is_accounted_for() {
    let archive = tar(&[("a.json", "[1]\n"), ("b.json", "[2]\n")]);
    for (input, options, status, reason) in [
        (LONG.as_bytes(), "--rejects r --max-record-size 20", 1, "too large"),
        (LONG.as_bytes(), "--max-record-size 20", 1, "too large"),
        (b"[1,x,3,4]", "--framing array --rejects /dev/null", 1, "skipped"),
        (&archive, "--glob a.*", 0, "archive"),
        (&gzip(&archive), "", 0, "archive"),
    ] {
        let sandbox = Sandbox::new().with_file("f", input);
        sandbox.run(&format!("ingest f -o f {options}"), "").gives(status, "").says(reason);
        assert_eq!(fs::read(sandbox.path("f")).unwrap(), input, "{options}");
    }
}

#[test]
fn a_long_run_of_nuls_is_kept_by_its_length() {
    let sandbox = Sandbox::new().with_file("f", [&b"[1]\n"[..], &[0; 9000], b"[2]\n"].concat());
    sandbox.run("ingest f -o f --rejects r", "").gives(1, "");
    assert_eq!(fs::read(sandbox.path("f")).unwrap(), b"[1]\n[2]\n");
}

#[test]
fn an_input_that_grows_during_the_run_stays() {
    let sandbox = Sandbox::new().with_file("f", "[1]\n");
    let (path, mut options) = (sandbox.path("f"), Options::new());
    options.set(Setting::Output, &path).unwrap();
    let files = Files::new(Source::paths([&path]));
    let mut session = Session::open(Command::Ingest, &options, files, ()).unwrap();
    session.run();
    fs::write(&path, "[1]\n[2]\n").unwrap();
    assert!(session.finish().0.unwritten().unwrap().contains("changed"));
    assert_eq!(fs::read(path).unwrap(), b"[1]\n[2]\n");
}

#[test]
fn a_file_of_an_input_folder_is_overwritten_only_if_a_run_wrote_it() {
    let sandbox =
        Sandbox::new().with_file("d/a.ndjson", "[1]\n").with_file("d/b.ndjson", "[2]\n?\n");
    symlink("d/a.ndjson", sandbox.path("link")).unwrap();
    for arguments in [
        "ingest d --rejects d/a.ndjson",
        "ingest d --rejects link",
        "ingest d --glob b.* --rejects d/a.ndjson",
        "validate d -o d/a.ndjson",
        "validate d --glob b.* -o d/a.ndjson",
        "hash d -o d/a.ndjson",
        "hash d/a.ndjson -o link",
    ] {
        sandbox.run(arguments, "").gives(2, "").says("destroy");
    }
    for _ in 0..2 {
        sandbox.run("ingest d --rejects d/bad.gz", "").gives(1, "[1]\n[2]\n");
    }
    fs::remove_file(sandbox.path("d/bad.gz")).unwrap();
    for _ in 0..2 {
        sandbox.run("hash --total --header --keep-going d -o d/SUMS", "").gives(1, "");
    }
    fs::remove_file(sandbox.path("d/SUMS")).unwrap();
    sandbox.run("ingest d -o d/a.ndjson", "").gives(1, "").says("without being read");
    assert_eq!(fs::read(sandbox.path("d/a.ndjson")).unwrap(), b"[2]\n");
}

#[test]
fn the_files_that_a_schema_refers_to_are_spared() {
    let sandbox =
        Sandbox::new().with_file("s.json", r#"{"$ref":"defs.json"}"#).with_file("defs.json", "{}");
    for flag in ["--rejects", "-o"] {
        sandbox
            .run(&format!("ingest --schema s.json {flag} defs.json"), "1")
            .gives(2, "")
            .says("the schema");
    }
    assert_eq!(fs::read(sandbox.path("defs.json")).unwrap(), b"{}");
}

#[test]
fn a_dangling_link_is_the_file_that_it_will_lead_to() {
    let sandbox = Sandbox::new().with_file("f", "[1]\n?\n");
    symlink("out", sandbox.path("rej")).unwrap();
    sandbox.run("ingest f -o out --rejects rej", "").gives(2, "");
    sandbox.run("ingest f -o rej --rejects out", "").gives(2, "");
    assert!(!sandbox.path("out").exists());
}

/// The text of every file beneath `folder`, unpacked if it is gzip.
fn all_text(folder: &Path) -> String {
    let files = walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap);
    let texts = files.filter(|it| it.file_type().is_file()).map(|file| {
        let (bytes, mut unpacked) = (fs::read(file.path()).unwrap(), Vec::new());
        let is_gzip =
            flate2::read::MultiGzDecoder::new(&bytes[..]).read_to_end(&mut unpacked).is_ok();
        String::from_utf8_lossy(if is_gzip { &unpacked } else { &bytes }).into_owned()
    });
    texts.collect()
}

#[test]
fn no_record_vanishes_whatever_the_destinations() {
    const PLACES: [&str; 12] = [
        "f",
        "./f",
        "soft",
        "hard",
        "d/a.json",
        "x.tar",
        "array",
        "s.json",
        "defs.json",
        "new",
        "dangling",
        "/dev/null",
    ];
    let (mut dice, mut replaced) = (Dice(8259), 0);
    for _ in 0..300 {
        let sandbox = Sandbox::new()
            .with_file("f", "[\"good1\"]\n[\"bad1\"\n[\"good2, which is a longer record\"]\n")
            .with_file("d/a.json", "[\"folder1\"]\n")
            .with_file("d/b.json", "[\"good3\"]\n")
            .with_file("array", "[\"good4\",?,\"good5\"]")
            .with_file("x.tar", tar(&[("a.json", "[\"good6\"]\n"), ("b.txt", "[\"good7\"]\n")]))
            .with_file("s.json", r#"{"$ref":"defs.json","title":"schema1"}"#)
            .with_file("defs.json", r#"{"title":"schema2"}"#);
        symlink("f", sandbox.path("soft")).unwrap();
        symlink("new", sandbox.path("dangling")).unwrap();
        fs::hard_link(sandbox.path("d/a.json"), sandbox.path("hard")).unwrap();
        let (output, rejects) =
            (dice.pick(&PLACES), dice.pick(&[&PLACES[..], &["bad"; 12]].concat()));
        // Every file is an input or a schema, so none is overwritten at the user's wish.
        let arguments = format!(
            "{} f d x.tar array --schema s.json -o {output} --rejects {rejects} {}",
            dice.pick(&[
                "ingest",
                "ingest",
                "ingest --dedup",
                "canon",
                "hash",
                "validate",
                "convert --to json"
            ]),
            dice.pick(&[
                "",
                "",
                "--max-record-size 20",
                "--glob *.json",
                "--framing array",
                "--max-errors 1"
            ]),
        );
        let run = sandbox.run(&arguments, "");
        let mut expected = Vec::from_iter((1..=7).map(|number| format!("good{number}")));
        expected.extend(["schema1".into(), "schema2".into()]);
        expected.extend((!run.stderr.contains("without being read")).then(|| "folder1".into()));
        expected.extend((rejects != "/dev/null").then(|| "bad1".into()));
        let text = all_text(&sandbox.path("."));
        expected.retain(|marker| !text.contains(marker));
        assert!(expected.is_empty(), "{arguments} lost {expected:?}\n{}", run.stderr);
        replaced += usize::from(!fs::read_to_string(sandbox.path("f")).unwrap().contains("bad1"));
    }
    assert!(replaced > 3, "{replaced}");
}
