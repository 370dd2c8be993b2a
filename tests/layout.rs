//! The layout of `src/` that `docs/architecture.md` describes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use regex::Regex;

/// Each imports only from those before it.
const ORDER: &[&str] = &[
    "error",
    "text",
    "formats",
    "data",
    "style",
    "scan",
    "compile",
    "macros",
    "output",
    "sandbox",
    "gnu_m4",
    "lua",
    "render",
    "stdlib",
    "engine",
    "templates",
    "job",
    "cargo",
];

/// Each source file's path below `src/`, and its code without comments.
fn sources() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let entries = walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files
        .map(|entry| {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            let code: Vec<_> = text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"))
                .collect();
            (
                entry.path().strip_prefix(&root).unwrap().to_owned(),
                code.join("\n"),
            )
        })
        .collect()
}

fn part_of(path: &Path) -> &str {
    path.iter()
        .next()
        .unwrap()
        .to_str()
        .unwrap()
        .trim_end_matches(".rs")
}

/// The first name of each path that starts with `crate::`.
fn imports(code: &str) -> Vec<String> {
    let inner_braces = Regex::new(r"::\{[^{}]*\}").unwrap();
    let path = Regex::new(r"crate::(?:(\w+)|\{([^;]*)\};)").unwrap();
    let mut names = Vec::new();
    for found in path.captures_iter(code) {
        let list = inner_braces.replace_all(found.get(1).or(found.get(2)).unwrap().as_str(), "");
        let first_names = list
            .split(',')
            .map(|item| item.trim().split("::").next().unwrap());
        names.extend(
            first_names
                .filter(|name| !name.is_empty())
                .map(str::to_owned),
        );
    }
    names
}

#[test]
fn each_part_imports_only_from_those_before_it() {
    let sources = sources();
    let root = &sources
        .iter()
        .find(|(path, _)| path == Path::new("lib.rs"))
        .unwrap()
        .1;
    let mut exported = BTreeMap::new();
    for found in Regex::new(r"pub use (\w+)::(?:\w+::)*([^;]*);")
        .unwrap()
        .captures_iter(root)
    {
        for name in found[2].split(['{', '}', ',']) {
            exported.insert(name.trim().to_owned(), found[1].to_owned());
        }
    }
    let rank = |name: &str| {
        let part = exported.get(name).map_or(name, String::as_str);
        ORDER
            .iter()
            .position(|other| *other == part)
            .unwrap_or_else(|| panic!("`{name}` has no place"))
    };
    let mut seen = 0;
    for (path, code) in sources
        .iter()
        .filter(|(path, _)| !["lib", "bin"].contains(&part_of(path)))
    {
        for name in imports(code) {
            assert!(
                rank(&name) <= rank(part_of(path)),
                "{} imports {name}",
                path.display()
            );
            seen += 1;
        }
    }
    assert!(seen > 300, "only {seen} imports were found");
}

#[test]
fn no_folder_has_more_than_14_files() {
    let mut counts = BTreeMap::new();
    for (path, _) in sources() {
        *counts.entry(path.parent().unwrap().to_owned()).or_insert(0) += 1;
    }
    counts.retain(|_, count| *count > 14);
    assert_eq!(counts, BTreeMap::new());
}

#[test]
fn only_one_folder_of_the_library_uses_the_c_api_or_unsafe_code() {
    for (path, code) in sources() {
        let is_allowed = path.starts_with("lua/ffi") || path.starts_with("bin");
        assert!(
            is_allowed || !(code.contains("mlua") || code.contains("unsafe_code")),
            "{}",
            path.display()
        );
    }
}
