//! Helpers, and the tests that hold for every format.

mod formats;
mod merging;
mod saved;
mod schemas;
mod tables;
mod values;
mod writing;

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Data, Format, MAX_DEPTH, Options, Parsed, Value, to_json};
use crate::{Error, ErrorKind, Result};

fn parse_with(file: &str, bytes: impl AsRef<[u8]>, options: &Options) -> Result<Parsed> {
    super::parse(
        Format::of(Path::new(file))?,
        file,
        bytes.as_ref().into(),
        options,
    )
}

fn parse(file: &str, bytes: impl AsRef<[u8]>) -> Result<Value> {
    parse_with(file, bytes, &Options::default()).map(|parsed| parsed.value)
}

/// The reports of all warnings.
fn warnings(file: &str, bytes: impl AsRef<[u8]>) -> String {
    let parsed = parse_with(file, bytes, &Options::default()).unwrap();
    parsed
        .warnings
        .iter()
        .map(|warning| warning.report(false))
        .collect()
}

fn add(data: &mut Data, name: Option<&str>, file: &str, text: &str) -> Result<()> {
    let stem = Path::new(file).file_stem().and_then(|stem| stem.to_str());
    data.add_file(name, stem, parse_with(file, text, &Options::default())?)
}

/// JSON with single quotes, which is easier to read inside a Rust string.
fn show(value: &Value) -> String {
    to_json(value, None).unwrap().replace('"', "'")
}

fn read(file: &str, bytes: impl AsRef<[u8]>) -> String {
    show(&parse(file, bytes).unwrap())
}

fn refusal(file: &str, bytes: impl AsRef<[u8]>) -> Error {
    parse(file, bytes).unwrap_err()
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
        add(&mut data, None, file, text).unwrap();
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
        parse(file, nested(limit).as_bytes()).unwrap();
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
    "\u{A0}", "a,b\n", "//", "/*", "*/", "`", "$'", "!x ", "%é\n", "a=",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_has_places_or_is_refused_at_one(
        pieces in prop::collection::vec(prop::sample::select(PIECES), 0..14),
    ) {
        let text = pieces.concat();
        for file in ["a.json", "a.jsonl", "a.yaml", "a.toml", "a.pom", "a.csv", "a.tsv", "a.env", "a.ini"] {
            match parse_with(file, &text, &Options::default()) {
                Ok(file) => prop_assert!(super::read::places(file.format, &file.source).is_ok()),
                Err(error) => prop_assert!(error.report(false).contains(&format!("{file}:")), "{error}"),
            }
        }
    }
}
