//! Dependency rules, in the part of Make's syntax that Ninja reads too.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::Result;
use crate::job::run::unit::Done;
use crate::job::usage;
use crate::text::paths;

/// A rule for each unit, then an empty one for each input, so that deleting it breaks no build.
pub(crate) fn rules<'a>(units: impl Iterator<Item = &'a Done>) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut all = IndexSet::new();
    for done in units.filter(|done| !done.outputs.is_empty()) {
        let is_target =
            |path: &&PathBuf| done.more_outputs.is_empty() || !super::staged::is_direct(path);
        for (index, output) in done.outputs.iter().filter(is_target).enumerate() {
            if paths::to_bytes(output).iter().any(has_no_escape) {
                return Err(usage(format!(
                    "a depfile cannot name {output:?} as a target"
                )));
            }
            text.extend((index > 0).then_some(b' '));
            text.extend(escaped(output));
        }
        text.push(b':');
        for input in inputs(done).map(escaped) {
            text.extend([b" \\\n  ", &input[..]].concat());
            all.insert(input);
        }
        text.push(b'\n');
    }
    let is_special = |name: &[u8]| matches!(name, [b'.', rest @ ..] if !rest.is_empty() && rest.iter().all(|byte| byte.is_ascii_uppercase() || *byte == b'_'));
    for input in all.iter().filter(|name| !is_special(name)) {
        text.extend([b"\n", &input[..], b":\n"].concat());
    }
    Ok(text)
}

/// Leaves out what would make the outputs stale for ever: files that are gone again, the outputs
/// themselves, and the folders that they are written to.
fn inputs(done: &Done) -> impl Iterator<Item = &Path> {
    let outputs: HashSet<PathBuf> = done
        .outputs
        .iter()
        .map(|output| paths::tidy(output))
        .collect();
    let files = done.dependencies.files().filter(move |file| {
        file.is_file() && !outputs.contains(*file) && !super::staged::is_direct(file)
    });
    let mut written_to = None;
    let holds_no_output = move |folder: &&Path| {
        let folders = || {
            done.outputs
                .iter()
                .map(|it| paths::resolve(paths::folder(it)))
        };
        let written_to: &HashSet<_> = written_to.get_or_insert_with(|| folders().collect());
        !written_to.contains(&paths::resolve(folder))
    };
    let folders: IndexSet<_> = done.dependencies.folders().collect();
    files.chain(folders.into_iter().filter(holds_no_output))
}

/// Whether Make gives `byte` a meaning in a rule that no escape which Ninja shares takes away.
fn has_no_escape(byte: &u8) -> bool {
    byte.is_ascii_control() || b";=|%".contains(byte)
}

fn escaped(path: &Path) -> Vec<u8> {
    let name = paths::to_bytes(path);
    let mut text = Vec::new();
    for (at, &byte) in name.iter().enumerate() {
        match byte {
            // Make matches the wildcard. Ninja finds no such file, and so always builds.
            _ if has_no_escape(&byte) || (at + 1 == name.len() && b"\\)&".contains(&byte)) => {
                text.push(b'?')
            }
            b'$' => text.extend(b"$$"),
            b' ' | b'#' | b':' => {
                let backslashes =
                    at - crate::text::source::skip_back(name, at, |&byte| byte == b'\\');
                text.extend(std::iter::repeat_n(b'\\', backslashes + 1));
                text.push(byte);
            }
            _ => text.push(byte),
        }
    }
    text
}
