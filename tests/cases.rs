//! Runs the cases in `tests/cases/*.toml`, each a table that is named for what it shows.
//!
//! | key | meaning |
//! |---|---|
//! | `run` | a shell command; by default `iperl -B` |
//! | `doc`, `files` | its standard input, and the files in its folder |
//! | `out` | its exact standard output |
//! | `err` | pieces of its standard error, which is empty without this key |
//! | `exit` | its exit status; by default 1 with `err` and 0 without |
//! | `after` | what files hold afterwards, or `false` if they do not exist |

#![cfg(unix)]

mod support;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Deserialize;
use support::{Folder, root, text};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    run: Option<String>,
    doc: String,
    files: BTreeMap<String, String>,
    out: Option<String>,
    err: Vec<String>,
    exit: Option<i32>,
    after: BTreeMap<String, toml::Value>,
}

fn faults(case: &Case) -> Vec<String> {
    assert!(
        case.out.is_some() || !case.err.is_empty() || !case.after.is_empty(),
        "the case expects nothing"
    );
    let folder = Folder::new();
    for (name, contents) in &case.files {
        folder.write(name, contents);
    }
    let output = folder.feed(
        case.run.as_deref().unwrap_or("iperl -B"),
        case.doc.as_bytes(),
    );
    let (out, err) = (text(&output.stdout), text(&output.stderr));
    let mut faults = Vec::new();
    if output.status.code() != Some(case.exit.unwrap_or(i32::from(!case.err.is_empty()))) {
        faults.push(format!("{}", output.status));
    }
    if case
        .out
        .as_ref()
        .is_some_and(|expected| expected.as_bytes() != output.stdout)
    {
        faults.push(format!(
            "expected {:?}\n     got {out:?}",
            case.out.as_deref().unwrap_or_default()
        ));
    }
    faults.extend(
        case.err
            .iter()
            .filter(|piece| !err.contains(*piece))
            .map(|piece| format!("standard error lacks {piece:?}")),
    );
    for (name, expected) in &case.after {
        if folder.read(name).as_deref() != expected.as_str() {
            faults.push(format!("{name} holds {:?}", folder.read(name)));
        }
    }
    let is_unexpected = case.err.is_empty()
        || err.contains("iperl#")
        || err.contains("panicked")
        || err.contains("?:-1");
    if !err.is_empty() && (is_unexpected || !faults.is_empty()) {
        faults.push(format!("standard error:\n{err}"));
    }
    faults
}

fn run(file: &str) {
    let source = std::fs::read_to_string(root().join(format!("tests/cases/{file}.toml"))).unwrap();
    let cases: BTreeMap<String, Case> = toml::from_str(&source).unwrap();
    let report = |(name, case)| {
        Some(faults(case))
            .filter(|faults| !faults.is_empty())
            .map(|faults| format!("[{name}]\n{}", faults.join("\n")))
    };
    let failed: Vec<String> = cases.par_iter().filter_map(report).collect();
    assert!(
        !cases.is_empty() && failed.is_empty(),
        "{} of {} cases failed:\n\n{}",
        failed.len(),
        cases.len(),
        failed.join("\n\n")
    );
}

macro_rules! files {
    ($($file:ident),*) => {
        $(
            #[test]
            fn $file() {
                run(stringify!($file));
            }
        )*

        #[test]
        fn every_file_has_its_test() {
            for entry in std::fs::read_dir(root().join("tests/cases")).unwrap() {
                let name = entry.unwrap().file_name();
                assert!([$(concat!(stringify!($file), ".toml")),*].contains(&name.to_str().unwrap()), "{name:?}");
            }
        }
    };
}

files!(
    builds,
    command_line,
    data,
    gnu_m4,
    guessing,
    helpers,
    includes,
    inputs,
    language,
    limits,
    m4,
    macros,
    messages,
    outputs,
    pages,
    regions,
    safe,
    settings,
    styles
);
