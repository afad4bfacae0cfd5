//! The grammar of Ion text.

use jtape::{Job, Rejection};

use super::{assert_reads, assert_refused, assert_same, read, run};

#[test]
fn every_type_has_its_mapping() {
    for (ion, json) in [
        ("null null.null true false", "null null true false"),
        ("null.sexp", "{'__ion':'null','value':'sexp'}"),
        ("-9007199254740993", "{'__ion':'int','value':'-9007199254740993'}"),
        ("-0", "{'__ion':'int','value':'-0'}"),
        ("1.5e0 12e2 0e0 1e-7", "1.5 1200 0 1e-7"),
        ("nan", "{'__ion':'float','value':'nan'}"),
        ("+inf", "{'__ion':'float','value':'+inf'}"),
        ("-inf", "{'__ion':'float','value':'-inf'}"),
        ("-0e0", "{'__ion':'float','value':'-0'}"),
        ("-0d-6", "{'__ion':'decimal','coef':'-0','exp':'-6'}"),
        ("0.0120d3", "{'__ion':'decimal','coef':'120','exp':'-1'}"),
        (
            "1.25d100000000000000000000",
            "{'__ion':'decimal','coef':'125','exp':'99999999999999999998'}",
        ),
        ("2019T", "{'__ion':'timestamp','value':'2019T'}"),
        ("'''foo'''", "'foo'"),
        ("'hi ho'", "{'__ion':'symbol','value':'hi ho'}"),
        ("{{ dGVzdA== }}", "{'__ion':'blob','value':'dGVzdA=='}"),
        ("{{ \"test\" }}", "{'__ion':'clob','value':'dGVzdA=='}"),
        ("{b: [], a: {},} [[], true,]", "{'b':[],'a':{}} [[],true]"),
        (
            "(\"a\"+())",
            "{'__ion':'sexp','value':['a',{'__ion':'symbol','value':'+'},{'__ion':'sexp','value':[]}]}",
        ),
        ("a::'b c'::[]", "{'__ion':'annotation','annotations':['a','b c'],'value':[]}"),
    ] {
        assert_reads(ion, json);
    }
}

#[test]
fn spellings_do_not_show() {
    for (input, plainly) in [
        ("0xfF -0X1_0 0b101 -0B1 1_000 -0x0", "255 -16 5 -1 1000 -0"),
        ("0x1_0000_0000_0000_0000 0x00000000000000000001", "18446744073709551616 1"),
        ("1. 1.d0 1D+00 1_0.0_1 0d-0", "1d0 1d0 1d0 1001d-2 0."),
        ("1.e1 1_0E0 0.001e+003 1e999 -1e999 -1e-999", "10e0 10e0 1e0 +inf -inf -0e0"),
        ("1e99999999999999999999 0e99999999999999999999", "+inf 0e0"),
        ("2020-02-29T 2020-02-29T01:02+00:00", "2020-02-29 2020-02-29T01:02Z"),
        (r#""\x41\u0042\U00000043\/\?\'\ud83d\ude00""#, "\"ABC/?'😀\""),
        ("\"\t\\a\\v\\0\\\n\\\r\n\"", r#""\u0009\u0007\u000b\u0000""#),
        ("'''a\r\n''' /* c */ // d\r'''\rb''\"'''", r#""a\n\nb''\"""#),
        ("{'''a''' '''b''':1, \"c\":2, 'd' /**/ : 3, $4:4}", "{ab:1,c:2,d:3,name:4}"),
        (
            "{{'''a''' '''\\x62'''}} {{ Y\nQ = = }} {{YR==}} {{}}",
            "{{\"ab\"}} {{YQ==}} {{YQ==}} {{ }}",
        ),
        ("(a+/**/-b--1 -1 +inf +info .//\n)", "(a '+' '-' b '--' 1 -1 +inf '+' info '.')"),
        ("a /**/ :: b 1/**/2//", "a::b 1 2"),
        ("\u{FEFF}1\u{B}\u{C}\u{FEFF}''", "1 ''"),
    ] {
        assert_same(input, plainly);
    }
}

#[test]
fn utf16_is_read_after_its_mark() {
    let input: Vec<u8> = "\u{FEFF}{a:\"é\"}".encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_reads(input, "{'a':'é'}");
}

#[test]
fn repeated_and_reserved_fields_go_in_lists() {
    for (ion, json) in [
        (r#"{a:"1", a:"2", a:"3"}"#, "{'a':'1','__ion:a':['2','3']}"),
        (r#"{__ion:"1", '__ion:foo':"2"}"#, "{'__ion:__ion':['1'],'__ion:__ion:foo':['2']}"),
        (
            r#"{b:1e0, a:2e0, __ion$0:3e0, "\x61":4e0, c:5e0, b:6e0, __ion$0:7e0, a:8e0}"#,
            "{'b':1,'a':2,'__ion:__ion$0':[3,7],'__ion:a':[4,8],'c':5,'__ion:b':[6]}",
        ),
        (
            "[{a:{x:1e0,x:2e0}, a:{x:3e0,x:[{'':4e0,'':5e0}]}}, {a:6e0}]",
            "[{'a':{'x':1,'__ion:x':[2]},'__ion:a':[{'x':3,'__ion:x':[[{'':4,'__ion:':[5]}]]}]},{'a':6}]",
        ),
        ("{head_1_tail:1e0, head_2_tail:2e0}", "{'head_1_tail':1,'head_2_tail':2}"),
    ] {
        assert_reads(ion, json);
    }
}

#[test]
fn faults_have_a_place_and_a_cause() {
    for (input, code, offset, words) in [
        (&b"[1 2]"[..], "syntax", 3, "a comma or ]"),
        (b"{a 1}", "syntax", 3, "a colon"),
        (b"{,}", "syntax", 1, "a field name"),
        (b"{null:1}", "syntax", 1, "single quotes"),
        (b"true::1", "syntax", 0, "an annotation"),
        (b"[a::]", "syntax", 4, "a value"),
        (b"(1,2)", "syntax", 2, "a value or )"),
        (b"007", "syntax", 1, "leading zeros"),
        (b"1__0", "syntax", 2, "a digit"),
        (b"12ab", "syntax", 2, "the end of the number"),
        (b"+1", "syntax", 1, "inf"),
        (b"null.integer", "syntax", 5, "not a type"),
        (b"2021-02-29 ", "syntax", 8, "day"),
        (b"\"a\nb\"", "syntax", 2, "before the line ends"),
        (b"'\x1B'", "syntax", 1, "\\u001b"),
        (b"\"\\e\"", "syntax", 2, "after a backslash"),
        (b"\"\\U00110000\"", "syntax", 1, "past the last"),
        (b"\"\\ud800\\u0041\"", "lone-surrogate", 1, "no partner"),
        (b"\"caf\xE9\"", "encoding", 4, "0xE9"),
        (b"// \xFF\n", "encoding", 3, "0xFF"),
        (b"{{\"\xC3\xA9\"}}", "syntax", 3, "ASCII"),
        (b"{{YQ=}}", "syntax", 5, "group of four"),
        (b"$ion_1_1 ", "syntax", 0, "only Ion 1.0"),
    ] {
        assert_refused(input, code, offset, words);
    }
    for cut in
        ["{a:[1,", "(", "'''a''", "a::", "/* a", "[-in", "1e", "2020-01-01T01", "{{YQ", "\"\\u00"]
    {
        assert_refused(cut, "truncated", cut.len() as u64, "expected");
    }
}

#[test]
fn a_fault_points_into_the_ion_json() {
    let outcome = read("{a:[0, 1x]}\n{b:c::(0 \"\\e\")}\n{c:1.5x}\n[[], ?]");
    let pointers = outcome.rejections.iter().map(Rejection::error).map(|error| error.pointer());
    assert_eq!(Vec::from_iter(pointers), ["/a/1", "/b/value/value/1", "/c", "/1"]);
}

#[test]
fn symbols_with_unknown_text_are_valid_but_cannot_be_shown() {
    let input =
        "$0\n{$0:1, $0:2}\n$0::1\n$ion_symbol_table::{imports:[{name:\"t\",max_id:2}]}\n{$11:$10}";
    assert_eq!(run(Job::validate(), input).faults(), []);
    assert_eq!(read(input).faults(), [1, 2, 3, 5].map(|line| (line, "unrepresentable")));
}
