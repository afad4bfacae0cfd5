//! Symbol tables and version markers.

use super::{assert_refused, assert_same, read, stream};

/// In `text`, `@` stands for the annotation of a symbol table.
fn tables(text: &str) -> String {
    text.replace('@', "$ion_symbol_table::")
}

#[test]
fn tables_define_append_import_and_replace() {
    for (input, plainly) in [
        (r#"@{symbols:["a","","\n"]} $10::{$11:$12} '$10'"#, r"a::{'':'\n'} '$10'"),
        (r#"@{symbols:["a"]} @{symbols:["b"], imports:$3} $10 $11"#, "a b"),
        (r#"@{symbols:["a"]} @{symbols:["b"], imports:"$ion_symbol_table"} $10"#, "b"),
        (r#"@{symbols:[null, 1, b, null.string, x::"a"]} $14"#, "a"),
        (r#"$3::x::{symbols:y::["a"], $0:1, other:1, other:2} $10"#, "a"),
        (
            r#"@{imports:[1, {max_id:9}, {name:"$ion"}, {name:"t",max_id:0x2}], symbols:["a"]} $12"#,
            "a",
        ),
        (
            r#"@{imports:[{name:"t",max_id:1000000000000000}], symbols:["a"]} $1000000000000010"#,
            "a",
        ),
        (r#"@{symbols:["a"]} '$ion_1_0' $2 $10"#, "a"),
    ] {
        assert_same(tables(input), plainly);
    }
    assert_same(stream("e78183d487b28161 ea8183d786710387b28162 710a 710b"), "a b");
}

#[test]
fn what_only_looks_like_a_system_value_is_a_record() {
    let input =
        tables("x::@{} @[] [@{}] @null a::$ion_1_0 $ion_1_0::a '$ion_2_0' $ion_1_0_0 $ion_1_");
    let outcome = read(input);
    assert_eq!((outcome.output.lines().count(), outcome.faults()), (9, vec![]));
}

#[test]
fn a_marker_or_an_empty_table_drops_the_symbols() {
    for reset in ["$ion_1_0", "@{}", "@null.struct", "@{symbols:(\"a\")}"] {
        let input = tables(&format!(r#"@{{symbols:["a"]}} {reset} $10"#));
        assert_refused(&input, "syntax", input.len() as u64 - 3, "ends at $9");
    }
    assert_refused(stream("e78183d487b28161 e00100ea 710a"), "syntax", 16, "ends at $9");
}

#[test]
fn no_value_is_read_with_the_wrong_symbols_after_a_bad_table() {
    for (bad, words) in [
        ("@{symbols:[], symbols:[]}", "only one symbols field"),
        (r#"@{imports:[{name:"t"}]}"#, "needs a max_id"),
        (r#"@{symbols:["b" "c"]}"#, "a comma"),
        ("$ion_2_0", "only Ion 1.0"),
    ] {
        let lines = [
            r#"@{symbols:["a"]}"#,
            bad,
            r#"@{imports:$3, symbols:["d","e"]}"#,
            "$10",
            r#"[true] @{symbols:["f"]} {$10:true}"#,
        ];
        let outcome = read(tables(&lines.join("\n")));
        assert_eq!(outcome.faults(), [(2, "syntax"), (4, "syntax")]);
        assert!(outcome.rejections[0].error().message().contains(words), "{bad}");
        assert!(outcome.rejections[1].error().message().contains("table that was rejected"));
        assert_eq!(outcome.output, "[true]\n{\"f\":true}\n");
    }
}
