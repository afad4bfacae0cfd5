//! Patterns mean what ECMA-262 says, and no record can buy much work with them.

use std::io::Write;
use std::process::{Command, Stdio};

use jtape::ErrorKind;
use serde_json::json;

use super::check;
use crate::common::patterns::{pattern, text, verdicts};
use crate::support::respell::Dice;

/// A pattern, strings that match it, and strings that do not.
type Row = (&'static str, &'static [&'static str], &'static [&'static str]);

const MEANINGS: &[Row] = &[
    (r"^\<a\>$", &["<a>"], &["a"]),
    (r"\bid\b", &["caféid", "id"], &["_id", "id1"]),
    (r"[\<\>]", &["<", ">"], &["a", "\\"]),
    (r"^[\w-.]+$", &["a-b.c"], &["a,b", "é", ""]),
    ("^{a}$", &["{a}"], &["a"]),
    ("[^]", &["\n", "🚀"], &[""]),
    ("[]", &[], &["", "a"]),
    (r"\ud83d\ude80", &["🚀"], &["🚁"]),
    (r"[^\ud800-\udfff]", &["a", "🚀"], &[""]),
    (r"^\d$", &["3"], &["٣", "3\n"]),
    (r"^\s$", &["\u{FEFF}", "\u{A0}"], &["\u{85}"]),
    ("^.$", &["🚀", "\u{85}"], &["\r", "\u{2028}"]),
    (r"a\B|\B-", &["aa", "é-"], &["aé", "a-"]),
    (r"\B", &["é", ""], &["aéa", "a🚀a"]),
    (r"^\p{Script=Greek}\P{L}\u{1F680}$", &["α1🚀"], &["a1🚀"]),
    // Each of these has something that the `u` flag refuses, so its characters are code units.
    (r"^\-.$", &["-é"], &["-🚀"]),
    (r"^\-..$", &["-🚀"], &["-é"]),
    (r"^\-?[^\ud800-\udfff]*$", &["é"], &["🚀"]),
    (r"\-?\ud83d", &["🚀"], &["𝄞"]),
    (r"^\p{Greek}$", &["p{Greek}"], &["α"]),
    (r"^\101\8\c\400$", &["A8\\c 0"], &["A8"]),
    (r"^(?=a)?\k$", &["k"], &["a"]),
    // Look-around and back-references.
    (r"(?<=^\$\d+)\.", &["$12."], &["12.", " $1."]),
    (r"^(?!.*(?<!a)b)", &["ab", "c"], &["b", "abb"]),
    (r#"^(?<quote>['"]).*\k<quote>$"#, &["'a'"], &["'a\""]),
    (r"^(?<é\u{61}>.)\k<\u00e9a>$", &["bb"], &["ab"]),
    (r"^\1(a)$", &["a"], &["aa"]),
    (r"^(?:(a)|b)+\1$", &["ab", "baa"], &["aba"]),
    (r"(?<=\1(.))!", &["aa!"], &["ab!"]),
    (r"^(?=(a+))\1a", &[], &["aaa"]),
    (r"^(?!(a)b)\1ac", &["ac"], &["aac"]),
];

#[test]
fn patterns_mean_what_ecma_262_says() {
    for &(pattern, matching, others) in MEANINGS {
        for (texts, expected) in [(matching, true), (others, false)] {
            assert_eq!(
                verdicts(pattern, texts),
                Ok(vec![Some(expected); texts.len()]),
                "{pattern}"
            );
        }
    }
}

/// This is apart from the table, since the verdict of `node` may depend on its version.
#[test]
fn the_unknown_script_has_what_no_other_has() {
    let found = verdicts(r"^\p{sc=Unknown}$", &["\u{FFFF}", "\u{E000}", "a", "1"]);
    assert_eq!(found, Ok([true, true, false, false].map(Some).into()));
}

#[test]
fn keys_are_matched_as_strings_are() {
    let schema = r#"{"patternProperties":{"^\\<(.)\\1\\>$":false}}"#;
    assert_eq!(check(schema, r#"{"aa":1,"<ab>":1}"#), Ok(()));
    assert_eq!(check(schema, r#"{"<aa>":1}"#).unwrap_err().kind(), ErrorKind::Schema);
}

#[test]
fn large_counts_are_exact() {
    for (pattern, piece, most) in [
        ("^.{1,65535}$", "a", 65535),
        ("^.{1,65535}$", "🚀", 65535),
        (r"^\p{L}{1,255}$", "é", 255),
        (r"^[\p{L}\p{Z}\p{N}_.:/=+\-@]{0,256}$", "é -٣", 64),
        (r"^.{1,30000}\p{L}{1,35535}$", "é", 65535),
        (r"^(?:\p{L}{1,255},){1,100}$", "éa,", 100),
        ("^(?:ab){1,65535}$", "ab", 65535),
    ] {
        let texts = [1, most, most + 1].map(|count| piece.repeat(count + usize::from(count == 1)));
        assert_eq!(
            verdicts(pattern, &texts),
            Ok([true, true, false].map(Some).into()),
            "{pattern}"
        );
    }
    let huge = "(?:(?:a{4000000000}){4000000000}){99999999999999999999}";
    assert_eq!(verdicts(huge, &["aaa"]), Ok(vec![Some(false)]));
}

/// An engine that backtracks would be refused on these strings, or would run for minutes.
#[test]
fn look_around_and_counts_are_linear() {
    for len in [16 << 10, 128 << 10] {
        let texts = ["", "1", "1A!"].map(|end| "a".repeat(len) + end);
        for pattern in ["(?=.*[0-9])(?=.*[A-Z])", "(?<=^(a+)+1)A", "a{1,65535}.{9000}!"] {
            assert_eq!(verdicts(pattern, &texts), Ok([false, false, true].map(Some).into()));
        }
    }
}

#[test]
fn the_strings_of_a_record_share_one_budget() {
    let schema = r#"{"items":{"not":{"pattern":"^(a+)+\\1$"}}}"#;
    let record = |count| json!(vec!["aaaaaaaaaaaa!"; count]).to_string();
    assert_eq!(check(schema, &record(1)), Ok(()));
    let error = check(schema, &record(100)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().contains("500000 steps for a record and 32 more"), "{error}");
}

#[test]
fn the_budget_grows_with_the_record_but_the_stack_does_not() {
    let long = ["a".repeat(1 << 20)];
    assert_eq!(verdicts(r"^(.).*\1$", &long), Ok(vec![Some(true)]));
    assert_eq!(verdicts(r"^(?:(.)\1)*$", &long), Ok(vec![None]));
}

fn nested(depth: usize) -> String {
    format!("{}a{}", "(b|c".repeat(depth), ")*".repeat(depth))
}

#[test]
fn nested_groups_compile_on_a_small_stack() {
    let compile_all = || {
        for depth in (1..=10).chain([100]) {
            for end in ["", r"\1"] {
                assert_eq!(verdicts(&(nested(depth) + end), &["a"]), Ok(vec![Some(true)]));
            }
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(compile_all).unwrap().join().unwrap();
}

#[test]
fn a_refusal_names_the_construct() {
    for (pattern, expected) in [
        ("a(b", "at character 2, `(b` is a group with no `)`"),
        ("🚀)", "at character 2, `)` closes no group"),
        ("[🚀-🚁](", "at character 6, `(` is a group with no `)`"),
        ("[a", "`[a` is a class with no `]`"),
        ("[z-a]", "`z-a` is a range that runs backwards"),
        ("a{2,1}", "`{2,1}` has its counts in the wrong order"),
        ("^*", "`*` has nothing to repeat"),
        ("a\\", "`\\` has nothing to escape"),
        ("a++", "`++` is a possessive quantifier"),
        ("(?i)a", "`(?i)` sets inline flags"),
        ("(?i:a)", "`(?i:` sets inline flags"),
        ("(?>a)", "`(?>` opens an atomic group"),
        ("(?P<a>b)", "write `(?<name>`"),
        ("(?<1>a)", "gives its group no valid name"),
        ("(?<a>.)(?<a>.)", "at character 8, `(?<a>` repeats the name"),
        (r"(?<a>.)\k<b>", r"`\k<b>` names no group"),
        (r"\p{CWKCF}", r"not supported: at character 1, `\p{CWKCF}` is a property"),
        (&nested(101), "opens a group inside 100 others"),
        (&"(".repeat(100_000), "opens a group inside 100 others"),
    ] {
        let refusal = verdicts(pattern, &[""]).unwrap_err();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

/// Reads a list of patterns with their strings, and writes the verdicts, or `null` for a refusal.
///
/// With the `u` flag V8 also starts a search between two surrogates, where `\B` then matches.
/// ECMA-262 does not, so the script tries each start itself.
const NODE_SCRIPT: &str = r#"
    const compile = (source, flags) => { try { return new RegExp(source, flags) } catch { return null } };
    const test = (regex, text) => {
        const characters = regex.unicode ? [...text] : text.split("");
        let start = 0;
        return [...characters, ""].some(character => {
            regex.lastIndex = start;
            start += character.length;
            return regex.test(text);
        });
    };
    const verdicts = JSON.parse(require("fs").readFileSync(0, "utf8")).map(([source, texts]) => {
        const regex = compile(source, "uy") ?? compile(source, "y");
        return regex && texts.map(text => test(regex, text));
    });
    console.log(JSON.stringify(verdicts));
"#;

/// Returns how many patterns were refused, how many strings matched, and how many did not.
fn compare_with_node(cases: &[(String, Vec<String>)]) -> [usize; 3] {
    let mut node = Command::new("node");
    let node = node.args(["-e", NODE_SCRIPT]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut node = node.spawn().unwrap();
    node.stdin.take().unwrap().write_all(json!(cases).to_string().as_bytes()).unwrap();
    let theirs: Vec<Option<Vec<Option<bool>>>> =
        serde_json::from_slice(&node.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(theirs.len(), cases.len());
    let mut past_limits = 0;
    let differences = Vec::from_iter(cases.iter().zip(&theirs).filter_map(|(case, theirs)| {
        let mut ours = verdicts(&case.0, &case.1);
        // A rare pattern is exponential even on these strings, and `node` has no limit on work.
        for (ours, theirs) in ours.iter_mut().flatten().zip(theirs.iter().flatten()) {
            past_limits += usize::from(ours.is_none());
            *ours = ours.or(*theirs);
        }
        (ours.as_ref().ok() != theirs.as_ref())
            .then(|| format!("{} on {:?}: {ours:?}, but node says {theirs:?}", case.0, case.1))
    }));
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(past_limits <= cases.len() / 1000, "{past_limits} strings are past a limit");
    let count = |verdict| theirs.iter().flatten().flatten().filter(|&&it| it == verdict).count();
    [theirs.iter().filter(|it| it.is_none()).count(), count(Some(true)), count(Some(false))]
}

mod against_node {
    use super::*;

    /// `PATTERN_CASES=100000` tries more patterns.
    #[test]
    #[ignore = "needs node"]
    fn generated_patterns() {
        let count = std::env::var("PATTERN_CASES").map_or(2000, |it| it.parse().unwrap());
        let mut dice = Dice(262);
        let cases = Vec::from_iter(
            (0..count).map(|_| (pattern(&mut dice), (0..16).map(|_| text(&mut dice)).collect())),
        );
        let counts = compare_with_node(&cases);
        println!("refused patterns, matches and mismatches: {counts:?}");
        assert!(counts[0] > count / 50 && counts[1] > count && counts[2] > count, "{counts:?}");
    }

    #[test]
    #[ignore = "needs node"]
    fn the_table_of_meanings() {
        let cases = Vec::from_iter(MEANINGS.iter().map(|&(pattern, matching, others)| {
            (pattern.into(), matching.iter().chain(others).map(|&it| it.into()).collect())
        }));
        assert_eq!(compare_with_node(&cases)[0], 0);
    }

    /// A name that is no property is read as plain text, so each is also tried on that text.
    #[test]
    #[ignore = "needs node"]
    fn names_of_properties() {
        let names = "L Lu LC Letter letter L& Nd digit Zl Cs Cn C punct Any ASCII Assigned Alpha alpha \
            Emoji space WSpace ID_Start Hyphen Greek Grek greek Isgreek Latin Latn Han Zyyy Zinh Qaai \
            Hrkt Old_Italic Olditalic SignWriting";
        let prefixes = ["", "gc=", "General_Category=", "sc=", "Script_Extensions=", "script="];
        let cases = Vec::from_iter(names.split(' ').flat_map(|name| {
            prefixes.map(|prefix| {
                let plain = format!("p{{{prefix}{name}}}");
                let texts = "aA1 !α字٣🚀𐌀\u{2028}\u{FFFF}".chars().map(String::from);
                (format!(r"^\{plain}$"), texts.chain([plain]).collect())
            })
        }));
        assert_eq!(compare_with_node(&cases)[0], 0);
    }
}
