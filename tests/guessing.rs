//! A guess never drops or changes the user's text without a word.

mod support;

use std::cell::Cell;
use std::rc::Rc;

use iperl::{Engine, Input};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use support::{Folder, text};

const BIT: &str = "!<1 + 1>!";

/// Lines of many languages, each of which some style might take for its own.
const LINES: &[&str] = &[
    "",
    "plain words",
    "#!/bin/sh",
    "#",
    "# a comment",
    "#--------",
    "## A heading",
    "#cloud-config",
    "#SBATCH --time=1",
    "#[derive(Debug)]",
    "#Port = 22",
    "#if [ -f x ]; then",
    "#include <stdio.h>",
    "#include \"a.h\"",
    "#define N 1",
    "#endif",
    "// a comment",
    "/* a comment */",
    "int a; /*!< count */",
    "int b; //!< size",
    "<!-- a comment -->",
    "Hi!<br>",
    "<b>Hi!</b>",
    "<server host=\"a\"></server>",
    "<server>db</server>",
    "ssh <server name>",
    "print(\"<{}>\".format(x), f\"<{type(x)}>\")",
    "fn f(a: &<T>::X) -> Vec<u8>;",
    "let p: Promise<{ a: string }>;",
    "die if $!{ENOENT}; list.map!{|x| x }",
    "dnl a comment",
    "the word dnl",
    "we divert traffic",
    "AC_INIT([a], [1])",
    "=head1 NAME",
    "=item perl -w",
    "=cut",
    "    (?P<word>x) MAP<K>",
    ".TH A 1",
    "!",
    "! a comment",
    "!! about x",
    "!keep.txt",
    "![logo](a.png)",
    "!important",
];

/// Lines that are valid code in some style, so that only a warning can do them justice.
const DOUBTFUL: &[&str] = &[
    "! n = 2",
    "# print(1)",
    "#print(1)",
    "!-- a",
    "##include <a.h>",
    "\x01",
];

const ENDINGS: &[&str] = &[
    "", ".txt", ".sh", ".py", ".f90", ".c", ".hpp", ".pc", ".html", ".xml", ".md", ".pl", ".pm",
    ".pod", ".m4", ".1",
];

/// The output, unless there was an error, and whether there was a warning.
fn render(folder: &Folder, name: &str) -> (Option<String>, bool) {
    let mut engine = Engine::new().unwrap();
    let has_warned = Rc::new(Cell::new(false));
    let flag = Rc::clone(&has_warned);
    engine.on_warning(move |_| flag.set(true));
    let mut out = Vec::new();
    let result = engine.render(&Input::file(folder.path(name)), &mut out);
    (result.ok().map(|()| text(&out)), has_warned.get())
}

/// With the bit at the end of one of the lines.
fn document(lines: &[&str], bit: Option<Index>, newline: &str) -> String {
    let chosen = bit.map(|bit| bit.index(lines.len()));
    let line = |(number, line): (usize, &&str)| match chosen == Some(number) {
        true => format!("{line} {BIT}{newline}"),
        false => format!("{line}{newline}"),
    };
    lines.iter().enumerate().map(line).collect()
}

/// Whether the document has a line that is markup by what the name `outer` says: Lua after a `#`
/// in C, or `dnl` in m4.
fn has_real_markup(document: &str, outer: &str) -> bool {
    let marks: &[&str] = match outer.trim_end_matches(".in") {
        "a.c" | "a.hpp" | "a.pc" => &["#Port", "#print", "##include"],
        "a.m4" => &["dnl"],
        _ => &[],
    };
    marks.iter().any(|mark| document.contains(mark))
}

fn any_document() -> impl Strategy<Value = String> {
    let lines = vec(select([LINES, DOUBTFUL].concat()), 1..5);
    (lines, any::<Option<Index>>(), select(&["\n", "\r\n"][..]))
        .prop_map(|(lines, bit, newline)| document(&lines, bit, newline))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_text_changes_in_silence(document in any_document(), ending in select(ENDINGS), mark in select(&["", ".in"][..])) {
        let (folder, name) = (Folder::new(), format!("a{ending}{mark}"));
        prop_assume!(!has_real_markup(&document, &name));
        if let (Some(output), false) = render(folder.write(&name, &document), &name) {
            prop_assert_eq!(output, document.replace(BIT, "2"));
        }
    }

    #[test]
    fn nor_does_the_text_of_an_include(document in any_document(), (name, outer) in select(&[
        ("a", "!include('b')"), ("a.c", "#include('b')"), ("a.md", "!{include('b')}!"), ("a.html", "<{include('b')}>"),
        ("a.m4", "include('b')"), ("a.spvm", "#% include('b')"),
    ][..])) {
        prop_assume!(!has_real_markup(&document, name));
        let folder = Folder::new();
        if let (Some(output), false) = render(folder.write(name, outer).write("b", &document), name) {
            prop_assert_eq!(output, document.replace(BIT, "2"));
        }
    }

    #[test]
    fn a_template_with_a_bit_needs_no_word(lines in vec(select(LINES), 1..8), bit: Index, ending in select(ENDINGS)) {
        let (folder, name) = (Folder::new(), format!("a{ending}.in"));
        let document = document(&lines, Some(bit), "\n");
        prop_assume!(name == "a.m4.in" || !has_real_markup(&document, &name));
        prop_assert_eq!(render(folder.write(&name, &document), &name), (Some(document.replace(BIT, "2")), false));
    }
}
