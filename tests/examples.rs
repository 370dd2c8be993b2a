//! Runs the commands in the table of `examples/README.md`, and the sessions in the manual.
//!
//! In the manual, a block that is fenced as `LANGUAGE file=NAME` makes a file. In a `console` block,
//! the lines that start with `$ ` are commands, and the others are all that they print.

#![cfg(unix)]

mod support;

use std::fs;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use support::{Folder, root, text};

/// The folder and the command of each example.
fn examples() -> Vec<(String, String)> {
    let table = fs::read_to_string(root().join("examples/README.md")).unwrap();
    let rows = table
        .lines()
        .filter(|line| line.starts_with("| `"))
        .map(|line| line.split('`').collect::<Vec<_>>());
    rows.map(|cells| (cells[1].to_owned(), cells[cells.len() - 2].to_owned()))
        .collect()
}

#[test]
fn each_example_makes_what_it_should() {
    let all = examples();
    for entry in fs::read_dir(root().join("examples"))
        .unwrap()
        .flatten()
        .filter(|entry| entry.path().is_dir())
    {
        assert!(
            all.iter().any(|(name, _)| entry.file_name() == **name),
            "{entry:?} is not in the table"
        );
    }
    for (name, command) in all
        .iter()
        .filter(|(_, command)| command.starts_with("iperl"))
    {
        let script = format!(
            "cd examples/{name} && {command} && if [ -d public ]; then tail -n +1 $(find public -type f | LC_ALL=C sort); fi"
        );
        let output = Folder::with_copy_of(&format!("examples/{name}")).sh(&script);
        let label = if command.contains("methods") {
            "spvm-methods"
        } else {
            name
        };
        insta::assert_snapshot!(label, output, command);
    }
}

#[test]
fn the_c_table_gives_the_known_checksum() {
    let folder = Folder::with_copy_of("examples/c-table");
    folder.write("main.c", "#include <stdio.h>\n#include \"crc32.c\"\nint main(void) { printf(\"%x\", crc32((const void *)\"123456789\", 9)); }");
    assert_eq!(
        folder.sh("iperl examples/c-table/crc32.c.in -o crc32.c && cc main.c -o main && ./main"),
        "cbf43926"
    );
}

#[test]
#[ignore = "needs make"]
fn the_make_project_follows_its_data() {
    let folder = Folder::with_copy_of("examples/make");
    assert_eq!(
        folder.sh("cd examples/make && make -s && ./hello && make -q"),
        "English: Hello, world\nGerman: Grüß Gott\n"
    );
    assert_eq!(folder.sh("cd examples/make && sleep 0.1 && echo French,Salut >> greetings.csv && make -s && ./hello | tail -n 1"), "French: Salut\n");
}

#[test]
fn the_man_page_is_not_stale() {
    Folder::with_copy_of("docs").sh("sh docs/man/build.sh --check");
}

/// The info string and the text of each fenced block.
fn blocks(markdown: &str) -> Vec<(String, String)> {
    let mut events = Parser::new(markdown);
    let mut blocks = Vec::new();
    while let Some(event) = events.next() {
        if let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event {
            let lines = events.by_ref().map_while(|event| {
                if let Event::Text(text) = event {
                    Some(text.into_string())
                } else {
                    None
                }
            });
            blocks.push((info.into_string(), lines.collect()));
        }
    }
    blocks
}

#[test]
fn the_manual_shows_what_happens() {
    let pages = fs::read_dir(root().join("docs"))
        .unwrap()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_file());
    let (mut sessions, mut faults) = (0, Vec::new());
    for page in pages.chain([root().join("README.md")]) {
        let folder = Folder::with_copy_of("examples");
        for (info, body) in blocks(&fs::read_to_string(&page).unwrap()) {
            if let Some((_, name)) = info.split_once("file=") {
                folder.write(name, &body);
            } else if info == "console" {
                let (commands, expected): (Vec<_>, Vec<_>) = body
                    .split_inclusive('\n')
                    .partition(|line| line.starts_with("$ "));
                let script: String = commands.iter().map(|line| &line[2..]).collect();
                let printed = text(&folder.feed(&format!("exec 2>&1\n{script}"), b"").stdout);
                faults.extend(
                    (printed != expected.concat())
                        .then(|| format!("{}:\n{script}printed:\n{printed}", page.display())),
                );
                sessions += 1;
            }
        }
    }
    assert!(
        sessions > 20 && faults.is_empty(),
        "{sessions} sessions\n{}",
        faults.join("\n")
    );
}
