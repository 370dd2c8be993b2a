//! What `iperl::cargo` tells cargo.

#![cfg(unix)]

mod support;

use support::Folder;

/// What a build script prints that renders `template` in a crate of a few files.
fn instructions(template: &str) -> Vec<String> {
    let folder = Folder::new();
    for name in ["a.csv", "README", "data/b.csv", "target/debug/out/old.csv"] {
        folder.write(name, "");
    }
    folder.write("t.in", template);
    let this = std::env::current_exe().unwrap();
    let script = format!(
        "IS_BUILD_SCRIPT=1 SET=1 OUT_DIR=$PWD/target/debug/out '{}' --exact --nocapture {TEST}",
        this.display()
    );
    let printed = folder.sh(&script);
    assert!(folder.read("target/debug/out/t").is_some());
    let lines = printed.lines().filter_map(|line| line.split_once("cargo:"));
    let short = |line: &str| {
        line.split("=iperl: ")
            .next()
            .unwrap()
            .replace("rerun-if-", "")
    };
    lines.map(|(_, line)| short(line)).collect()
}

const TEST: &str = "a_build_script_declares_what_it_read_and_nothing_that_each_build_changes";

#[test]
fn a_build_script_declares_what_it_read_and_nothing_that_each_build_changes() {
    // The working folder, the environment and standard output take a process of its own.
    if std::env::var_os("IS_BUILD_SCRIPT").is_some() {
        iperl::cargo::render("bang", "t.in").unwrap();
        return;
    }
    for (template, expected) in [
        ("!glob('data/*')", "changed=t.in changed=data"),
        ("!glob('*.csv')", "changed=t.in changed=a.csv warning"),
        ("!glob('none/*')", "changed=t.in warning"),
        (
            "!glob('**/*.csv')",
            "changed=t.in changed=data changed=a.csv warning",
        ),
        (
            "!x = os.getenv('SET'), os.env.UNSET, os.env.SET",
            "changed=t.in env-changed=SET env-changed=UNSET",
        ),
    ] {
        assert_eq!(instructions(template).join(" "), expected, "{template}");
    }
    assert!(instructions("!pairs(os.env)").contains(&"env-changed=SET".to_owned()));
}

#[test]
fn an_engine_outside_a_job_refuses_write_file() {
    let mut engine = iperl::Engine::new().unwrap();
    let error = engine
        .eval("write_file('a', '')", std::io::sink())
        .unwrap_err();
    assert_eq!(error.kind(), iperl::ErrorKind::Denied);
    assert!(format!("{error:#}").contains("`Job`"));
}
