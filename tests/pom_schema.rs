//! Each rule of a POM schema, and what makes a schema valid.

use iperl::pom::Config;
use iperl::{ErrorKind, Result};

fn check(schema: &str, config: &str) -> Result<Config> {
    let schema = Config::load_string("s.pom", schema).unwrap();
    Config::load_string("c.pom", config)
        .unwrap()
        .check_against_schema(&schema)
}

fn violations(schema: &str, config: &str) -> Vec<String> {
    let Err(error) = check(schema, config) else {
        return Vec::new();
    };
    let line = |one: &iperl::Error| match one.location() {
        Some(place) => format!("{}:{}: {}", place.file(), place.line(), one.message()),
        None => one.message().to_owned(),
    };
    error.all().map(line).collect()
}

#[test]
fn each_type_accepts_its_own_values() {
    for (kind, good, bad) in [
        ("String", &["", "any thing"][..], &[][..]),
        ("None", &[], &["", "None"]),
        ("Empty", &[""], &["\" \"", "x"]),
        ("Bool", &["on", "false"], &["True", "1", ""]),
        (
            "UInt",
            &["0", "+0X1f"],
            &["-0", "1.0", "9223372036854775808"],
        ),
        ("Int", &["-5", "0x5"], &["5.", "five"]),
        ("Float", &["5", "-5.e1"], &["inf", "0x5"]),
        ("'a | b]'", &["a | b]"], &["a", "'a | b]'"]),
        ("''", &[""], &["x"]),
        (
            "\" 'auto'|UInt |\tEmpty \"",
            &["auto", "3", ""],
            &["Auto", "-3"],
        ),
        ("Optional[ Optional[Int] ]", &["1"], &[""]),
        ("List[Int]", &["", "1", "1, -2,"], &["1,,2", "1, x"]),
        ("List['a,b' | Empty]", &[r"a\,b,,"], &["a,b"]),
        ("Optional[List[Bool]] | Int", &["on, off", "4"], &["4, 5"]),
    ] {
        let follows =
            |value: &&str| check(&format!("k.type = {kind}"), &format!("k = {value}")).is_ok();
        assert!(good.iter().all(follows), "{kind}");
        assert!(!bad.iter().any(follows), "{kind}");
    }
}

#[test]
fn the_rule_whose_stars_come_latest_wins() {
    let mut patterns = vec![
        "a.b.c", "a.b.*", "a.*.c", "a.*.*", "*.b.c", "*.b.*", "*.*.c", "*.*.*",
    ];
    while let Some(&winner) = patterns.first() {
        let rule = |pattern: &&str| format!("{pattern}.type = '{pattern}'\n");
        let forwards: String = patterns.iter().map(rule).collect();
        let backwards: String = patterns.iter().rev().map(rule).collect();
        for schema in [forwards, backwards] {
            assert!(
                check(&schema, &format!("a.b.c = {winner}")).is_ok(),
                "{winner}"
            );
            assert!(check(&schema, "a.b.c = other").is_err());
        }
        patterns.remove(0);
    }
}

#[test]
fn a_star_is_one_component_and_each_rule_is_chosen_alone() {
    assert!(check("*.*.type = Int", "a = x\na.b.c = x").is_ok());
    assert_eq!(
        violations("*.type = Int\n*.max = 5\nb.max = 9", "a = 6\nb = 6"),
        ["c.pom:1: `a` must be at most 5, not 6"]
    );
}

#[test]
fn allow_unknown_is_inherited() {
    let schema = "*.allow_unknown = no\nopen.allow_unknown = yes\nopen.shut.allow_unknown = no\n\
                  a.type = Optional[Int]\nb.maxlength = 9\nc.default = 1";
    let config = "a = 1\nb = 1\nc = 1\nopen.x.y = 1\nd = 1\na.e = 1\nopen.shut.f.g = 1";
    assert_eq!(
        violations(schema, config),
        [
            "c.pom:5: `d` is not a known key",
            "c.pom:6: `a.e` is not a known key",
            "c.pom:7: `open.shut.f.g` is not a known key"
        ]
    );
    assert!(check("", "anything = 1").is_ok());
}

#[test]
fn bounds_are_inclusive_and_exact() {
    let follows = |schema: &str, value: &str| {
        check(&format!("[k]\n{schema}"), &format!("k = {value}")).is_ok()
    };
    let float = "type = Float | 'auto'\nmin = -0.5\nmax = 0x10";
    assert!(
        ["-0.5", "16", "auto"]
            .iter()
            .all(|value| follows(float, value))
    );
    assert!(!["-0.51", "16.1"].iter().any(|value| follows(float, value)));
    let huge = "type = Int\nmax = 9007199254740992";
    assert!(follows(huge, "9007199254740992") && !follows(huge, "9007199254740993"));
    let list = "type = List[UInt]\nmin = 1.5";
    assert!(follows(list, "2, 3") && !follows(list, "2, 1"));
    assert!(follows("maxlength = 4", "éé") && !follows("maxlength = 4", "ééa"));
    assert!(follows("maxlength = 0", "") && follows("maxlength = 2147483647", "a"));
}

#[test]
fn defaults_fill_what_is_unset() {
    let schema = "a.default = 1\nb.c.default = 2\nhost.*.port.default = 22\nhost.z.port.default = 23\nnone.*.default = 0";
    let filled = check(schema, "a = mine\nhost.x.name = x\nhost.y.port = 1").unwrap();
    assert_eq!(
        filled.to_string(),
        "a = mine\nb.c = 2\nhost.x.name = x\nhost.x.port = 22\nhost.y.port = 1\nhost.z.port = 23\n"
    );
    assert_eq!(filled.location("b.c").unwrap().to_string(), "s.pom:2:1");
    assert_eq!(
        violations(
            "*.k.default = x\n*.k.type = String\na.*.type = Int",
            "a.b = 1"
        ),
        ["s.pom:1: the default of `a.k` must be Int, not \"x\""]
    );
}

#[test]
fn a_typed_key_must_be_set() {
    let schema = "a.type = Int\nb.type = Optional[Int]\nc.type = None | Int\nd.type = Int\nd.default = 1\ne.*.type = Int";
    assert_eq!(
        violations(schema, ""),
        ["s.pom:1: `a` is missing: it must be Int"]
    );
    assert_eq!(
        violations(schema, "a.below = 1"),
        ["c.pom:1: `a` is missing: it must be Int"]
    );
    assert_eq!(violations("a.type = Int\n*.default = 1", "").len(), 1);
}

#[test]
fn a_key_below_a_star_is_needed_once_the_star_matches() {
    let schema = "host.*.net.ip.type = String\n*.*.net.ip.maxlength = 15\nhost.local.net.ip.type = Optional[String]";
    assert!(check(schema, "host = 1\nhost.local.name = x").is_ok());
    assert_eq!(
        violations(schema, "host.a.net.ip = 1\nhost.b.name = x\nhost.c = y"),
        [
            "c.pom:2: `host.b.net.ip` is missing: it must be String",
            "c.pom:3: `host.c.net.ip` is missing: it must be String"
        ]
    );
}

#[test]
fn an_invalid_schema_is_refused() {
    for (schema, expected) in [
        ("type = Int", "not of the form KEY.RULE"),
        ("a.kind = Int", "unknown rule `kind`"),
        ("a.type =", "expected a type, but the value ends"),
        ("a.type = int", "unknown type \"int\""),
        ("a.type = Int |", "expected a type"),
        ("a.type = Int Bool", "expected `|` or the end"),
        ("a.type = 'it's'", "expected `|` or the end"),
        ("a.type = 'open", "never closed"),
        ("a.type = List", "expected `[`"),
        ("a.type = List[Int", "expected `]`"),
        (
            "a.type = List[Int | Optional[List[Int]]]",
            "a list cannot hold lists",
        ),
        ("a.allow_unknown = false", "must be yes or no"),
        ("a.min = 1", "its type is not a number"),
        (
            "a.max = 1\n*.type = Int\na.type = '1' | Bool",
            "its type is not a number",
        ),
        ("a.min = low\na.type = Int", "must be a number"),
        ("a.maxlength = +1", "plain digits"),
        ("a.maxlength = 0x1", "plain digits"),
        ("a.maxlength = 2147483648", "plain digits"),
        (
            "*.default = x\n*.type = Int",
            "the default of `*` must be Int",
        ),
        (
            "a.default = 0\na.type = Int\na.min = 1",
            "the default of `a` must be at least 1",
        ),
    ] {
        let found = violations(schema, "a = 1");
        assert!(
            matches!(&found[..], [one] if one.starts_with("s.pom:1: ") && one.contains(expected)),
            "{schema}: {found:?}"
        );
    }
}

#[test]
fn depth_is_bounded_in_a_schema_and_harmless_in_a_configuration() {
    let deep = "a.".repeat(50_000);
    for schema in [
        format!("{deep}type = Int"),
        format!("a.type = {}", "Optional[".repeat(50_000)),
    ] {
        assert_eq!(check(&schema, "").unwrap_err().kind(), ErrorKind::Limit);
    }
    assert_eq!(
        violations("a.allow_unknown = no", &format!("{deep}a = 1")).len(),
        1
    );
}

#[test]
fn a_flood_of_violations_ends_with_a_count() {
    let config: String = (0..1500).map(|n| format!("k{n} = x\n")).collect();
    let found = violations("*.type = Int", &config);
    assert_eq!(
        found[999..],
        [
            "c.pom:1000: `k999` must be Int, not \"x\"",
            "500 more violations are not listed"
        ]
    );
}
