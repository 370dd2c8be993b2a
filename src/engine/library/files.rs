//! Reading files: `read_file`, `glob`, and Lua's modules.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use mlua::Table;

use crate::engine::failure::{Outcome, runtime_error};
use crate::engine::runtime::Runtime;
use crate::engine::text::Text;
use crate::source::{Source, line_end};
use crate::{Error, paths};

pub(super) fn install(runtime: &Runtime, globals: &Table) -> Outcome<()> {
    runtime.offer(globals, "read_file", |runtime, name: Text| {
        Ok(Text(runtime.read_nearby(&name.0)?.1))
    })?;
    runtime.offer(globals, "glob", |runtime, pattern: Text| {
        Ok(glob(runtime, &pattern.0)?
            .into_iter()
            .map(Text)
            .collect::<Vec<_>>())
    })
}

pub(super) fn install_for_system(runtime: &Runtime) -> Outcome<()> {
    let host = &runtime.host;
    runtime.offer(host, "will_read", |runtime, name: Text| {
        // C stops reading a name at its first NUL, so that is the name to check.
        let name = name.0.split(|&byte| byte == 0).next().unwrap_or_default();
        runtime.first_file(&[paths::from_bytes(name)]).map(drop)
    })?;
    runtime.offer(host, "module_path", |runtime, name: Text| {
        let stem: Vec<u8> = name
            .0
            .iter()
            .map(|&byte| if byte == b'.' { b'/' } else { byte })
            .collect();
        let places = [
            runtime.places(&[&stem[..], b".lua"].concat())?,
            runtime.places(&[&stem[..], b"/init.lua"].concat())?,
        ]
        .concat();
        let tried: Vec<_> = places
            .iter()
            .map(|place| format!("no file '{}'", place.display()))
            .collect();
        Ok((
            runtime
                .first_file(&places)?
                .map(|path| Text(paths::to_bytes(&path).to_vec())),
            tried.join("\n\t"),
        ))
    })?;
    runtime.offer(host, "load_module", |runtime, path: Text| {
        let path = paths::from_bytes(&path.0);
        let source = Source::new(path.display().to_string(), runtime.access.read(&path)?)?;
        let start = if source.text().starts_with(b"#") {
            line_end(source.text(), 0).end
        } else {
            0
        };
        runtime.load_lua(source, start)
    })
}

/// The names that match, sorted. Like the pattern, they are relative to the document's folder.
fn glob(runtime: &Runtime, pattern: &[u8]) -> Outcome<BTreeSet<Vec<u8>>> {
    let base = runtime.includes.folder();
    let mut found = vec![PathBuf::new()];
    if !pattern.iter().any(|byte| b"*?[".contains(byte)) {
        runtime
            .access
            .finds(&base.join(paths::from_bytes(pattern)))?;
    }
    for part in paths::from_bytes(pattern).components() {
        let text = part.as_os_str().to_string_lossy();
        if text == "**" {
            let mut next = 0;
            while let Some(folder) = found.get(next).cloned() {
                // Links are not followed, so there is no loop to get into.
                let is_folder = |name: &PathBuf| {
                    base.join(name)
                        .symlink_metadata()
                        .is_ok_and(|entry| entry.is_dir())
                };
                found.extend(
                    list(
                        runtime,
                        &base,
                        &folder,
                        &Pattern::new("*").unwrap_or_default(),
                    )?
                    .into_iter()
                    .filter(is_folder),
                );
                next += 1;
            }
        } else if text.contains(['*', '?', '[']) {
            let part = Pattern::new(&text).map_err(|cause| {
                runtime_error(format!("bad glob pattern `{text}`: {}", cause.msg))
            })?;
            found = found
                .iter()
                .map(|folder| list(runtime, &base, folder, &part))
                .collect::<Outcome<Vec<_>>>()?
                .concat();
        } else {
            found.iter_mut().for_each(|name| name.push(part));
        }
    }
    found.retain(|name| {
        !name.as_os_str().is_empty()
            && runtime.access.check(&base.join(name)).is_ok()
            && base.join(name).exists()
    });
    Ok(found
        .iter()
        .map(|name| paths::to_bytes(name).to_vec())
        .collect())
}

/// The entries of `folder` that match. As in a shell, only a pattern with a leading dot finds one.
fn list(runtime: &Runtime, base: &Path, folder: &Path, pattern: &Pattern) -> Outcome<Vec<PathBuf>> {
    let path = base.join(folder);
    if paths::or_dot(&path).is_file() {
        return Ok(Vec::new());
    }
    runtime.budget.check_time()?;
    runtime.access.check(&path)?;
    runtime.access.dependencies.borrow_mut().list(&path);
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let names = match paths::or_dot(&path).read_dir() {
        Ok(entries) => entries.flatten().map(|entry| entry.file_name()),
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(cause) => return Err(Error::io("list", &path, cause).into()),
    };
    Ok(names
        .filter(|name| pattern.matches_with(&name.to_string_lossy(), options))
        .map(|name| folder.join(name))
        .collect())
}
