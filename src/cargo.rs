//! Rendering templates from a `build.rs`.
//!
//! ```no_run
//! // In build.rs. The crate then has `include!(concat!(env!("OUT_DIR"), "/tables.rs"));`.
//! iperl::cargo::render("text", "src/tables.rs.in")?;
//! # Ok::<(), iperl::Error>(())
//! ```

use std::io::{self, Write};
use std::path::{Path, PathBuf};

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

/// Runs `job`, and prints `cargo:rerun-if-changed` for each file and folder that it read.
pub fn run(job: &Job) -> Result<Report> {
    // Cargo takes a build script's standard output as instructions, which a document's text is not.
    let report = job.run(io::stderr())?;
    let mut lines = Vec::new();
    for path in report.inputs() {
        let name = crate::text::paths::to_bytes(path);
        if name.contains(&b'\n') {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("cargo cannot be told of {path:?}, whose name has a line break"),
            ));
        }
        lines.extend([b"cargo:rerun-if-changed=", name, b"\n"].concat());
    }
    io::stdout()
        .write_all(&lines)
        .map_err(|cause| Error::io("write", Path::new("standard output"), cause))?;
    Ok(report)
}
