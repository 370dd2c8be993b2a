//! Running the command in a folder of its own.

// Each test program uses its own part of this.
#![allow(dead_code)]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub const IPERL: &str = env!("CARGO_BIN_EXE_iperl");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with a copy of `source`, which is relative to the project, under the same name.
    pub fn with_copy_of(source: &str) -> Self {
        let folder = Self::new();
        let entries = walkdir::WalkDir::new(root().join(source)).into_iter();
        for entry in entries
            .filter_entry(|entry| entry.file_name() != "target")
            .flatten()
            .filter(|entry| entry.file_type().is_file())
        {
            folder.write(
                entry.path().strip_prefix(root()).unwrap(),
                fs::read(entry.path()).unwrap(),
            );
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
        self
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Option<String> {
        fs::read(self.path(name)).ok().map(|bytes| text(&bytes))
    }

    /// A shell command that finds `iperl` on its path.
    pub fn command(&self, script: &str) -> Command {
        let path = format!(
            "{}:{}",
            Path::new(IPERL).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new("sh");
        command
            .args(["-c", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(Stdio::null());
        for name in ["IPERL", "IPERL_PATH", "SOURCE_DATE_EPOCH", "MAKEFLAGS"] {
            command.env_remove(name);
        }
        command
    }

    pub fn feed(&self, script: &str, input: &[u8]) -> Output {
        let mut child = self
            .command(script)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut pipe = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // The command need not read it.
            scope.spawn(move || pipe.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// The standard output of a script that has to succeed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.feed(script, b"");
        assert!(
            output.status.success(),
            "{script}: {}\n{}{}",
            output.status,
            text(&output.stdout),
            text(&output.stderr)
        );
        text(&output.stdout)
    }
}
