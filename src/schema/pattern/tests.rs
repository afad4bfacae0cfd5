//! The engines against each other, and the choice between them.

use super::{
    BacktrackProgram, ByteTable, ClassRuns, LazyTable, Pattern, PatternBudget, Sweeper, parser,
};

/// The `number`th way to join `count` of the pieces.
fn joined(pieces: &[&str], count: u32, number: usize) -> String {
    (0..count).map(|at| pieces[number / pieces.len().pow(at) % pieces.len()]).collect()
}

/// A pattern runs on one engine only, so tests from outside reach the others with few patterns.
#[test]
fn every_engine_that_takes_a_pattern_agrees_with_backtracking() {
    let pieces = [
        "",
        "a",
        "é",
        "[ab]",
        "a*",
        "[ab]+",
        "b{2}",
        "[^é]",
        "[b-]{1,2}",
        r"\-?",
        "a+?",
        ".{2,3}",
        "(?:a|b-){0,2}",
        "(?:a*b?)+",
        r"\B",
        r"\b",
        "(?=.{2}$)",
        "(?<!a.)",
        r"[\ud800-\udbff]",
    ];
    let texts = Vec::from_iter(
        (0..1296).step_by(19).map(|it| joined(&["", "a", "b", "-", "é", "🚀"], 4, it)),
    );
    let mut taken = [0; 4];
    for number in (0..pieces.len().pow(3)).step_by(11) {
        let (start, end) = [("^", "$"), ("^", ""), ("", "$"), ("", "")][number % 4];
        let source = format!("{start}{}{end}", joined(&pieces, 3, number));
        let tree = parser::parse(&source).unwrap();
        let judge = Pattern::Backtracking(BacktrackProgram::new(&tree));
        let engines = [
            ClassRuns::new(&tree).map(Pattern::Runs),
            ByteTable::new(&tree).map(|table| Pattern::Table(table.into())),
            LazyTable::new(&tree).map(Pattern::Lazy),
            Sweeper::new(&tree).map(Pattern::Sweep),
        ];
        for (index, engine) in engines.iter().enumerate() {
            let Some(engine) = engine else { continue };
            taken[index] += 1;
            for text in &texts {
                let expected = judge.is_match(text, &mut PatternBudget::for_record(0));
                assert_eq!(engine.is_match_for_free(text), expected, "{index}: {source} on {text}");
            }
        }
    }
    assert!(taken.iter().all(|&count| count > 30), "{taken:?}");
}

#[test]
fn each_pattern_gets_the_quickest_engine_that_can_run_it() {
    for (source, expected) in [
        ("^node-[0-9]+$", "runs"),
        ("^/", "runs"),
        (r"^[\w-.]+$", "runs"),
        ("^.{1,65535}$", "runs"),
        (r"^(.|\n){1,65535}$", "runs"),
        (r"^[\p{L}\p{Z}\p{N}_.:/=+\-@]{0,256}$", "runs"),
        ("^(a+)+$", "table"),
        (r"^(GET|PUT) .*\-\d+$", "table"),
        (r"\bid\b", "table"),
        (r"\p{L}+\d", "lazy"),
        (r"\p{L}{1,255}\d", "sweep"),
        ("a[ab]{2000}c", "sweep"),
        ("(?=.*[0-9])(?=.*[A-Z])", "sweep"),
        ("^(?:(?!ab).){1,1000}$", "sweep"),
        ("^(?:ab){1,65535}$", "backtracking"),
        (r"(.)\1", "backtracking"),
    ] {
        let engine = match Pattern::new(source).unwrap() {
            Pattern::Runs(_) => "runs",
            Pattern::Table(_) => "table",
            Pattern::Lazy(_) => "lazy",
            Pattern::Sweep(_) => "sweep",
            Pattern::Backtracking(_) => "backtracking",
        };
        assert_eq!(engine, expected, "{source}");
    }
}
