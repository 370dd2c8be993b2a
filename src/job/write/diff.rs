//! Showing how a stale output differs.

use std::io;
use std::path::Path;
use std::time::Duration;

/// A diff that `patch -p0` applies to the file at `path`. `old` is `None` if there is no such file.
pub(super) fn unified(path: &Path, old: Option<&[u8]>, new: &[u8]) -> io::Result<Vec<u8>> {
    let mut name = path.display().to_string();
    if old.is_some_and(|old| old.contains(&0)) || new.contains(&0) {
        return Ok(format!("Binary file {name} differs\n").into());
    }
    // A tab tells `patch` where a name with spaces ends.
    if name.contains(' ') {
        name.push('\t');
    }
    let old_name = old.map_or("/dev/null", |_| &name);
    let mut text = format!("--- {old_name}\n+++ {name}\n").into_bytes();
    let [old, new] = [old.unwrap_or_default(), new].map(|text| {
        text.split_inclusive(|&byte| byte == b'\n')
            .collect::<Vec<_>>()
    });
    let diff = similar::TextDiff::configure()
        .timeout(Duration::from_secs(2))
        .newline_terminated(true)
        .diff_slices(&old, &new);
    diff.unified_diff().to_writer(&mut text)?;
    Ok(text)
}
