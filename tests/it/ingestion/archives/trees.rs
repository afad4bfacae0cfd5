//! An archive gives its folder's records, or says why not, and no byte after it is dropped unseen.

use serde_json::json;

use super::made;
use crate::ingestion::gzip;
use crate::oracles::case::GENERATED;
use crate::support::cli::{Run, Sandbox, jtape};
use crate::support::respell::Dice;

/// Runs `ingest` on `archive` as a file and on a pipe, which must agree.
#[track_caller]
fn ingest(archive: &[u8], options: &str) -> Run {
    let named = Sandbox::new().with_file("x", archive).run(&format!("ingest x {options}"), "");
    jtape(&format!("ingest {options}"), archive).gives(named.status, &named.stdout);
    named
}

#[track_caller]
fn assert_quiet(run: Run) {
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

fn one_file() -> Sandbox {
    Sandbox::new().with_file("d/7", "[1]\n")
}

#[test]
fn random_trees_agree_with_their_archives_and_appended_bytes_are_read_or_reported() {
    let mut dice = Dice(24);
    for _ in 0..300 {
        let choices = (0..200).map(|_| dice.below(256) as u8);
        crate::oracles::targets::trees(&Vec::from_iter([GENERATED].into_iter().chain(choices)));
    }
}

#[test]
#[ignore = "needs tar and zip"]
fn what_follows_an_archive_is_read_or_reported_and_counted() {
    for script in ["tar -c d", "zip -qr - d | cat", "echo PK | zip -qrz -fz a.zip d; cat a.zip"] {
        let archive = made(&one_file(), script);
        ingest(&archive.repeat(2), "").gives(0, "[1]\n[1]\n");
        ingest(&[&archive[..], &[0; 700]].concat(), "").gives(0, "[1]\n");
        for count in [1, 128, 200] {
            let longer = [archive.clone(), b"[2]\n".repeat(count)].concat();
            let run = ingest(&longer, "--message-format json").gives(1, "[1]\n");
            assert_eq!(run.messages("summary", &["skipped_bytes"]), json!([[4 * count]]));
            run.says("other bytes follow the end of the");
        }
    }
}

#[test]
#[ignore = "needs tar and zip"]
fn a_link_is_no_record_and_one_to_a_file_gets_a_warning() {
    for script in ["tar --sort=name -c d", "zip -qry - d | cat", "zip -qry - d | gzip"] {
        let to_file = made(&one_file(), &format!("ln -s 7 d/0 && {script}"));
        ingest(&to_file, "").gives(0, "[1]\n").says("`d/0` is a symbolic link to `7`");
        assert_quiet(ingest(&to_file, "--glob !0").gives(0, "[1]\n"));
        let to_string = made(&one_file(), &format!("ln -s '\"a\"' d/0 && {script}"));
        ingest(&to_string, "").gives(0, "[1]\n");
        let to_folder = made(&one_file(), &format!("mkdir d/8 && ln -s 8 d/0 && {script}"));
        assert_quiet(ingest(&to_folder, "").gives(0, "[1]\n"));
    }
    let hard = made(&one_file(), "ln d/7 d/8 && tar --sort=name -c d");
    let run = ingest(&hard, "--message-format json").gives(0, "[1]\n").says("hard link to `d/7`");
    assert_eq!(run.messages("warning", &["code", "source"]), json!([["unread-member", "x!d/8"]]));
}

#[test]
#[ignore = "needs zip"]
fn a_link_far_from_the_directory_is_known_in_a_file_and_reported_on_a_pipe() {
    let sandbox = one_file();
    let script = "ln -s 7 d/0 && head -c 68000000 /dev/zero > big && zip -q0y a.zip d/0 big d/7";
    let archive = made(&sandbox, &format!("{script} && cat a.zip"));
    sandbox.run("ingest a.zip --glob !big", "").gives(0, "[1]\n");
    jtape("ingest --glob !big", archive).gives(2, "7\n[1]\n").says("d/0: it is a symbolic link");
}

#[test]
#[ignore = "needs tar and zip"]
fn sidecars_are_left_out_and_other_hidden_members_get_a_warning() {
    for script in ["tar --sort=name -c ./d", "zip -qr - d/.[Dg7]* d/7 | cat"] {
        let sandbox = one_file().with_file("d/.DS_Store", "?").with_file("d/.7.crc", "crc");
        assert_quiet(ingest(&made(&sandbox, script), "").gives(0, "[1]\n"));
        let archive = made(&sandbox.with_file("d/.git/x.json", "[0]"), script);
        ingest(&archive, "").gives(0, "[0]\n[1]\n").says("--glob '!.*'");
        assert_quiet(ingest(&archive, "--glob !.*").gives(0, "[1]\n"));
    }
}

#[test]
#[ignore = "needs tar and zip"]
fn archives_with_unusual_starts_are_read() {
    let sandbox = one_file().with_file("[2024] a", "[1]\n").with_file("{a} b", "[1]\n");
    for script in [
        "tar -c '[2024] a'",
        "tar -c '{a} b'",
        "tar --format=v7 -c d",
        "tar -V label -c d",
        "tar -cT /dev/null; tar -c d",
        "zip -qr -s 1m a.zip d && cat a.zip",
    ] {
        let archive = made(&sandbox, script);
        ingest(&archive, "").gives(0, "[1]\n");
        ingest(&gzip(&archive), "").gives(0, "[1]\n");
    }
    let empty = made(&sandbox, "tar -cT /dev/null");
    ingest(&empty, "").gives(2, "").says("the archive has no file to read");
    sandbox.with_file("d/empty.tgz", gzip(&empty)).run("ingest d", "").gives(0, "[1]\n");
}

#[test]
fn a_log_that_starts_with_nuls_is_no_archive() {
    for zeros in [512, 1024, 10240] {
        let log = [vec![0; zeros], b"\n[1]\n".to_vec()].concat();
        assert_eq!(ingest(&log, "").stdout, "[1]\n");
    }
}

#[test]
fn a_pax_value_may_have_line_feeds() {
    let mut archive = tar::Builder::new(Vec::new());
    let pax = b"17 comment=a\n\nb\n\n15 path=b.json\n";
    for (kind, text) in [(tar::EntryType::XHeader, &pax[..]), (tar::EntryType::Regular, b"[1]")] {
        let mut header = tar::Header::new_ustar();
        header.set_entry_type(kind);
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, "short", text).unwrap();
    }
    ingest(&archive.into_inner().unwrap(), "--glob *.json").gives(0, "[1]\n");
}
