//! Helpers, and the tests that hold for every format.

mod formats;
mod merging;
mod saved;
mod schemas;
mod tables;
mod values;

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::read::Format;
use super::{Data, MAX_DEPTH, Value, parse, to_json};
use crate::pom::source::Source;
use crate::{Error, ErrorKind};

/// JSON with single quotes, which is easier to read inside a Rust string.
fn show(value: &Value) -> String {
    to_json(value, None).unwrap().replace('"', "'")
}

fn read(file: &str, bytes: impl AsRef<[u8]>) -> String {
    show(&parse(Path::new(file), bytes.as_ref()).unwrap())
}

fn refusal(file: &str, bytes: impl AsRef<[u8]>) -> Error {
    parse(Path::new(file), bytes.as_ref()).unwrap_err()
}

/// Each case is a text, the `line:column` of its fault, and words from its report.
#[track_caller]
fn assert_refused(file: &str, cases: &[(&str, &str, &str)]) {
    for (text, place, words) in cases {
        let report = refusal(file, text).report(false);
        let placed = report.contains(&format!("--> {file}:{place}\n"));
        assert!(placed && report.contains(words), "{text:?}\n{report}");
    }
}

fn merged(files: &[(&str, &str)]) -> Data {
    let mut data = Data::default();
    for (file, text) in files {
        data.add_file(None, Path::new(file), text.as_bytes().into())
            .unwrap();
    }
    data
}

fn show_root(data: &Data) -> String {
    show(&Value::Map(data.root().clone()))
}

#[test]
fn the_ending_picks_the_format() {
    for file in [".env", "x.env", "dir.json/.env.local", "A.ENV", "a.pom"] {
        assert_eq!(read(file, "a=1"), "{'a':'1'}");
    }
    for file in ["a.yml", "a.Yaml", ".env.JSON"] {
        assert_eq!(read(file, "{\"a\": 1}"), "{'a':1}");
    }
    for file in ["a.txt", "json", ".envrc", ""] {
        assert!(
            refusal(file, "{}")
                .message()
                .contains("cannot tell the format")
        );
    }
}

#[test]
fn nesting_is_bounded_in_every_format() {
    let brackets = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    type Nested<'a> = &'a dyn Fn(usize) -> String;
    let cases: [(&str, usize, Nested); 7] = [
        ("a.json", MAX_DEPTH, &brackets),
        ("a.yaml", MAX_DEPTH, &brackets),
        ("a.yaml", MAX_DEPTH, &|depth| "- ".repeat(depth) + "x"),
        ("a.yaml", MAX_DEPTH, &|depth| {
            format!("- &a {}\n- [*a]", brackets(depth - 2))
        }),
        ("a.pom", MAX_DEPTH, &|depth| {
            "a.".repeat(depth - 1) + "a = 1"
        }),
        ("a.toml", 80, &|depth| "a.".repeat(depth - 1) + "a = 1"),
        ("a.toml", 80, &|depth| format!("a = {}", brackets(depth))),
    ];
    for (file, limit, nested) in cases {
        parse(Path::new(file), nested(limit).as_bytes()).unwrap();
        for depth in [limit + 1, 20_000] {
            let error = refusal(file, nested(depth));
            assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            assert!(error.location().is_some());
        }
    }
}

#[test]
fn toml_keys_and_brackets_count_together() {
    let opener = "a.".repeat(78) + "a = {";
    let error = refusal("a.toml", opener.repeat(79) + &"}".repeat(79));
    assert_eq!(error.kind(), ErrorKind::Limit);
}

const PIECES: &[&str] = &[
    "a", "é", "1", "1e999", " ", "\t", "\n", "\n", "\r", "\"", "'", "\\", ",", ";", ": ", "=",
    "- ", "#", "[", "]", "{", "}", ".", "&a ", "*a", "<<", "!!", "|", "---\n", "\u{FEFF}", "sep=",
    "\u{A0}", "a,b\n",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_has_places_or_is_refused_at_one(
        pieces in prop::collection::vec(prop::sample::select(PIECES), 0..14),
    ) {
        let text = pieces.concat();
        for file in ["a.json", "a.yaml", "a.toml", "a.pom", "a.csv", "a.env"] {
            if let Err(error) = parse(Path::new(file), text.as_bytes()) {
                prop_assert!(error.report(false).contains(&format!("{file}:")), "{error}");
                continue;
            }
            let format = Format::of(Path::new(file)).unwrap();
            let text = format.decode(file, text.as_bytes().into()).unwrap();
            prop_assert!(format.places(&Source::new(file, text.into())).is_ok());
        }
    }
}
