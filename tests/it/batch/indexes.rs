//! Indexes: what they stand for, and what happens when they are damaged.

use std::fs;

use jtape::Algorithm;

use crate::support::cli::Sandbox;
use crate::support::corpus;

fn lines(numbers: impl IntoIterator<Item = usize>) -> String {
    numbers.into_iter().map(|n| format!("{{\"id\":{n},\"n\":{}}}\n", n % 7)).collect()
}

fn digest(text: &str) -> String {
    Algorithm::Sha256.digest(text.as_bytes()).to_string()
}

#[test]
fn an_index_filters_as_its_data_does_whatever_its_size() {
    // The larger index is looked up where it lies.
    for count in [0, 1, 33, 30_000] {
        let sandbox = Sandbox::new().with_file("old", lines((0..count).map(|n| 2 * n)));
        sandbox.run("index old -o old.jtx", "").gives(0, "");
        assert!(fs::metadata(sandbox.path("old.jtx")).unwrap().len() < 200 + 43 * count as u64);
        let new = || (0..100).chain(59_900..60_100);
        let is_old = |n: &usize| n.is_multiple_of(2) && *n < 2 * count;
        for x in ["old", "old.jtx"] {
            let run = sandbox.run(&format!("ingest --not-in {x} --memory 64KiB"), lines(new()));
            run.gives(0, &lines(new().filter(|n| !is_old(n))))
                .says("300 records, 0 rejected")
                .says(&format!("filtered: {} ", new().filter(is_old).count()));
            sandbox
                .run(&format!("ingest --in {x} --dedup --keep last"), lines(new().chain(new())))
                .gives(0, &lines(new().filter(is_old)));
        }
    }
}

#[test]
fn its_bytes_depend_on_neither_threads_nor_memory_nor_merging() {
    let sandbox =
        Sandbox::new().with_file("a", lines(0..20_000)).with_file("b", lines(15_000..16_000));
    for options in ["", "--key /n --algorithm sha1"] {
        sandbox.run(&format!("index a b -o whole {options}"), "").gives(0, "");
        sandbox.run(&format!("index a -o merged -j 1 --memory 4KiB {options}"), "").gives(0, "");
        sandbox.run("index merged b -o merged", "").gives(0, "");
        assert!(
            fs::read(sandbox.path("merged")).unwrap() == fs::read(sandbox.path("whole")).unwrap()
        );
        let total = |what: &str| {
            sandbox
                .run(
                    &format!("hash --total --unordered {what} {options}"),
                    lines((0..20_000).chain(15_000..16_000)),
                )
                .stdout
        };
        assert_eq!(total("merged").replace("merged", "-"), total("-"));
    }
}

#[test]
fn a_comparison_shows_a_digest_for_a_record_that_is_only_indexed() {
    let sandbox = Sandbox::new()
        .with_file("old", "{\"id\":1}\n\n{\"id\":2}\n{\"id\":3}\n")
        .with_file("new", "{\"id\":3,\"n\":0}\n{\"id\":4}\n{\"id\":1.0}\n");
    for side in ["old", "new"] {
        sandbox.run(&format!("index --key /id {side} -o {side}.jtx"), "").gives(0, "");
    }
    let [gone, come, key] = [r#"{"id":2}"#, r#"{"id":4}"#, "[3]"].map(digest);
    sandbox
        .run("diff old.jtx new", "")
        .gives(1, &format!("-\t3\t{gone}\n+\t2\t{{\"id\":4}}\n~\t1\t{{\"key\":[3]}}\n"))
        .says("changed: 1");
    sandbox
        .run("diff old new.jtx", "")
        .gives(1, &format!("-\t3\t{{\"id\":2}}\n+\t2\t{come}\n~\t1\t{{\"key\":[3]}}\n"));
    sandbox
        .run("diff old.jtx new.jtx", "")
        .gives(1, &format!("-\t3\t{gone}\n+\t2\t{come}\n~\t1\t{{\"key\":\"{key}\"}}\n"));

    sandbox.run("index old.jtx new.jtx -o both", "").gives(0, "");
    sandbox.run("diff both new", "").gives(1, "").says("new:1:1: error[key-reused]");
    sandbox.run("diff both new --keep last", "").gives(1, &format!("-\told:3\t{gone}\n"));
}

#[test]
fn options_must_agree_and_no_history_is_destroyed() {
    let sandbox = Sandbox::new().with_file("log", "{\"a\":1,\"t\":1}\n");
    fs::create_dir(sandbox.path("all")).unwrap();
    sandbox.run("index log --exclude /t --exclude /u -o all/a", "").gives(0, "");
    sandbox.run("index log -o plain", "").gives(0, "");
    sandbox
        .run("ingest --not-in all --exclude /u --exclude /t", "{\"a\":1,\"t\":2}\n")
        .gives(0, "");
    for (refused, cause) in [
        ("ingest log --in all --form jcs", "for form, the index all/a has olympos"),
        ("ingest log --in all --not-in plain", "for exclude, the index plain has none"),
        ("ingest log --in plain -o plain", "would destroy what the records are compared with"),
        ("ingest log --in missing", "missing"),
        ("ingest log --in plain -f ion", "different types"),
        ("ingest --in -", "only once"),
        ("index all log -o all/a", "write to another folder"),
        ("ingest log --not-in all -o all/a", "would destroy what the records are compared with"),
        ("hash --total --unordered --header all", "the header would lack"),
        ("index log -o log", "would destroy an input"),
        ("index log -o log.jtx.gz", "cannot be compressed"),
    ] {
        sandbox.run(refused, "").gives(2, "").says(cause);
    }
    assert!(sandbox.run("ingest plain", "").says("an index").status > 0);
    sandbox.run("index plain - -o plain", "[1]\nbad\n").gives(1, "").says("was not written");
}

#[test]
fn a_year_of_daily_indexes_needs_few_open_files() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("year")).unwrap();
    sandbox.run("index -o year/first", lines(0..3)).gives(0, "");
    for day in 1..364 {
        fs::copy(sandbox.path("year/first"), sandbox.path(&format!("year/{day}"))).unwrap();
    }
    sandbox.run("index -o year/last", lines(5..6)).gives(0, "");
    let mut command = std::process::Command::new("sh");
    let script = format!("ulimit -n 32; exec {} ingest --not-in year", env!("CARGO_BIN_EXE_jtape"));
    command.args(["-c", &script]).current_dir(sandbox.path(""));
    crate::support::cli::Run::of(command, lines(0..7)).gives(0, &lines([3, 4, 6]));
}

#[test]
fn a_damaged_block_of_a_large_index_fails_the_lookup_that_needs_it() {
    let sandbox = Sandbox::new().with_file("old", lines(0..30_000));
    sandbox.run("index old -o x", "").gives(0, "");
    let mut bytes = fs::read(sandbox.path("x")).unwrap();
    bytes[600_000] ^= 1;
    let sandbox = sandbox.with_file("x", &bytes);
    sandbox.run("ingest --not-in x old -o new", "").gives(2, "").says("x: the index is damaged");
    assert!(!sandbox.path("new").exists());
    bytes[8] = 2;
    sandbox
        .with_file("x", bytes)
        .run("ingest --not-in x old", "")
        .gives(2, "")
        .says("has version 2");
}

#[test]
fn the_indexes_of_version_1_open() {
    let stored = |name: &str| fs::read(corpus(&format!("digests/{name}"))).unwrap();
    let sandbox = Sandbox::new()
        .with_file("data", stored("records.ndjson"))
        .with_file("x", stored("records-v1.jtx"));
    sandbox.run("diff x data", "").gives(0, "");
    let total = "801be59653e50beda652981ae8f820021305e47557bca19cd20161e763b085a2";
    sandbox.run("hash --total --unordered x", "").gives(0, &format!("{total}  x\n"));
}

#[test]
fn compressed_rejects_of_many_files_are_not_a_member_each() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("logs")).unwrap();
    (0..300).for_each(|n| fs::write(sandbox.path(&format!("logs/{n}.ndjson")), "[NaN]\n").unwrap());
    let [plain, packed] = ["bad", "bad.gz"].map(|name| {
        sandbox.run(&format!("ingest logs --rejects {name}"), "").gives(1, "");
        fs::metadata(sandbox.path(name)).unwrap().len()
    });
    assert!(packed < plain / 4, "{packed} of {plain}");
    sandbox.run("validate bad.gz", "").says("300 records, 0 rejected");
}

#[test]
fn a_history_that_is_not_whole_lets_nothing_pass() {
    let packed = crate::common::gzip(lines(0..20_000).as_bytes());
    let sandbox =
        Sandbox::new().with_file("cut.gz", &packed[..packed.len() / 2]).with_file("empty.jtx", "");
    sandbox.run("index --key /id -o keyed", lines(0..1)).gives(0, "");
    let mut bytes = fs::read(sandbox.path("keyed")).unwrap();
    bytes[1] ^= 1;
    let sandbox = sandbox.with_file("flipped", &bytes).with_file("short", &bytes[..1]);
    for x in ["cut.gz", "empty.jtx", "flipped", "short"] {
        sandbox.run(&format!("ingest --not-in {x} --tolerate 10"), "[1]\n").gives(2, "").says(x);
    }
    sandbox.run("ingest --not-in keyed --attach /sum", "").gives(2, "").says("only that key");
    fs::create_dir(sandbox.path("new")).unwrap();
    sandbox.run("ingest --not-in new", "[1]\n").gives(0, "[1]\n");
}
