//! A POM schema on data of every format.

use super::*;
use crate::pom::Config;

fn check(mut data: Data, schema: &str) -> Result<String, Vec<String>> {
    let line = |one: &Error| format!("{}: {}", one.location().unwrap(), one.message());
    match data.check(&Config::load_string("s.pom", schema).unwrap()) {
        Ok(()) => Ok(show_root(&data)),
        Err(error) => Err(error.all().map(line).collect()),
    }
}

fn typed(file: &str, text: &str, schema: &str) -> String {
    check(merged(&[(file, text)]), schema).unwrap()
}

fn violations(file: &str, text: &str, schema: &str) -> Vec<String> {
    check(merged(&[(file, text)]), schema).unwrap_err()
}

#[test]
fn text_gets_its_type_and_defaults_are_filled_in() {
    let schema = "tab.size.type = UInt\nfonts.type = List[String]\nzoom.type = Int | Float\n\
                  wrap.type = Bool\nwrap.default = on\nlog.file.default = out\nopt.type = Optional[Int]";
    assert_eq!(
        typed(
            "c.pom",
            "fonts = a, b\\,c\nzoom = 1.5\nother = 1\ntab.size = 0x8",
            schema
        ),
        "{'fonts':['a','b,c'],'zoom':1.5,'other':'1','tab':{'size':8},'wrap':true,'log':{'file':'out'}}"
    );
}

#[test]
fn values_that_have_a_type_keep_it_if_they_may() {
    let schema = "a.type = String | Int\nb.type = Float\nc.type = Bool\nd.type = List[UInt]\ne.type = List[Int]\nf.maxlength = 3";
    assert_eq!(
        typed(
            "c.yaml",
            "{a: 1, b: 2, c: no, d: [1, '0x2'], e: 3, f: 4}",
            schema
        ),
        "{'a':1,'b':2.0,'c':false,'d':[1,2],'e':[3],'f':4}"
    );
}

#[test]
fn a_number_wanted_as_text_keeps_its_spelling() {
    let schema = "*.type = String\nlist.type = List['1.10' | '007']";
    assert_eq!(
        typed(
            "c.yaml",
            "é: &v 1.10\nzip: 01234\nsame: *v\nb: True\nlist: [1.10, 007]",
            schema
        ),
        "{'é':'1.10','zip':'01234','same':'1.10','b':'True','list':['1.10','007']}"
    );
    assert_eq!(
        typed("c.json", r#"{"v": 1.10}"#, "v.type = String"),
        "{'v':'1.10'}"
    );
}

#[test]
fn null_and_an_empty_cell_are_not_set() {
    let schema = "a.default = 1\ndb.port.default = 2\nc.type = Optional[Int]";
    assert_eq!(
        typed("c.yaml", "a:\ndb:\nc:\n", schema),
        "{'a':'1','db':{'port':'2'},'c':null}"
    );
    let schema = "[r.*]\na.type = Optional[Int]\nb.type = Int\nb.default = 5\nc.type = String";
    assert_eq!(
        typed("r.csv", "a,b,c,d\n,,,x", schema),
        "{'r':[{'a':null,'b':5,'c':'','d':'x'}]}"
    );
    assert_eq!(
        violations("c.pom", "a =", "a.type = Optional[Int]"),
        ["c.pom:1:1: `a` must be Optional[Int], not \"\""]
    );
}

#[test]
fn each_format_blames_its_own_line() {
    let schema = "r.*.port.type = UInt";
    for (file, text, wrong, missing) in [
        (
            "r.json",
            "[{\"port\": 1},\n {\"port\": -2},\n {}]",
            "2:11",
            "3:2",
        ),
        ("r.yaml", "- port: 1 # é\n- port: -2\n- x: é", "2:9", "3:3"),
        (
            "r.toml",
            "[[r]]\nport = 1\n[[r]]\nport = -2\n[[r]]\n",
            "4:8",
            "5:1",
        ),
        (
            "r.pom",
            "r.1.port = 1\nr.2.port = -2\nr.3.x = 1",
            "2:12",
            "3:1",
        ),
        (
            "r.csv",
            "Ports in use\r\nx;port\r\n\"a\r\n\";1\r\né;-2\r\n\r\nc;",
            "5:3",
            "7:3",
        ),
    ] {
        let expected = [
            format!("{file}:{wrong}: `r.2.port` must be UInt, not \"-2\""),
            format!("{file}:{missing}: `r.3.port` is missing: it must be UInt"),
        ];
        assert_eq!(violations(file, text, schema), expected);
    }
    assert_eq!(
        violations(".env", "A=1\nA=x", "A.type = Int"),
        [".env:2:3: `A` must be Int, not \"x\""]
    );
}

#[test]
fn the_layer_that_gave_the_value_is_blamed() {
    let mut data = merged(&[
        (
            "a.yaml",
            "base: &base {a: x}\ndb:\n  <<: *base\n  b: x\n  c: x\n  d: x",
        ),
        ("b.json", "{\"db\": {\"b\": \"y\"}}"),
    ]);
    let given = parse("v.json", br#"{"c": "z"}"#).unwrap();
    data.set("db", given).unwrap();
    add(&mut data, Some("db"), "c.env", "e=w").unwrap();
    let found = check(data, "db.*.type = Int").unwrap_err();
    let places = found.iter().map(|line| line.split_once(": ").unwrap().0);
    assert_eq!(
        Vec::from_iter(places),
        [
            "a.yaml:1:17",
            "b.json:1:14",
            "s.pom:1:1",
            "a.yaml:6:6",
            "c.env:1:3"
        ]
    );
}

#[test]
fn the_wrong_shape_is_a_violation() {
    for (text, schema, expected) in [
        (
            "a: {b: 1}",
            "a.type = Int",
            "1:1: `a` must be Int, not a map",
        ),
        ("a: [1]", "a.type = Int", "1:1: `a` must be Int, not a list"),
        (
            "a: [[1]]",
            "a.type = List[Int]",
            "1:1: `a` must be List[Int], not a list of lists or maps",
        ),
        (
            "a: [1, ~]",
            "a.type = List[Int]",
            "1:8: `a.2` must be Int, not null",
        ),
        (
            "a: [1, 9]",
            "a.type = List[Int]\na.max = 5",
            "1:8: `a.2` must be at most 5, not 9",
        ),
        (
            "a: [x, long]",
            "a.maxlength = 3",
            "1:8: `a.2` must be at most 3 bytes long, not 4",
        ),
        (
            "a: [1, x]",
            "a.*.type = Int",
            "1:8: `a.2` must be Int, not \"x\"",
        ),
        (
            "a: 1.0",
            "a.type = Int",
            "1:4: `a` must be Int, not \"1.0\"",
        ),
        (
            "a: .nan",
            "a.type = Float",
            "1:4: `a` must be Float, not \".nan\"",
        ),
        (
            "a: 1",
            "a.b.type = Int",
            "1:1: `a.b` is missing: it must be Int",
        ),
        (
            "a: 1",
            "a.b.default = 1",
            "1:4: `a` must be a map, to hold the default of `b`",
        ),
    ] {
        assert_eq!(
            violations("c.yaml", text, schema),
            [format!("c.yaml:{expected}")]
        );
    }
    assert_eq!(
        typed("c.yaml", "a: {b: x}", "*.type = Int"),
        "{'a':{'b':'x'}}"
    );
}

#[test]
fn unknown_keys_are_found_in_every_shape() {
    let schema = "*.allow_unknown = no\nusers.*.name.type = Optional[String]";
    let text = "users: [{nmae: a}]\nb: {c: 1}\nd: [{e: 1}, 2]\nf: {}\ng:\n";
    let found = violations("c.yaml", text, schema);
    let keys = found.iter().map(|line| line.split('`').nth(1).unwrap());
    assert_eq!(Vec::from_iter(keys), ["users.1.nmae", "b.c", "d", "f", "g"]);

    let schema = Config::load_string("s.pom", schema).unwrap();
    let error = merged(&[("c.yaml", text)]).check(&schema).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    assert!(error.report(false).contains("did you mean `users.1.name`?"));
}

#[test]
fn switches_in_capitals_are_bools_except_in_pom() {
    let schema = "a.type = Bool\nb.type = List[Bool]\nc.type = Bool | String";
    let text = "a=TRUE\nb=False, YES\nc=TRUE\n";
    assert_eq!(
        typed(".env", text, schema),
        "{'a':true,'b':[false,true],'c':'TRUE'}"
    );
    assert_eq!(violations("c.pom", text, schema).len(), 2);
    assert_eq!(
        violations(".env", "a=Red", "a.type = 'red' | Bool").len(),
        1
    );
}

#[test]
fn an_empty_value_is_unset_where_a_format_has_only_text() {
    let schema = "a.type = UInt\na.default = 80\nb.type = String";
    for file in [".env", "c.ini"] {
        assert_eq!(typed(file, "a=\nb=\n", schema), "{'a':80,'b':''}");
    }
    assert_eq!(violations("c.pom", "a=\nb=\n", schema).len(), 1);
    let both = merged(&[(".env", "a=\nb="), ("c.yaml", "a: ''")]);
    assert!(check(both, schema).unwrap_err()[0].starts_with("c.yaml:1:4"));
}

#[test]
fn a_plain_or_tagged_value_breaks_the_rules_for_keys_below_it() {
    let schema = "hosts.*.port.type = UInt\nname.type = Optional[String]";
    for (text, expected) in [
        ("hosts: nothing", "c.yaml:1:8: `hosts` must be a map"),
        ("hosts: !include x", "c.yaml:1:8: `hosts` must be a map"),
        (
            "name: !Ref x",
            "c.yaml:1:7: `name` must be Optional[String], not a value with the tag `!Ref`",
        ),
    ] {
        let found = violations("c.yaml", text, schema);
        assert!(
            found.len() == 1 && found[0].starts_with(expected),
            "{found:?}"
        );
    }
    assert_eq!(typed("c.pom", "hosts = x", schema), "{'hosts':'x'}");
}

#[test]
fn violations_have_their_places_in_every_layout() {
    let long = format!("{{\"pad\": \"{}\", \"a\": \"x\"}}", "é".repeat(10_000));
    for (file, text, place) in [
        ("c.json", &*long, "1:10018"),
        ("c.json", "// {\n{\"b\": [1,], \"a\": \"x\"}", "2:18"),
        ("c.yaml", "%NOTE ééé\n---\né: 1\na: x\n", "4:4"),
        ("c.ini", "; é\na = x\n", "2:5"),
        ("c.jsonl", "{}\n{\"a\": \"x\"}", "2:7"),
    ] {
        let found = violations(
            file,
            text,
            "a.type = Optional[Int]\nc.2.a.type = Optional[Int]",
        );
        assert!(
            found[0].starts_with(&format!("{file}:{place}:")),
            "{found:?}"
        );
    }
}
