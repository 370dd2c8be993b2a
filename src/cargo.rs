//! Rendering templates from a `build.rs`.
//!
//! ```no_run
//! // In build.rs. The crate then has `include!(concat!(env!("OUT_DIR"), "/tables.rs"));`.
//! iperl::cargo::render("text", "src/tables.rs.in")?;
//! # Ok::<(), iperl::Error>(())
//! ```

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::text::paths;
use crate::{Error, ErrorKind, Input, Job, Report, Result};

/// Renders `template` in a style into `OUT_DIR`, under its name without `.in`. Returns that path.
pub fn render(style: &str, template: impl AsRef<Path>) -> Result<PathBuf> {
    let no_folder = || {
        Error::new(ErrorKind::Usage, "OUT_DIR is not set").hint("cargo sets it for build scripts")
    };
    let name = crate::job::output_name(template.as_ref());
    let output = Path::new(&std::env::var_os("OUT_DIR").ok_or_else(no_folder)?)
        .join(name.file_name().unwrap_or_default());
    let style = style.to_owned();
    run(Job::new()
        .setup(move |engine| engine.set_style(&style))
        .output(&output)
        .document(Input::file(template.as_ref())))?;
    Ok(output)
}

/// Runs `job`, and prints `cargo:rerun-if-changed` for each file and folder that it read, and
/// `cargo:rerun-if-env-changed` for each variable.
///
/// Cargo takes any change below a folder for a change of the folder, its own output too. So for the
/// crate's root, only the names that `glob` found there are declared, and a warning says so.
pub fn run(job: &Job) -> Result<Report> {
    // Cargo takes a build script's standard output as instructions, which a document's text is not.
    let report = job.run(io::stderr())?;
    let out_dir = std::env::var_os("OUT_DIR").unwrap_or_default();
    io::stdout()
        .write_all(&instructions(&report, Path::new(&out_dir))?)
        .map_err(|cause| Error::io("write", Path::new("standard output"), cause))?;
    Ok(report)
}

fn instructions(report: &Report, out_dir: &Path) -> Result<Vec<u8>> {
    let (root, out_dir) = (paths::resolve(Path::new("")), paths::resolve(out_dir));
    let target = out_dir
        .ancestors()
        .take_while(|it| !root.starts_with(it))
        .last();
    let target = target.filter(|target| target.starts_with(&root));
    let changes_with_each_build = |path: &Path| {
        let resolved = paths::resolve(path);
        let is_in_target = target.is_some_and(|target| resolved.starts_with(target));
        path.is_dir()
            && (root.starts_with(&resolved) || out_dir.starts_with(&resolved) || is_in_target)
    };
    let inputs = report.inputs().iter().map(PathBuf::as_path);
    let (left_out, mut declared): (IndexSet<_>, IndexSet<_>) =
        inputs.partition(|path| changes_with_each_build(path));
    declared.extend(report.matches.iter().map(PathBuf::as_path).filter(|path| {
        let is_built = target.is_some_and(|target| paths::resolve(path).starts_with(target));
        left_out.contains(paths::or_dot(paths::folder(path)))
            && !is_built
            && !changes_with_each_build(path)
    }));

    let mut lines = Vec::new();
    let mut say = |key: &str, value: &OsStr| {
        if value.as_encoded_bytes().contains(&b'\n') {
            let message = format!("cargo cannot be told of {value:?}, whose name has a line break");
            return Err(Error::new(ErrorKind::Usage, message));
        }
        lines.extend(
            [
                b"cargo:",
                key.as_bytes(),
                b"=",
                value.as_encoded_bytes(),
                b"\n",
            ]
            .concat(),
        );
        Ok(())
    };
    for path in declared {
        say("rerun-if-changed", path.as_os_str())?;
    }
    for name in report.variables() {
        say("rerun-if-env-changed", name)?;
    }
    if let Some(folder) = left_out.first() {
        let warning = format!(
            "iperl: a new file in {folder:?} will not start a build, since cargo cannot watch that \
             folder apart from its own output; keep the files in a folder of their own"
        );
        say("warning", warning.as_ref())?;
    }
    Ok(lines)
}
