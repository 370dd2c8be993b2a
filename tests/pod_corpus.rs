//! The readers and the man writer against installed documents and the usual tools.
//!
//! `cargo test --test pod_corpus -- --ignored --nocapture` runs them and prints the figures.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use iperl::doc::{self, Format, Options};
use iperl::{man, pod};
use rayon::prelude::*;
use similar::{Algorithm, DiffOp};
use walkdir::WalkDir;

/// At most this many man pages are read, spread evenly over those installed.
const MAN_PAGES: usize = 600;

fn files(folder: &str, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .flatten();
    entries
        .filter(|entry| {
            entry.file_type().is_file() && entry.path().to_str().is_some_and(&is_wanted)
        })
        .map(walkdir::DirEntry::into_path)
        .collect()
}

fn run(program: &str, arguments: &[&str], file: &Path) -> Output {
    let output = Command::new(program).args(arguments).arg(file).output();
    output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"))
}

fn mandoc(arguments: &[&str], page: &[u8]) -> Output {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(page).unwrap();
    run("mandoc", arguments, file.path())
}

/// The words that mandoc shows between header and footer, punctuation included.
fn shown_words(page: &[u8]) -> Vec<String> {
    let mut text = String::new();
    // Lines are long so that no word is broken at a hyphen.
    for c in String::from_utf8_lossy(&mandoc(&["-Tutf8", "-Owidth=1000"], page).stdout).chars() {
        match c {
            '\x08' => drop(text.pop()),
            _ => text.push(c),
        }
    }
    let lines: Vec<&str> = text.trim().lines().skip(1).collect();
    let body = &lines[..lines.len().saturating_sub(1)];
    let words = body.iter().flat_map(|line| line.split_whitespace());
    words.map(str::to_owned).collect()
}

/// The share of the longer list's words that both have, in the same order.
fn agreement(ours: &[String], theirs: &[String]) -> f64 {
    let operations = similar::capture_diff_slices(Algorithm::Myers, ours, theirs);
    let same = operations.iter().map(|operation| match operation {
        DiffOp::Equal { len, .. } => *len,
        _ => 0,
    });
    same.sum::<usize>() as f64 / ours.len().max(theirs.len()).max(1) as f64
}

/// Prints the scores, and sorts them with the lowest first.
fn summarise(scores: &mut [(f64, &PathBuf)]) {
    scores.sort_by(|a, b| a.0.total_cmp(&b.0));
    let good = scores.iter().filter(|(score, _)| *score >= 0.97).count();
    let median = 100.0 * scores[scores.len() / 2].0;
    println!(
        "{} files, {good} at 97% or more, median {median:.2}%",
        scores.len()
    );
    for (score, path) in scores.iter().take(5) {
        println!("{:.2}% {}", 100.0 * score, path.display());
    }
}

fn pod_agreement(path: &Path) -> Option<f64> {
    let theirs = run("pod2man", &["--utf8"], path);
    if !theirs.status.success() {
        return None;
    }
    let name = path.display().to_string();
    let parsed = pod::parse(&name, &std::fs::read(path).unwrap()).unwrap();
    assert!(parsed.problems.is_empty(), "{:?}", parsed.problems);
    let page = doc::render(&parsed.document, Format::Man, &Options::default());
    assert!(page.is_ascii(), "{name}");
    let lint = mandoc(&["-Tlint", "-Wwarning"], page.as_bytes());
    assert!(
        lint.status.success(),
        "{name}: {}",
        String::from_utf8_lossy(&lint.stdout)
    );
    let warnings = man::parse(&name, page.as_bytes()).unwrap().warnings;
    assert!(warnings.is_empty(), "{warnings:?}");
    Some(agreement(
        &shown_words(page.as_bytes()),
        &shown_words(&theirs.stdout),
    ))
}

#[test]
#[ignore = "needs mandoc and perl-doc"]
fn perl_manuals_come_out_as_from_pod2man() {
    let paths = files("/usr/share/perl", |path| {
        path.contains("/pod/") && path.ends_with(".pod")
    });
    assert!(paths.len() >= 200, "perl-doc is not installed");
    let score = |path| Some((pod_agreement(PathBuf::as_path(path))?, path));
    let mut scores: Vec<_> = paths.par_iter().filter_map(score).collect();
    summarise(&mut scores);
    assert!(scores.len() >= 200 && scores[0].0 >= 0.97);
}

#[test]
#[ignore = "needs Perl"]
fn every_entity_that_perl_knows_is_the_same_here() {
    let script = "binmode STDOUT, ':utf8'; print qq{$_ $n{$_}\\n} for keys %n";
    let script =
        format!("use Pod::Escapes; my %n = %Pod::Escapes::Name2character_number; {script}");
    let listing = Command::new("perl")
        .args(["-e", &script])
        .output()
        .unwrap()
        .stdout;
    let listing = String::from_utf8(listing).unwrap();
    let entities: HashMap<_, _> = listing
        .lines()
        .filter_map(|line| line.split_once(' '))
        .collect();
    assert!(entities.len() > 250);
    let read = |name: &str| pod::parse("f", format!("=head1 E<{name}>").as_bytes()).unwrap();
    for (name, number) in entities {
        assert_eq!(read(name).document, read(number).document, "{name}");
    }
}

/// Compares a page with what is left of it after the reader and the writer.
fn man_agreement(path: &Path) -> Option<f64> {
    let source = run("gzip", &["-dc"], path).stdout;
    let name = path.display().to_string();
    let parsed = man::parse(&name, &source).unwrap();
    let page = doc::render(&parsed.document, Format::Man, &Options::default());
    let warnings = man::parse(&name, page.as_bytes()).unwrap().warnings;
    assert!(warnings.is_empty(), "{warnings:?}");
    let is_man = String::from_utf8_lossy(&source)
        .lines()
        .any(|line| line.starts_with(".TH"));
    // A table's rules are not words, and code gains quotation marks.
    let words = |page: &[u8]| -> Vec<String> {
        let words = shown_words(page).into_iter();
        let words = words.map(|word| word.replace(|c: char| !c.is_alphanumeric(), ""));
        words.filter(|word| !word.is_empty()).collect()
    };
    is_man.then(|| agreement(&words(page.as_bytes()), &words(&source)))
}

#[test]
#[ignore = "needs mandoc and installed man pages"]
fn installed_man_pages_keep_their_words() {
    let mut paths = files("/usr/share/man", |path| {
        path.contains("/man/man") && path.ends_with(".gz")
    });
    // One page of each family, so that a tool with thousands of generated pages counts once.
    paths.dedup_by_key(|path| path.to_string_lossy().split('_').next().map(str::to_owned));
    assert!(!paths.is_empty(), "no man pages are installed");
    let sample = paths.par_iter().step_by(paths.len().div_ceil(MAN_PAGES));
    let score = |path| Some((man_agreement(PathBuf::as_path(path))?, path));
    let mut scores: Vec<_> = sample.filter_map(score).collect();
    summarise(&mut scores);
    assert!(scores[scores.len() / 10].0 >= 0.97);
}
