//! The command as a process that runs on, gets signals, or works with other programs.

#![cfg(unix)]

mod support;

use std::process::{Child, Stdio};
use std::time::Duration;

use support::Folder;

/// Is killed when the test ends, however it does.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn start(folder: &Folder, command: &str) -> Running {
    Running(
        folder
            .command(&format!("exec {command}"))
            .stdout(Stdio::null())
            .spawn()
            .unwrap(),
    )
}

#[track_caller]
fn wait_for(what: impl Fn() -> bool) {
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        what()
    }));
}

#[test]
fn a_signal_leaves_the_old_output() {
    for signal in ["INT", "TERM", "KILL"] {
        let folder = Folder::new();
        folder
            .write("out", "old")
            .write("t", "!io.write(('x'):rep(1e6)) while true do end");
        let mut running = start(&folder, "iperl -B t -o out");
        wait_for(|| folder.sh("ls -A").contains(".iperl-"));
        folder.sh(&format!("kill -{signal} {}", running.0.id()));
        assert_eq!(running.0.wait().unwrap().code(), None);
        assert_eq!(folder.read("out").unwrap(), "old");
        assert!(
            signal == "KILL" || folder.sh("ls -A") == "out\nt\n",
            "{signal}"
        );
    }
}

#[test]
fn watching_survives_errors_renames_and_missing_files() {
    let folder = Folder::new();
    folder.write("t", "!include('d/p')");
    let _running = start(&folder, "iperl -B t -o out --watch 2>log");
    let holds = |name: &str, text: &str| {
        wait_for(|| folder.read(name).is_some_and(|found| found.contains(text)))
    };
    holds("log", "cannot find");
    for (script, name, text) in [
        ("mkdir d; echo one > d/p", "out", "one"),
        ("echo two > d/new; mv d/new d/p", "out", "two"),
        ("echo '!error(\"boom\")' > d/p", "log", "boom"),
        ("rm -r d; mkdir d; echo three > d/p", "out", "three"),
        ("mv t t~; echo four > t", "out", "four"),
    ] {
        folder.sh(script);
        holds(name, text);
    }
}

/// Builds with `tool`, which says `idle` if it has nothing to do, after each change to the inputs.
fn rebuilds_with(tool: &str, idle: &str, folder: &Folder) {
    let names = ["a b", "c#d", "e$f", "g:h", "i(1).x", "é"];
    for name in names {
        folder.write(name, "1");
    }
    folder.write(
        "t",
        names.map(|name| format!("!include('{name}')\n")).concat(),
    );
    folder.sh(tool);
    for (index, name) in names.iter().enumerate() {
        assert!(folder.sh(tool).contains(idle), "{name}");
        std::thread::sleep(Duration::from_millis(20));
        folder.write(name, "2").sh(tool);
        assert_eq!(
            folder.read("out").unwrap(),
            "2".repeat(index + 1) + &"1".repeat(names.len() - index - 1)
        );
    }
    std::thread::sleep(Duration::from_millis(20));
    names
        .iter()
        .for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    folder.write("t", "none").sh(tool);
    assert_eq!(folder.read("out").unwrap(), "none");
}

const MAKEFILE: &str = "out: t\n\tiperl -B t -o out --depfile out.d --force\n-include out.d\n";

#[test]
#[ignore = "needs make"]
fn make_reads_depfiles() {
    rebuilds_with(
        "LC_ALL=C make",
        "up to date",
        Folder::new().write("Makefile", MAKEFILE),
    );
}

#[test]
#[ignore = "needs ninja"]
fn ninja_reads_depfiles() {
    let rules = "rule iperl\n  command = iperl -B $in -o $out --depfile $out.d\n  depfile = $out.d\n  deps = gcc\n  restat = 1\nbuild out: iperl t\n";
    rebuilds_with(
        "ninja",
        "no work",
        Folder::new().write("build.ninja", rules),
    );
}

#[test]
#[ignore = "needs make"]
fn no_name_becomes_makefile_syntax() {
    for name in [
        "a;touch made",
        "a=b",
        "a|b",
        "$(shell touch made)",
        "a\n\ttouch made",
        "a\\",
        "a%b",
        "a\\ b",
        "a*",
        "a[1]",
        "a(b)",
    ] {
        let folder = Folder::new();
        folder
            .write("Makefile", MAKEFILE)
            .write(name, "1")
            .write("t", format!("!include({name:?})"));
        folder.sh("make");
        // Make takes a name that ends like `lib(member)` for an archive, and then always builds.
        assert!(
            folder.sh("LC_ALL=C make").contains("up to date") || name.ends_with(')'),
            "{name}"
        );
        std::thread::sleep(Duration::from_millis(20));
        folder.write(name, "2").sh("make");
        assert_eq!(
            (folder.read("out").unwrap().as_str(), folder.read("made")),
            ("2", None),
            "{name}"
        );
        std::fs::remove_file(folder.path(name)).unwrap();
        folder.write("t", "none").sh("make");
    }
}

#[test]
fn a_c_compiler_blames_the_template() {
    let folder = Folder::new();
    folder.write("part.h", "// gone\nint c = in_include;\n").write(
        "t.c.in",
        "#define('TWO', 'int m;\\nint n = in_macro;')\n#for i = 1, 3 do\nint a;\n#end\nint b = after_loop;\nTWO\nint o = after_macro;\n\
         #include('part.h')\nint d = after_include;\n##define SUM 1 + \\\n#print('2 + \\\\\\n3')\n##if SUM != 6\n// gone\nskipped\n##endif\nint e = after_branch;\n",
    );
    let messages = folder.sh("iperl --line-markers t.c.in -o t.c && ! cc -fsyntax-only t.c 2>&1");
    for (place, name) in [
        ("t.c.in:5", "after_loop"),
        ("t.c.in:6", "in_macro"),
        ("t.c.in:7", "after_macro"),
        ("part.h:2", "in_include"),
        ("t.c.in:9", "after_include"),
        ("t.c.in:16", "after_branch"),
    ] {
        assert!(
            messages
                .lines()
                .any(|line| line.starts_with(&format!("{place}:")) && line.contains(name)),
            "{name}: {messages}"
        );
    }
    assert!(!messages.contains("skipped"), "{messages}");
}

#[test]
#[ignore = "needs mandoc"]
fn mandoc_shows_printed_values_as_they_are() {
    for value in [
        "a\\fBb\\",
        ".SH x",
        "'br",
        "a\n.SH b\n'c",
        "say \"so\"",
        "\"",
        "é → 名",
        "\\\" no comment",
    ] {
        let folder = Folder::new();
        folder.write("t.1", ".TH T 1 2026-01-01\n.SH A\n!<v>!\n.PP\n.B !<v>!\n.PP\n.BR !<v>! .\n.SS \"!<v>!\"\nend\n").write("d.json", serde_json::json!({"v": value}).to_string());
        let shown = folder.sh("iperl --data d.json t.1 | mandoc -Tutf8 | sed 's/.\x08//g'");
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(
            words(&shown).contains(&words(&format!("A {value} {value} {value}. {value} end"))),
            "{value:?}: {shown}"
        );
    }
}

#[test]
#[ignore = "needs GNU m4"]
fn the_m4_macros_agree_with_gnu_m4() {
    // With `'` for both quotes, these are valid for both programs.
    let calls = "len('abc') index('hello', 'lo') index('a', 'b') substr('hello', 1) substr('hello', 9) substr('hello', 1, 2) incr(-1) decr(0) \
        translit('a-z', '-z', '+') translit('hello', 'z-a', 'a-z') eval('6 * 7', 2, 8) shift('a', 'b', 'c') ifelse('a', 'b', 'c', 'd', 'e') ifelse('a', 'a') \
        ifdef('len', 'y') pushdef('A', '1')pushdef('A', '2')A popdef('A')A undefine('A')A divert(2)b divert(1)a undivert(1)divert(-1)x undivert(2)divert divnum \
        syscmd('exit 2')sysval m4wrap('p ')m4wrap('q ') changecom('@')@ len('a')\n# len('a')\n";
    let folder = Folder::new();
    folder
        .write("t", calls)
        .write("quotes", "changequote(`\"', `\"')changequote(\"'\", \"'\")");
    assert_eq!(folder.sh("iperl -M t"), folder.sh("m4 quotes t"));
}

#[test]
fn watching_survives_the_loss_of_the_source_folder() {
    let folder = Folder::new();
    folder.write("s/a.in", "one");
    let _running = start(&folder, "iperl -B s --out-dir o --watch 2>log");
    wait_for(|| folder.read("o/a").is_some());
    folder.sh("rm -r s");
    wait_for(|| folder.read("log").unwrap().contains("cannot read s"));
    folder.write("s/a.in", "two");
    wait_for(|| folder.read("o/a").unwrap() == "two");
}
