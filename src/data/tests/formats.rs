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
            ("[,]", "1:2", "expected value"),
            ("[1,,]", "1:4", "expected value"),
            ("{\"a\":,}", "1:6", "expected value"),
            ("# note\n{}", "1:1", "starts with `//`"),
            ("/* é\n */ [1,\n// x\n2 3]", "4:3", "expected `,`"),
            ("[1] /* x", "1:5", "never closed"),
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
    let infinite = parse("a.yaml", b"-.inf").unwrap();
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
            ("!Ref a: b", "1:1", "the tag `!Ref`"),
            ("a: {<<: !include b}", "1:5", "merges a map"),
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
            (r#"A="{"a": 1}""#, "1:6", "after the closing quote"),
            (r"A=$'\351'", "1:5", "does not give UTF-8"),
        ],
    );
}

#[test]
fn json_may_have_comments_and_trailing_commas() {
    let text =
        "// é\n{\"a\": [1, /* ] */ ], \"//\": \"/*,]\\\"\", // ,\n \"n\": 99999999999999999999,}";
    assert_eq!(
        read("a.json", text),
        r"{'a':[1],'//':'/*,]\'','n':'99999999999999999999'}"
    );
}

#[test]
fn json_lines_are_a_list_however_many() {
    assert_eq!(
        read("a.jsonl", "{\"a\":1}\r\n\n[2]\nnull"),
        "[{'a':1},[2],null]"
    );
    assert_eq!(read("a.ndjson", "{}\n"), "[{}]");
    assert_eq!(read("a.jsonl", ""), "[]");
    assert_refused(
        "a.jsonl",
        &[
            ("1\n{\"a\":\n2}", "2:6", "the line ends"),
            ("1\n{\"a\":1,\"a\":2}", "2:8", "appears twice"),
        ],
    );
}

#[test]
fn yaml_tags_of_other_programs_stay_on_their_values() {
    for (text, tag, value) in [
        ("!Ref Store", "!Ref", "'Store'"),
        ("!Port 80", "!Port", "80"),
        ("!Version 1.10", "!Version", "'1.10'"),
        ("!GetAZs", "!GetAZs", "null"),
        ("!If [a, !Ref b]", "!If", "['a','b']"),
        ("!!python/name:x.y ''", "!!python/name:x.y", "''"),
        (
            "%TAG !e! tag:e.org,1:\n--- !e!x {a: 1}",
            "!<tag:e.org,1:x>",
            "{'a':1}",
        ),
    ] {
        let Value::Tagged(tagged) = parse("a.yaml", text).unwrap() else {
            panic!("{text} has lost its tag");
        };
        assert_eq!((&*tagged.tag, &*show(&tagged.value)), (tag, value));
    }
}

#[test]
fn a_toml_table_keeps_the_place_of_its_first_mention() {
    let text = "[t.x.y]\n[u]\n[t.z]\n[v]\n[t.x]\n[t]\na = 1";
    assert_eq!(
        read("a.toml", text),
        "{'t':{'x':{'y':{}},'z':{},'a':1},'u':{},'v':{}}"
    );
}

#[test]
fn env_files_have_the_quoting_of_shells_and_node() {
    for (written, expected) in [
        (r"'it'\''s'", "it's"),
        (r#"'a'"'"'b' # note"#, "a'b"),
        (r#""$HOME"/bin"#, "$HOME/bin"),
        ("\"a\\\nb\"", "ab"),
        (r"$'a\tb\'\303\251\x21'", "a\tb'é!"),
        (r"a\ b\'s", "a b's"),
        (r"C:\Program Files\ x", r"C:\Program Files\ x"),
        (r"\\host\share", r"\\host\share"),
        ("`say \"it's\"\nnow` # note", "say \"it's\"\nnow"),
        ("`date`.log", "`date`.log"),
    ] {
        let file = parse(".env", format!("export B\ndeclare -x A={written}\n")).unwrap();
        assert_eq!(
            Vec::from_iter(file.children()),
            [&expected.into()],
            "{written}"
        );
    }
}

#[test]
fn ini_files() {
    for (text, expected) in [
        (
            "; x\ntop=1\n[a.b] ; x\n\tk = v w ; x\n\tc = #fff # x\n[e]\n# x\n[a.b]\nu: h://x?a=b;c",
            "{'top':'1','a.b':{'k':'v w','c':'#fff','u':'h://x?a=b;c'},'e':{}}",
        ),
        (
            "a = \" x ; y \" ; z\nb = 'p' 'q'\nog:t=\n",
            "{'a':' x ; y ','b':''p' 'q'','og:t':''}",
        ),
        (
            "a =\n  x>=1 ; os\n  y=2\nb = 1\n  more\n",
            r"{'a':'x>=1 ; os\ny=2','b':'1\nmore'}",
        ),
        ("a = 1\n  b = 2\n", "{'a':'1','b':'2'}"),
        ("l[] = 1\nk = 2\nl[] = 3\n", "{'l':['1','3'],'k':'2'}"),
    ] {
        assert_eq!(read("a.ini", text), expected);
    }
    assert_refused(
        "a.ini",
        &[
            ("[a]\nword\n", "2:1", "expected `key = value`"),
            ("[a\nb=1", "1:1", "expected `]`"),
            ("[a]\nb=1\n[a]\nb=2", "4:1", "appears twice"),
            ("a=1\n[a]", "2:1", "appears twice"),
        ],
    );
}
