//! Outputs that no rename can replace, and those that several users share.

#![cfg(target_os = "linux")]

mod support;

use support::{Folder, IPERL};

/// Texts that are shorter than the old one, longer, and too long to wait in memory.
const LENGTHS: [usize; 3] = [2, 50, 400_000];
const OLD: &str = "the old text";

fn template(length: usize) -> String {
    format!("!<('x'):rep({length})>!")
}

/// A folder that anyone can enter, with a copy of the command. `None` unless this is root.
fn open_folder() -> Option<Folder> {
    let folder = Folder::new();
    if folder.sh("id -u") != "0\n" {
        eprintln!("skipped: only root can act as other users");
        return None;
    }
    folder.sh(&format!(
        "chmod 755 .; cp '{IPERL}' iperl; mkdir -m 1777 tmp"
    ));
    Some(folder)
}

/// Runs the command as user 60001, who is also in group 60100.
const AS_MEMBER: &str =
    "TMPDIR=$PWD/tmp setpriv --reuid 60001 --regid 60001 --groups 60100 ./iperl -B";

#[test]
#[ignore = "needs root and setpriv"]
fn a_writable_file_is_written_where_no_other_can_take_its_place() {
    let Some(folder) = open_folder() else { return };
    // A locked folder, one like `/tmp`, and an open one where the file's group is not the user's.
    for mode in ["755", "1777", "777"] {
        for length in LENGTHS {
            folder.write("d/out", OLD).write("t", template(length));
            folder.sh(&format!(
                "chmod 644 t; chmod {mode} d; chown 60002:60200 d/out; chmod 666 d/out"
            ));
            folder.sh(&format!("! {AS_MEMBER} -o d/out t -i '!error()'"));
            assert_eq!(folder.read("d/out").unwrap(), OLD);
            folder.sh(&format!("{AS_MEMBER} t -o d/out"));
            assert!(
                folder.read("d/out").unwrap() == "x".repeat(length),
                "{mode} {length}"
            );
            assert_eq!(
                folder.sh("stat -c '%u:%g %a' d/out; ls -A d; ls -A tmp"),
                "60002:60200 666\nout\n"
            );
            folder.sh("rm -r d");
        }
    }
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_locked_file_in_a_locked_folder_fails_the_run_before_any_output_is_replaced() {
    let Some(folder) = open_folder() else { return };
    folder
        .write("d/out", OLD)
        .sh("chmod 755 d; chmod 644 d/out");
    let said = folder.sh(&format!(
        "! {AS_MEMBER} -o tmp/a -i a -o d/out -i b 2>&1; ls -A tmp"
    ));
    assert!(said.starts_with("error: cannot write d/out"), "{said}");
    assert_eq!(folder.read("tmp/a"), None);
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_shared_file_keeps_its_group_and_root_keeps_its_owner() {
    let Some(folder) = open_folder() else { return };
    folder
        .write("d/out", OLD)
        .sh("chown -R 60002:60100 d; chmod 775 d; chmod 664 d/out");
    let after = |command: &str| folder.sh(&format!("{command} -o d/out; stat -c '%u:%g %a' d/out"));
    assert_eq!(after("./iperl -B -i root"), "60002:60100 664\n");
    assert_eq!(
        after(&format!("{AS_MEMBER} -i member")),
        "60001:60100 664\n"
    );
    assert_eq!(folder.read("d/out").unwrap(), "member");
}

/// Runs `script` where its mounts are its own. `None` if the system does not allow that.
fn with_own_mounts(folder: &Folder, script: &str) -> Option<String> {
    if !folder.feed("unshare -rm true", b"").status.success() {
        eprintln!("skipped: this system allows no private mounts");
        return None;
    }
    Some(
        folder
            .write("script", script)
            .sh("unshare -rm sh -e script"),
    )
}

#[test]
#[ignore = "needs unshare"]
fn a_mounted_file_is_written_even_in_a_folder_that_is_read_only() {
    for lock in ["", "mount --bind etc etc; mount -o remount,bind,ro etc;"] {
        for length in LENGTHS {
            let folder = Folder::new();
            folder
                .write("outside", OLD)
                .write("etc/hosts", "")
                .write("t", template(length));
            let script = format!(
                "{lock} mount --bind outside etc/hosts; iperl -B t -o etc/hosts; ls -A etc"
            );
            let Some(listing) = with_own_mounts(&folder, &script) else {
                return;
            };
            assert_eq!(listing, "hosts\n");
            assert!(
                folder.read("outside").unwrap() == "x".repeat(length),
                "{lock} {length}"
            );
        }
    }
}

#[test]
#[ignore = "needs unshare"]
fn a_full_disk_leaves_a_mounted_file_whole() {
    let folder = Folder::new();
    folder.write("hosts", "").write("t", template(400_000));
    let script = "mkdir small; mount -t tmpfs -o size=64k none small; printf old > small/f
        mount --bind small/f hosts; iperl -B t -o hosts 2>&1 || cat hosts";
    let Some(said) = with_own_mounts(&folder, script) else {
        return;
    };
    assert!(
        said.contains("No space") && said.ends_with("\nold"),
        "{said}"
    );
}
