//! What is written as YAML or TOML reads back as it was.

use std::io::Write;
use std::process::{Command, Stdio};

use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::*;
use crate::data::{to_toml, to_yaml};

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "a", "é", "😀", "0", "1", "7", "0x", "0o", "0b", "e", "_", ".", "-", "+", ":", " ", " ", "\n",
    "\n", "\t", "\r", "#", ",", "[", "}", "&", "*", "!", "|", ">", "'", "\"", "%", "@", "`", "?",
    "\\", "=", "<<", "~", "no", "On", "y", "NULL", "true", ".inf", ".NaN", "---", "...", "\0",
    "2024-01-02", "T10:00:00Z", "\u{7F}", "\u{85}", "\u{A0}", "\u{2028}", "\u{FEFF}", "a\nb",
];

fn texts() -> impl Strategy<Value = String> {
    let pieces = prop::collection::vec(prop::sample::select(PIECES), 0..5);
    prop_oneof![200 => pieces.prop_map(|pieces| pieces.concat()), 1 => Just("k".repeat(1100))]
}

fn values() -> impl Strategy<Value = Value> {
    let plain = prop_oneof![
        1 => Just(Value::Null),
        1 => any::<bool>().prop_map(Value::Bool),
        1 => any::<i64>().prop_map(Value::Integer),
        1 => any::<f64>().prop_map(Value::Float),
        1 => (-30..30).prop_map(|power| Value::Float(10_f64.powi(power))),
        12 => texts().prop_map(|text| text.as_str().into()),
    ];
    plain.prop_recursive(4, 30, 5, |inner| {
        let entry = (texts().prop_map(Into::into), inner.clone());
        prop_oneof![
            prop::collection::vec(inner, 0..5).prop_map(|items| Value::List(items.into())),
            prop::collection::vec(entry, 0..5)
                .prop_map(|all| Value::Map(all.into_iter().collect())),
        ]
    })
}

/// The same values on every run.
fn samples(count: usize) -> Vec<Value> {
    let (mut runner, values) = (TestRunner::deterministic(), values());
    let next = || values.new_tree(&mut runner).unwrap().current();
    std::iter::repeat_with(next).take(count).collect()
}

#[test]
fn yaml_is_in_block_style() {
    let text = "\
name: web
size: 1Gi
ports:
  - 80
  - - --tls
  - host: \"no\"
    mode: \"0755\"
script: |
  one

  two
none: null
empty: {}
large: 1.0e+30
bucket: !Ref Store
zones: !GetAZs
choice: !If
  - !<tag:e.org,1:x>
    a: !!python/name:x \"\"
";
    assert_eq!(to_yaml(&parse("a.yaml", text).unwrap()), text);
    assert_eq!(to_yaml(&"a\nb".into()), r#""a\nb""#);
    assert_eq!(to_yaml(&Value::Integer(1).tagged("!a b\n")), "!a%20b%0A 1");
}

#[test]
fn yaml_reads_back() {
    for value in samples(1000) {
        let text = to_yaml(&value);
        assert_eq!(parse("a.yaml", &text).unwrap(), value, "{text}");
    }
}

#[test]
#[ignore = "needs python3-yaml"]
fn yaml_reads_back_in_a_parser_of_version_1_1() {
    const SCRIPT: &str = "
import json, sys, yaml
for text, expected in json.load(sys.stdin.buffer):
    assert repr(yaml.safe_load(text)) == repr(expected), text
print('same')";
    let pair = |value: Value| Value::List([to_yaml(&value).as_str().into(), value].into());
    let pairs = Value::List(samples(5000).into_iter().map(pair).collect());
    let mut python = Command::new("/usr/bin/python3");
    let python = python
        .args(["-c", SCRIPT])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut python = python.spawn().unwrap();
    let json = to_json(&pairs, None).unwrap();
    python
        .stdin
        .take()
        .unwrap()
        .write_all(json.as_bytes())
        .unwrap();
    assert_eq!(python.wait_with_output().unwrap().stdout, b"same\n");
}

#[test]
fn toml_reads_back_or_names_its_null() {
    // Tables move below the plain values, so order does not count here.
    let unordered = |value: &Value| serde_json::to_value(value).unwrap();
    let mut written = 0;
    for value in samples(500) {
        let value = Value::Map([("top".into(), value)].into_iter().collect());
        match to_toml(&value) {
            Ok(text) => {
                assert_eq!(
                    unordered(&parse("a.toml", &text).unwrap()),
                    unordered(&value),
                    "{text}"
                );
                written += 1;
            }
            Err(error) => assert!(error.message().starts_with("TOML has no null, which `top")),
        }
    }
    assert!(written > 250);
}
