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
/// Lines are this long, so that they end only where the page says so.
const WIDTH: usize = 1000;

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

/// The lines of a page between its header and its footer.
fn body(page: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = page.trim().lines().skip(1).collect();
    lines.pop();
    lines
}

/// What mandoc shows, without bold and underline.
fn shown(page: &[u8]) -> String {
    let mut text = String::new();
    let width = format!("-Owidth={WIDTH}");
    for c in String::from_utf8_lossy(&mandoc(&["-Tutf8", &width], page).stdout).chars() {
        match c {
            '\x08' => drop(text.pop()),
            _ => text.push(c),
        }
    }
    text
}

/// The words that mandoc shows between header and footer, punctuation included.
fn shown_words(page: &[u8]) -> Vec<String> {
    let text = shown(page);
    let words = body(&text).into_iter().flat_map(str::split_whitespace);
    words.map(str::to_owned).collect()
}

/// The words of a shown page with their punctuation, and a line end after each line that has any.
/// The rules of tables are left out, and bullets and the brackets of links have one spelling.
fn words_and_breaks(page: &str) -> Vec<String> {
    let spell = |c: char| match c {
        '\u{2500}'..='\u{257f}' => ' ',
        '•' => '*',
        '⟨' => '<',
        '⟩' => '>',
        _ => c,
    };
    let mut words = Vec::new();
    for line in body(page) {
        let line: String = line.chars().map(spell).collect();
        let is_rule = line.contains("---") && line.trim_matches([' ', '-']).is_empty();
        if !is_rule && !line.trim().is_empty() {
            words.extend(line.split_whitespace().chain(["\n"]).map(str::to_owned));
        }
    }
    words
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
    let [same, close, good] =
        [1.0, 0.99, 0.97].map(|least| scores.iter().filter(|(score, _)| *score >= least).count());
    let median = 100.0 * scores[scores.len() / 2].0;
    println!(
        "{} files, {same} the same, {close} at 99% or more, {good} at 97% or more, median {median:.2}%",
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

#[test]
#[ignore = "needs Perl"]
fn installed_pod_has_the_titles_that_pod2man_gives() {
    let is_perl = |path: &str| {
        path.contains("/perl")
            && [".pm", ".pod", ".pl"]
                .iter()
                .any(|ending| path.ends_with(ending))
    };
    let mut paths: Vec<PathBuf> = ["/usr/share", "/usr/lib"]
        .iter()
        .flat_map(|folder| files(folder, is_perl))
        .collect();
    paths.retain(|path| {
        std::fs::read(path)
            .unwrap()
            .windows(6)
            .any(|bytes| bytes == b"=head1")
    });
    let mut list = tempfile::NamedTempFile::new().unwrap();
    paths
        .iter()
        .for_each(|path| writeln!(list, "{}", path.display()).unwrap());
    let script = "chomp; my $p = Pod::Man->new; $p->source_filename($_); printf qq{%s %s\\n}, $p->devise_title";
    let theirs =
        String::from_utf8(run("perl", &["-MPod::Man", "-ne", script], list.path()).stdout).unwrap();
    assert!(paths.len() > 100 && theirs.lines().count() == paths.len());
    let mut same = 0;
    for (path, theirs) in paths.iter().zip(theirs.lines()) {
        let mut options = Options::default();
        (options.name, options.date) = (Some(path.display().to_string()), Some("D".to_owned()));
        let page = doc::render(&doc::Document::default(), Format::Man, &options);
        match page.lines().nth(1).unwrap() {
            ours if ours == format!(".TH {theirs} D") => same += 1,
            ours => println!("{ours}, and not {theirs}"),
        }
    }
    println!(
        "{same} of {} files have the same title and section",
        paths.len()
    );
    assert!(100 * same >= 98 * paths.len());
}

/// How a man page fares.
struct Outcome {
    has_warnings: bool,
    /// Our text against mandoc's.
    text: f64,
    /// The page that we write against the page itself, both shown by mandoc.
    page: f64,
}

fn man_outcome(path: &Path) -> Option<Outcome> {
    let source = run("gzip", &["-dc"], path).stdout;
    let name = path.display().to_string();
    // The others are in mdoc, or only point to another page.
    String::from_utf8_lossy(&source)
        .lines()
        .find(|line| line.starts_with(".TH"))?;
    let parsed = man::parse(&name, &source).unwrap();
    let mut options = Options::default();
    (options.width, options.time) = (Some(WIDTH), Some(0));
    let [text, page] =
        [Format::Text, Format::Man].map(|format| doc::render(&parsed.document, format, &options));
    let warnings = man::parse(&name, page.as_bytes()).unwrap().warnings;
    assert!(warnings.is_empty(), "{warnings:?}");
    let theirs = words_and_breaks(&shown(&source));
    Some(Outcome {
        has_warnings: !parsed.warnings.is_empty(),
        text: agreement(&words_and_breaks(&text), &theirs),
        page: agreement(&words_and_breaks(&shown(page.as_bytes())), &theirs),
    })
}

#[test]
#[ignore = "needs mandoc and installed man pages"]
fn installed_man_pages_keep_their_words_and_breaks() {
    let mut paths = files("/usr/share/man", |path| {
        path.contains("/man/man") && path.ends_with(".gz")
    });
    // One page of each family, so that a tool with thousands of generated pages counts once.
    paths.dedup_by_key(|path| path.to_string_lossy().split('_').next().map(str::to_owned));
    assert!(!paths.is_empty(), "no man pages are installed");
    let sample = paths.par_iter().step_by(paths.len().div_ceil(MAN_PAGES));
    let outcomes: Vec<_> = sample
        .filter_map(|path| Some((man_outcome(path)?, path)))
        .collect();
    let quiet = outcomes
        .iter()
        .filter(|(outcome, _)| !outcome.has_warnings)
        .count();
    println!("{quiet} of {} pages have no warning", outcomes.len());
    assert!(10 * quiet >= 9 * outcomes.len());
    for score in [
        |outcome: &Outcome| outcome.text,
        |outcome: &Outcome| outcome.page,
    ] {
        let mut scores: Vec<_> = outcomes
            .iter()
            .map(|(outcome, path)| (score(outcome), *path))
            .collect();
        summarise(&mut scores);
        assert!(scores[scores.len() / 10].0 >= 0.97);
    }
}
