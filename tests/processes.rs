//! The command as a process that runs on, gets signals, or works with other programs.

#![cfg(unix)]

mod support;

use std::os::unix::process::CommandExt;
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

impl Running {
    #[track_caller]
    fn ends_by_a_signal(&mut self) {
        wait_for(|| self.0.try_wait().unwrap().is_some());
        assert_eq!(self.0.wait().unwrap().code(), None);
    }
}

/// Under `nohup` or in the background, the tests would pass on signals that are ignored.
#[allow(unsafe_code)]
fn start(folder: &Folder, command: &str) -> Running {
    let mut command = folder.command(&format!("exec {command}"));
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        });
    }
    Running(command.stdout(Stdio::null()).spawn().unwrap())
}

#[track_caller]
fn wait_for(mut what: impl FnMut() -> bool) {
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        what()
    }));
}

#[test]
fn a_signal_leaves_the_old_output() {
    for signal in ["HUP", "INT", "TERM", "KILL"] {
        let folder = Folder::new();
        folder
            .write("out", "old")
            .write("t", "!io.write(('x'):rep(1e6)) while true do end");
        let mut running = start(&folder, "iperl -B t -o out");
        wait_for(|| folder.sh("ls -A").contains(".iperl-"));
        folder.sh(&format!("kill -{signal} {}", running.0.id()));
        running.ends_by_a_signal();
        assert_eq!(folder.read("out").unwrap(), "old");
        assert!(
            signal == "KILL" || folder.sh("ls -A") == "out\nt\n",
            "{signal}"
        );
    }
}

#[test]
fn a_signal_removes_what_write_file_has_prepared() {
    let folder = Folder::new();
    folder.write("t", "!write_file('a', 'new') while true do end");
    let mut running = start(&folder, "iperl -B t");
    wait_for(|| folder.sh("ls -A").contains(".iperl-"));
    folder.sh(&format!("kill -TERM {}", running.0.id()));
    running.ends_by_a_signal();
    assert_eq!(folder.sh("ls -A"), "t\n");
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    for signal in ["HUP", "INT", "QUIT", "TERM"] {
        let folder = Folder::new();
        folder.write(
            "t",
            format!("!os.execute('kill -{signal} $PPID; sleep 0.2')\nwhole"),
        );
        folder.sh(&format!("trap '' {signal}; iperl -B t -o out"));
        assert_eq!(folder.read("out").unwrap(), "whole", "{signal}");
    }
}

/// Holds standard error open for longer than any test runs, and ignores a polite request to end.
const LINGER: &str = "trap '' TERM; echo > started; sleep 300; echo survived >&2";

#[test]
fn a_time_limit_ends_the_commands_of_the_document() {
    let calls = [
        "os.execute(line)",
        "os.run(line)",
        "io.popen(line):read('a')",
        "io.popen(line, 'w'):close()",
        "os.execute('(' .. line .. ') >/dev/null &') while true do end",
        "keep = io.popen(line); ('a'):rep(100):find(('a*'):rep(100) .. 'b')",
        "set_style('m4') include_string('syscmd(line)')",
    ];
    for call in calls {
        let folder = Folder::new();
        folder.write("t", format!("!line = [[{LINGER}]] {call}"));
        // This returns only when all that hold the pipe have ended.
        let output = folder.feed("iperl -B --timeout 0.5 t", b"");
        let said = support::text(&output.stderr);
        assert!(
            said.contains("time limit") && !said.contains("survived\n"),
            "{call}: {said}"
        );
    }
}

#[test]
fn a_signal_ends_the_commands_that_a_time_limit_has_set_apart() {
    let folder = Folder::new();
    folder.write("t", format!("!os.execute([[{LINGER}]])"));
    let script = "iperl -B --timeout 600 t & until test -f started; do sleep 0.05; done; kill $!; wait $!; echo $?";
    let output = folder.feed(script, b"");
    assert_eq!(support::text(&output.stdout), "143\n");
    assert!(!support::text(&output.stderr).contains("survived\n"));
}

/// Runs each script while iperl watches, and waits for the file to hold the text.
fn watch(folder: &Folder, options: &str, steps: &[(&str, &str, &str)]) {
    let _running = start(folder, &format!("iperl -B {options} --watch 2>log"));
    for (script, name, text) in steps {
        folder.sh(script);
        println!("{script}");
        wait_for(|| folder.read(name).is_some_and(|found| found.contains(text)));
    }
}

#[test]
fn watching_sees_a_new_page_behind_a_fixed_name() {
    let folder = Folder::new();
    folder
        .write("pages/a/notes", "")
        .write("t", "[!<join(glob('pages/*/index.md'))>!]");
    let steps = [
        ("", "out", "[]"),
        ("touch pages/a/index.md", "out", "[pages/a/index.md]"),
        (
            "mkdir pages/b; sleep 0.3; touch pages/b/index.md",
            "out",
            "pages/b",
        ),
        ("rm pages/?/index.md", "out", "[]"),
    ];
    watch(&folder, "t -o out", &steps);
}

#[test]
fn watching_sees_links_retargeted_and_folders_swapped() {
    let folder = Folder::new();
    for (name, text) in [
        ("v/1/d/p", "one"),
        ("v/2/d/p", "two"),
        ("v/3/d/p", "three"),
        ("w/3/d/p", "four"),
    ] {
        folder.write(name, text);
    }
    folder.write("s/t", "!include('../a/b/link/d/p')");
    folder.sh("mkdir -p a/b far; ln -s ../v/1 far/now; ln -s ../../far/now a/b/link");
    let steps = [
        ("", "out", "one"),
        ("ln -sfn ../v/2 far/now", "out", "two"),
        ("ln -sfn ../../v/3 a/b/link", "out", "three"),
        (
            "mkdir -p new/b; ln -s ../../w/3 new/b/link; mv a/b old; mv new/b a/b",
            "out",
            "four",
        ),
    ];
    watch(&folder, "s/t -o out", &steps);
}

#[test]
fn watching_follows_a_source_folder_that_is_a_link() {
    let folder = Folder::new();
    folder
        .write("1/a.in", "one")
        .write("2/a.in", "two")
        .sh("ln -s 1 s");
    let steps = [
        ("", "o/a", "one"),
        ("ln -sfn 2 s", "o/a", "two"),
        ("echo new > 2/b", "o/b", "new"),
    ];
    watch(&folder, "s --out-dir o", &steps);
}

#[test]
fn watching_goes_on_after_a_time_limit() {
    let folder = Folder::new();
    folder
        .write("t", "!include(part)")
        .write("d.yaml", "part: p")
        .write("p", "!while true do end")
        .write("q", "three");
    let stuck = "echo \"!('a'):rep(100):find(('a*'):rep(100) .. 'b')\" > p";
    let steps = [
        ("", "log", "time limit"),
        ("echo one > p", "out", "one"),
        (stuck, "log", "is stuck"),
        ("echo two > p", "out", "two"),
        (
            "echo '!os.execute(\"touch begun; sleep 100\")' > p",
            "begun",
            "",
        ),
        ("echo 'part: q' > d.yaml", "out", "three"),
    ];
    watch(&folder, "--timeout 1 --data d.yaml t -o out", &steps);
}

#[test]
fn watching_renews_more_outputs_and_sees_a_clash_end() {
    let folder = Folder::new();
    folder
        .write("s/a.in", "!write_file('x', read_file('_p'))")
        .write("s/_p", "one");
    let steps = [
        ("", "o/x", "one"),
        ("echo two > s/_p", "o/x", "two"),
        (
            "echo '!write_file(\"x\", \"b\")' > s/b.in",
            "log",
            "written twice",
        ),
        ("echo three > s/_p; sleep 0.3; rm s/b.in", "o/x", "three"),
    ];
    watch(&folder, "s --out-dir o", &steps);
}

#[test]
fn watching_renders_only_what_a_change_affects() {
    let folder = Folder::new();
    folder
        .write("s/a.in", "!os.execute('echo >> runs')")
        .write("s/b.in", "one");
    let steps = [("", "log", "wrote"), ("echo two > s/b.in", "o/b", "two")];
    watch(&folder, "s --out-dir o", &steps);
    assert_eq!(folder.read("runs").unwrap(), "\n");
}

#[test]
fn watching_survives_errors_renames_and_missing_files() {
    let folder = Folder::new();
    folder.write("t", "!include('d/p')");
    let steps = [
        ("", "log", "cannot find"),
        ("mkdir d; echo one > d/p", "out", "one"),
        ("echo two > d/new; mv d/new d/p", "out", "two"),
        ("echo '!error(\"boom\")' > d/p", "log", "boom"),
        ("rm -r d; mkdir d; echo three > d/p", "out", "three"),
        ("mv t t~; echo four > t", "out", "four"),
    ];
    watch(&folder, "t -o out", &steps);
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
#[ignore = "needs make"]
fn make_sees_a_new_page_behind_a_fixed_name() {
    let folder = Folder::new();
    folder
        .write("Makefile", MAKEFILE)
        .write("pages/a/notes", "")
        .write("t", "!<join(glob('pages/*/index.md'))>!");
    assert!(folder.sh("make; LC_ALL=C make").contains("up to date"));
    folder.sh("sleep 0.05; touch pages/a/index.md; make");
    assert_eq!(folder.read("out").unwrap(), "pages/a/index.md");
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

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs script"]
fn messages_have_colour_on_a_terminal_unless_that_is_turned_off() {
    let has_colour = |setting: &str| {
        let script = format!("script -qc 'env {setting} iperl none' /dev/null");
        let said = Folder::new().feed(&script, b"").stdout;
        assert!(support::text(&said).contains("cannot read none"));
        said.contains(&0x1b)
    };
    assert!(has_colour("NO_COLOR=") && !has_colour("NO_COLOR=1"));
}
