//! Runs the commands in the table of `examples/README.md`, and the sessions in the manual.
//!
//! In the manual, a block that is fenced as `LANGUAGE file=NAME` makes a file. In a `console` block,
//! the lines that start with `$ ` are commands, and the others are all that they print.

#![cfg(unix)]

mod support;

use std::fs;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag};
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
        folder.sh("iperl -E examples/c-table/crc32.c.in -o crc32.c && cc main.c -o main && ./main"),
        "cbf43926"
    );
}

/// A copy of an example in which its command has run, and what that has printed.
fn made(name: &str) -> (Folder, String) {
    let (_, command) = examples().into_iter().find(|row| row.0 == name).unwrap();
    let folder = Folder::with_copy_of(&format!("examples/{name}"));
    let printed = folder.sh(&format!("cd examples/{name} && {command}"));
    (folder, printed)
}

#[test]
#[ignore = "needs python3-yaml"]
fn the_deployment_means_its_values_to_another_parser() {
    let (folder, manifest) = made("kubernetes");
    folder.write("all.yaml", manifest).write(
        "check.py",
        r#"
import base64, hashlib, tomllib, yaml
config, secret, deployment = yaml.safe_load_all(open("all.yaml"))
settings, pod = config["data"]["shop.toml"], deployment["spec"]["template"]
(container,) = pod["spec"]["containers"]
assert tomllib.loads(settings)["cache"] == {"size": 100, "shared": True}
assert pod["metadata"]["annotations"]["checksum/config"] == hashlib.sha256(settings.encode()).hexdigest()
assert pod["metadata"]["labels"] == deployment["spec"]["selector"]["matchLabels"]
assert container["resources"] == {"requests": {"cpu": "100m", "memory": "64Mi"}, "limits": {"memory": "1Gi"}}
print(deployment["spec"]["replicas"], container["image"], container["env"][:2], base64.b64decode(secret["data"]["TOKEN"]))
"#,
    );
    assert_eq!(
        folder.sh("/usr/bin/python3 check.py"),
        "3 registry.example.org/shop:1.10 [{'name': 'LOG_LEVEL', 'value': 'warn'}, {'name': 'DEBUG', 'value': 'no'}] b'swordfish'\n"
    );
}

#[test]
fn the_entry_point_writes_its_environment_as_toml() {
    let (folder, defaults) = made("entrypoint");
    let parsed = |text: &str| text.parse::<toml::Table>().unwrap();
    assert_eq!(parsed(&defaults)["server"]["port"], 8080.into());
    let start = "sh examples/entrypoint/entrypoint.sh cat app.toml";
    let refused = folder.feed(start, b"");
    assert!(text(&refused.stderr).contains("DATABASE_URL is not set"));
    assert!(!refused.status.success() && folder.read("app.toml").is_none());
    let variables =
        r#"DATABASE_URL='a"b\c' PORT=81 HOSTS='x, y' FEATURE_DARK_MODE=Yes FEATURE_OLD=0"#;
    let expected = r#"
        server = { port = 81, hosts = ["x", "y"] }
        database = { url = 'a"b\c' }
        features = { dark_mode = true, old = false }"#;
    assert_eq!(
        parsed(&folder.sh(&format!("{variables} {start}"))),
        parsed(expected)
    );
}

#[test]
fn the_register_map_compiles_and_has_its_values() {
    let (folder, _) = made("registers");
    folder.write(
        "main.c",
        r#"#include <stdio.h>
#include "uart.h"
int main(void) {
    printf("%x %x %x", UART_BASE + UART_STATUS_OFFSET, UART_CONTROL_PARITY_MODE_MASK, UART_STATUS_OVERRUN_MASK);
    for (int i = 0; i < 3; i++) printf(" %s=%u", uart_registers[i].name, (unsigned)uart_registers[i].reset);
}
"#,
    );
    assert_eq!(
        folder.sh("made=examples/registers/public; cc -Wall -Werror -I$made main.c $made/uart.c -o main && ./main"),
        "40011004 6 80000000 control=8 status=1 baud_rate=104"
    );
}

#[test]
fn the_readme_has_a_table_and_goes_stale_with_its_data() {
    let (folder, readme) = made("readme");
    let events = Parser::new_ext(&readme, Options::ENABLE_TABLES);
    let cells = events.filter(|event| matches!(event, Event::Start(Tag::TableCell)));
    assert_eq!(cells.count(), 4 * 3);
    assert!(blocks(&readme)[0].1.starts_with("Usage: shrink"));
    let check = "cd examples/readme && iperl -O README.md.in && iperl -O README.md.in --check \
        && echo Video,1,1.0 >> results.csv && ! iperl -O README.md.in --check";
    let difference = text(&folder.feed(check, b"").stdout);
    assert!(
        difference.contains("+That is 2455 kilobytes"),
        "{difference}"
    );
}

#[test]
fn each_link_of_the_blog_leads_somewhere() {
    let (folder, _) = made("blog");
    let link = regex::Regex::new(r#"href="([^"]+)""#).unwrap();
    let pages = folder.sh("find examples/blog/public -name '*.html'");
    assert_eq!(pages.lines().count(), 4);
    for name in pages.lines() {
        let page = folder.read(name).unwrap();
        for found in link.captures_iter(&page) {
            let is_there = match found[1].strip_prefix('#') {
                Some(id) => page.contains(&format!("id=\"{id}\"")),
                None => folder.path(name).with_file_name(&found[1]).is_file(),
            };
            assert!(is_there, "{name}: {}", &found[1]);
        }
    }
}

#[test]
#[ignore = "needs python3"]
fn the_feed_is_xml_with_the_newest_post_first() {
    let (folder, _) = made("blog");
    folder.write(
        "check.py",
        r#"
from xml.etree import ElementTree
for entry in ElementTree.parse("examples/blog/public/feed.xml").findall("{*}entry"):
    content = ElementTree.fromstring("<div>" + entry.findtext("{*}content") + "</div>")
    print(entry.findtext("{*}updated"), entry.findtext("{*}title"), [part.tag for part in content][:2])
"#,
    );
    assert_eq!(
        folder.sh("python3 check.py"),
        "2025-03-02T00:00:00+00:00 Moss & the north side ['p', 'h2']\n\
         2025-01-31T21:30:00+01:00 Counting owls by ear ['p', 'blockquote']\n\
         2024-11-18T00:00:00+00:00 First frost ['p', 'ul']\n"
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
