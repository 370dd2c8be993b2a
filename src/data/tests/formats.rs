//! What JSON, YAML, TOML, POM and `.env` files mean.

use super::*;

#[test]
fn json_keeps_order_and_digits() {
    assert_eq!(
        read("a.json", r#"{"z": null, "\u0061": [true, "\n"], "": {}}"#),
        r"{'z':null,'a':[true,'\n'],'':{}}"
    );
    assert_eq!(
        read(
            "a.json",
            r#"[9223372036854775807, "1 \" 2", 9223372036854775808, 0.5, -9223372036854775809, 1e30, {"7": 123456789012345678901234567890}]"#
        ),
        r"[9223372036854775807,'1 \' 2','9223372036854775808',0.5,'-9223372036854775809',1e+30,{'7':'123456789012345678901234567890'}]"
    );
    assert_eq!(
        read("a.json", "[2.2250738585072011e-308, 0.9868011474609375]"),
        "[2.225073858507201e-308,0.9868011474609375]"
    );
}

#[test]
fn json_faults() {
    assert_refused(
        "a.json",
        &[
            ("{\n\"é\": 1,\n\"b\" 2}", "3:5", "expected `:`"),
            ("{\"a\": [1,\n\n", "1:10", "the file ends"),
            ("[1,]", "1:4", "trailing comma"),
            ("// note\n{}", "1:1", "no comments"),
            ("{'a': 1}", "1:2", "double quotes"),
            ("{}\n{}", "2:1", "holds one value"),
            ("[\"C:\\work\"]", "1:6", "for a backslash"),
            ("[NaN]", "1:2", "no NaN"),
            (" \n", "1:1", "empty"),
            (
                "[{\"a\": 1,\n \"\\u0061\": 2}, oops",
                "2:2",
                "\"a\" appears twice",
            ),
        ],
    );
}

#[test]
fn yaml_scalars_follow_the_core_schema() {
    for (written, expected) in [
        (
            "no, on, Y, tRUE, True, FALSE",
            "'no','on','Y','tRUE',true,false",
        ),
        ("~, Null, 'null', \"1\"", "null,null,'null','1'"),
        (
            "-7, +7, 010, 0o10, 0xfF, 1_000, 0b1, -0x1",
            "-7,7,10,8,255,'1_000','0b1','-0x1'",
        ),
        (
            "9007199254740993, 99999999999999999999",
            "9007199254740993,'99999999999999999999'",
        ),
        (
            "1., .5, -1e3, 1.2.3, inf, nan, ., +",
            "1.0,0.5,-1000.0,'1.2.3','inf','nan','.','+'",
        ),
        (
            "2024-01-02, 2024-01-02T03:04:05.60Z, 12:30",
            "'2024-01-02','2024-01-02T03:04:05.60Z','12:30'",
        ),
        (
            "!!str 1, ! 2, !!int '3', !!float 4, !!null '', !!seq []",
            "'1','2',3,4.0,null,[]",
        ),
    ] {
        assert_eq!(
            read("a.yaml", format!("[{written}]")),
            format!("[{expected}]")
        );
    }
    let infinite = parse(Path::new("a.yaml"), b"-.inf").unwrap();
    assert_eq!(infinite, Value::Float(f64::NEG_INFINITY));
    assert_eq!(
        read("a.yaml", "1.10: a\nnull: b\n'<<':\n"),
        "{'1.10':'a','null':'b','<<':null}"
    );
}

#[test]
fn yaml_anchors_and_merge_keys() {
    assert_eq!(
        read("a.yaml", "&k a: &v [1]\nb: *v\nc: {*k : *k}"),
        "{'a':[1],'b':[1],'c':{'a':'a'}}"
    );
    let merging =
        "- &x {a: x, b: x, c: x}\n- &y {c: y, d: y}\n- {b: own, <<: [*x, *y], d: own, e: own}";
    assert!(read("a.yaml", merging).ends_with("{'b':'own','a':'x','c':'x','d':'own','e':'own'}]"));
}

#[test]
fn several_yaml_documents_are_a_list() {
    assert_eq!(
        read("a.yaml", "---\na: 1\n---\n# nothing\n---\nb: 2\n...\n"),
        "[{'a':1},{'b':2}]"
    );
    assert_eq!(read("a.yaml", "---\na: 1\n---\n"), "{'a':1}");
    assert_eq!(read("a.yaml", "# nothing\n"), "null");
}

#[test]
fn yaml_faults() {
    assert_refused(
        "a.yaml",
        &[
            (
                "# é€\né: 'é' # €€\nb: |\n  €€\nc: €€ €\né: 2",
                "6:1",
                "appears twice",
            ),
            ("a: b: c", "1:5", "quote a value"),
            ("a:\n\tb: 1", "2:2", "not tabs"),
            ("a:\n\u{A0}\u{A0}b: 1", "2:1", "no-break space"),
            ("a: {{ name }}", "1:5", "in quotes"),
            ("a: !include b.yaml", "1:4", "the tag `!include`"),
            ("a: !!int x", "1:4", "is not a `!!int`"),
            ("a: 12e999", "1:4", "too large"),
            ("a: *b", "1:4", "unknown anchor"),
            ("a: &a [*a]", "1:8", "its own anchor"),
            ("a: {<<: 1}", "1:5", "merges a map"),
        ],
    );
}

#[test]
fn yaml_aliases_cannot_multiply_without_bound() {
    let mut text = format!("- &a0 {}\n", "x".repeat(1000));
    for level in 0..40 {
        text += &format!("- &a{} [*a{level}, *a{level}]\n", level + 1);
    }
    assert_eq!(refusal("a.yaml", text).kind(), ErrorKind::Limit);
}

#[test]
fn toml_keeps_order_dates_and_digits() {
    let text = "z = 1979-05-27 07:32:00.50z\ny = [0xff, -1_000, 1e2, 07:32:00]\nbig = 99_999_999_999_999_999_999\n[[r]]\nb.c = true\na = 'x'\n";
    assert_eq!(
        read("a.toml", text),
        "{'z':'1979-05-27 07:32:00.50z','y':[255,-1000,100.0,'07:32:00'],'big':'99999999999999999999','r':[{'b':{'c':true},'a':'x'}]}"
    );
    assert_refused(
        "a.toml",
        &[
            ("a = 1\na = 2", "2:1", "duplicate key"),
            ("a = 1\nb = word", "2:5", "invalid TOML"),
            ("a =\u{A0}1", "1:4", "no-break space"),
        ],
    );
}

#[test]
fn pom_keys_become_nested_maps() {
    assert_eq!(
        read("a.pom", "z.b = 1\ny = a, b\n[z]\na.c = 2"),
        "{'z':{'b':'1','a':{'c':'2'}},'y':'a, b'}"
    );
    assert_refused(
        "a.pom",
        &[
            ("a.b = 1\na = 2", "2:1", "both a value and keys"),
            ("a = 1\rb = 2", "1:6", "control character"),
        ],
    );
    assert_eq!(
        refusal("a.pom", b"a = \xE9").to_string(),
        "a.pom:1:5: invalid UTF-8"
    );
}

#[test]
fn env_files() {
    for (text, expected) in [
        (
            "# note\n\n export A = b c  # note\nexport=1",
            "{'A':'b c','export':'1'}",
        ),
        (
            "A=#fff\nB= # note\nC=\nD=x=$A#y",
            "{'A':'#fff','B':'','C':'','D':'x=$A#y'}",
        ),
        (
            "A='\\n # '\nB=\"\\n\\$\\d\n\" # note",
            r"{'A':'\\n # ','B':'\n$\\d\n'}",
        ),
        ("A=1\nB=2\nA=3", "{'A':'3','B':'2'}"),
    ] {
        assert_eq!(read(".env", text), expected);
    }
    assert_refused(
        ".env",
        &[
            ("A=1\nB\nC=2", "2:1", "expected `NAME=value`"),
            ("A B=1", "1:1", "expected `NAME=value`"),
            ("A=\"x\nB=2", "1:3", "never closed"),
            ("A=\"x\nB=\"y\"", "1:3", "not closed"),
            ("A='x' y", "1:7", "after the closing quote"),
        ],
    );
}
