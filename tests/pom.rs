//! POM syntax and the configuration API.

use iperl::ErrorKind;
use iperl::pom::Config;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn load(text: &str) -> Config {
    Config::load_string("c.pom", text).unwrap()
}

fn value(written: &str) -> String {
    load(&format!("k = {written}")).get("k").unwrap().to_owned()
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Config::load_string("c.pom", text).unwrap_err().to_string()
}

/// Each input gives its printed form or its report. `NAME.schema` beside it is its schema.
#[test]
fn inputs() {
    insta::glob!("pom_inputs/*.pom", |path| {
        let read = |path: &Path| {
            let name = path.file_name().unwrap().to_str().unwrap();
            Config::load(name, std::fs::File::open(path).unwrap())
        };
        let schema = path.with_extension("schema");
        let result = read(path).and_then(|config| match schema.exists() {
            true => config.check_against_schema(&read(&schema)?),
            false => Ok(config),
        });
        let shown = result.map_or_else(|error| error.report(false), |config| config.to_string());
        insta::with_settings!({snapshot_path => "pom_inputs", prepend_module_to_snapshot => false}, {
            insta::assert_snapshot!(shown);
        });
    });
}

#[test]
fn unquoted_values_are_taken_as_written() {
    for written in [
        "",
        "= b = c",
        r"C:\new\x",
        "'quoted'",
        "a # b",
        "a \"b\"",
        "[a]",
        "a\tb\x7F",
        "\u{A0}a\u{A0}",
    ] {
        assert_eq!(value(&format!(" \t{written} \t")), written);
    }
}

#[test]
fn quoted_values_have_escapes_and_span_lines() {
    assert_eq!(value(r#""\n\r\t\\\"\'\`""#), "\n\r\t\\\"'`");
    assert_eq!(value(r#""a\,b\\,c""#), r"a\,b\,c");
    assert_eq!(value(r#""\x01\x7f\x4Aa""#), "\x01\x7FJa");
    assert_eq!(value(r#""\u{9}\u{0000F1}\u{10ffff}""#), "\tñ\u{10FFFF}");
    assert_eq!(value("` say \"hi\" `  \t"), " say \"hi\" ");
    assert_eq!(value("\"\n  # text\n[text] \n\""), "\n  # text\n[text] \n");
    assert_eq!(value("\"\""), "");
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    let text = "[a]\nb = 1\n\nc = \"x\ny\"\nd =\n";
    let saved = load(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")));
    assert_eq!(saved, load(text));
    assert_eq!(saved.location("a.d").unwrap().to_string(), "c.pom:6:1");
}

#[test]
fn every_fault_is_refused_at_its_place() {
    for (text, expected) in [
        ("a? = 1", "1:2: a key cannot contain '?'"),
        ("a b = 1", "1:2: a key cannot contain ' '"),
        (".a = 1", "1:1: a key cannot start or end with a dot"),
        ("a. = 1", "1:1: a key cannot start or end with a dot"),
        ("a..b = 1", "1:1: a key cannot have two dots in a row"),
        ("  = 1", "1:3: there is no key before this `=`"),
        ("\nloud", "2:1: this line has no `=`"),
        ("[", "1:1: a section header must end with `]`"),
        ("[a] # note", "1:1: a section header must end with `]`"),
        ("[ a]", "1:2: a key cannot contain ' '"),
        ("[a]]", "1:3: a key cannot contain ']'"),
        ("[a.]", "1:2: a key cannot start or end with a dot"),
        ("a = \"b\nc = d", "1:5: this quote is never closed"),
        ("a = `b\"", "1:5: this quote is never closed"),
        ("a = \"b\" # note", "1:9: text after the closing quote"),
        ("a.b = 1\n[a]\nb = 1", "3:1: `a.b` is set twice"),
        ("# \x1B", "1:3: control character U+001B is not allowed"),
        ("a = \"\0\"", "1:6: control character U+0000 is not allowed"),
        (
            "a = 1\rb = 2",
            "1:6: control character U+000D is not allowed",
        ),
        (
            "a = 1\r\r\n",
            "1:6: control character U+000D is not allowed",
        ),
    ] {
        assert_eq!(refusal(text), format!("c.pom:{expected}"), "{text:?}");
    }
}

#[test]
fn only_the_defined_escapes_are_allowed() {
    let escapes = r"\q \é \0 \x00 \x80 \x4 \x+4 \x4é \X41 \u41 \u{} \u{0} \u{+41} \u{0000041} \u{D800} \u{dfff} \u{110000} \u{41";
    for escape in escapes.split(' ').chain(["\\\n"]) {
        let message = refusal(format!("a = \"{escape}\""));
        assert!(
            message.starts_with("c.pom:1:6: invalid escape"),
            "{message}"
        );
    }
    assert!(refusal("a = \"\\").contains("invalid escape"));
}

#[test]
fn only_utf8_is_allowed() {
    for bytes in [&b"a = \xE9"[..], b"a = \xC0\xAF", b"a = \xED\xA0\x80"] {
        assert_eq!(refusal(bytes), "c.pom:1:5: invalid UTF-8");
    }
    assert!(refusal(b"\xFF\xFEa\0").contains("UTF-16"));
}

#[test]
fn a_huge_section_name_over_many_keys_is_refused() {
    let keys: String = (0..1000).map(|n| format!("k{n} = 1\n")).collect();
    let text = format!("[{}]\n{keys}", "s".repeat(100_000));
    let error = Config::load_string("c.pom", text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn lists() {
    for (written, expected) in [
        ("", &[][..]),
        ("\" \"", &[]),
        ("red, dark green ,\tblue", &["red", "dark green", "blue"]),
        (r#"" x\,y, z ""#, &["x,y", "z"]),
        ("a, ", &["a"]),
        (",a,,", &["", "a", ""]),
        (",,,", &["", "", ""]),
        (r"\\,\n,\,,x\", &["\\", "\\n", ",", "x\\"]),
        (r#""a\n, b""#, &["a\n", "b"]),
    ] {
        let config = load(&format!("k = {written}"));
        assert_eq!(config.get_list("k").unwrap(), expected, "{written}");
    }
}

#[test]
fn numbers_and_switches() {
    let of = |written: &str| load(&format!("k = {written}"));
    for (written, number) in [
        ("+7", 7),
        ("-0", 0),
        ("010", 10),
        ("0Xff", 255),
        ("-0x10", -16),
        ("9223372036854775807", i64::MAX),
        ("-0x8000000000000000", i64::MIN),
    ] {
        assert_eq!(of(written).get_int("k").unwrap(), Some(number));
    }
    for written in [
        "",
        "-",
        "0x",
        "1.0",
        "1_0",
        "+-1",
        "-+1",
        "0x+1",
        "\" 1\"",
        "9223372036854775808",
        "-9223372036854775809",
    ] {
        assert!(of(written).get_int("k").is_err(), "{written}");
    }
    assert_eq!(
        of("+0x7fffffffffffffff").get_uint("k").unwrap(),
        Some(u64::MAX >> 1)
    );
    for written in ["-0", "-1", "0x8000000000000000"] {
        assert!(of(written).get_uint("k").is_err(), "{written}");
    }
    for (written, number) in [
        ("12", 12.0),
        ("4.", 4.0),
        (".5", 0.5),
        ("+2.E-1", 0.2),
        ("-1.5e+3", -1500.0),
    ] {
        assert_eq!(of(written).get_float("k").unwrap(), Some(number));
    }
    for written in ["", ".", "1e", "inf", "NaN", "0x1", "1,5", "1e999"] {
        assert!(of(written).get_float("k").is_err(), "{written}");
    }
    for (words, switch) in [
        (["true", "on", "yes"], true),
        (["false", "off", "no"], false),
    ] {
        for word in words {
            assert_eq!(of(word).get_bool("k").unwrap(), Some(switch));
        }
    }
    assert_eq!(
        of("Yes").get_bool("k").unwrap_err().to_string(),
        "c.pom:1:5: `k` must be true, on, yes, false, off or no, not \"Yes\""
    );
}

#[test]
fn a_default_stands_in_only_for_an_unset_key() {
    let config = load("n = 3\nbad = x\nswitch = off");
    assert_eq!(config.get_or_default("n", "d"), "3");
    assert_eq!(config.get_or_default("none", "d"), "d");
    assert_eq!(config.get_int_or_default("n", -1).unwrap(), 3);
    assert_eq!(config.get_int_or_default("none", -1).unwrap(), -1);
    assert_eq!(config.get_uint_or_default("none", 1).unwrap(), 1);
    assert_eq!(config.get_float_or_default("none", 0.5).unwrap(), 0.5);
    assert!(config.get_bool_or_default("none", true).unwrap());
    assert!(!config.get_bool_or_default("switch", true).unwrap());
    assert_eq!(config.get_list_or_default("n", &["d"]), ["3"]);
    assert_eq!(config.get_list_or_default("none", &["d"]), ["d"]);
    assert!(config.get_int_or_default("bad", 0).is_err());
    assert!(config.get_uint_or_default("bad", 0).is_err());
    assert!(config.get_float_or_default("bad", 0.0).is_err());
    assert!(config.get_bool_or_default("bad", true).is_err());
}

#[test]
fn keys_sections_and_locations_follow_the_file() {
    let config = load("z = 0\na.y.q = 1\na-b.c = 2\n[a]\nx = 3\ny = 4\ny.p = 5\n");
    assert_eq!(config.keys(), ["z", "a", "a-b"]);
    assert_eq!(config.subkeys("a"), ["y", "x"]);
    assert!(config.subkeys("z").is_empty());
    assert!(config.has("a.y") && !config.has("a"));

    let section = config.section("a");
    assert_eq!(
        Vec::from_iter(section.iter()),
        [("y.q", "1"), ("x", "3"), ("y", "4"), ("y.p", "5")]
    );
    assert_eq!(config.section("none"), Config::default());
    assert_eq!(section.location("y").unwrap().line(), 6);
    assert_eq!(config.location("a").unwrap().line(), 2);
    assert_eq!(config.location("a-"), None);
}

#[test]
fn the_later_configuration_wins_a_merge() {
    let user = Config::load_string("user.pom", "c = 3\na = mine").unwrap();
    let merged = load("a = 1\nb = 2").merge(&user);
    assert_eq!(
        Vec::from_iter(merged.iter()),
        [("a", "mine"), ("b", "2"), ("c", "3")]
    );
    assert_eq!(merged.location("a").unwrap().to_string(), "user.pom:2:1");
    assert_eq!(merged.location("b").unwrap().to_string(), "c.pom:2:1");
}

#[test]
fn a_path_is_read_and_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.pom");
    assert_eq!(Config::load_path(&path).unwrap_err().kind(), ErrorKind::Io);
    std::fs::write(&path, "a = 1").unwrap();
    let place = Config::load_path(&path).unwrap().location("a").unwrap();
    assert_eq!(place.file(), path.to_str().unwrap());
}

fn text_of(
    pieces: &'static [&'static str],
    length: std::ops::Range<usize>,
) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(pieces), length).prop_map(|pieces| pieces.concat())
}

const PIECES: &[&str] = &[
    "a", "é", "7", " ", "\t", "\n", "\r", "\r\n", "\"", "`", "\\", ",", "#", "=", "[", "]", ".",
    "\x01", "\x7F", "\u{FEFF}", "\\x", "\\u{", "}", "k = ",
];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn printing_parses_back(entries in prop::collection::btree_map(
        text_of(&["a", "b.c", "*", "é", "\u{FEFF}"], 1..4),
        text_of(PIECES, 0..8),
        0..6,
    )) {
        let mut text = String::new();
        for (key, value) in &entries {
            text += &format!("\n{key} = \"{}\"", value.escape_unicode());
        }
        let config = load(&text);
        prop_assert!(config.iter().eq(entries.iter().map(|(key, value)| (&**key, &**value))));
        prop_assert_eq!(load(&config.to_string()), config);
    }

    #[test]
    fn any_text_is_read_or_refused_with_a_place(text in text_of(PIECES, 0..12)) {
        match Config::load_string("c.pom", format!("k = {text}")) {
            Ok(config) => prop_assert!(config.has("k")),
            Err(error) => prop_assert!(error.report(false).contains("c.pom:")),
        }
    }
}
