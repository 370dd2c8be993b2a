//! Planning the outputs of folders.

use std::collections::BTreeMap;
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::{DirEntry, WalkDir};

use super::naming::rendered_name;
use super::{Action, Plan, Source, Target, Unit, also_input};
use crate::job::usage;
use crate::sandbox::{Dependencies, TEMPORARY_PREFIX};
use crate::text::paths::{self, Identity};
use crate::{Error, ErrorKind, Input, Result};

pub(crate) fn plan(
    sources: Vec<Source>,
    out_dir: &Path,
    is_safe: bool,
    seen: &mut Dependencies,
) -> Result<Plan> {
    let mut plan = Plan::default();
    let out_identity = Identity::of(out_dir);
    // By their names below `out_dir`.
    let mut outputs: BTreeMap<PathBuf, Vec<Unit>> = BTreeMap::new();
    for source in &sources {
        if Identity::of(&source.path) == out_identity {
            return Err(also_input(out_dir));
        }
        let root = paths::resolve(&source.path);
        plan.sources.push(root.clone());
        if !source.path.is_file() {
            seen.list(&source.path);
        }
        let mut outside = Vec::new();
        let is_wanted = |entry: &DirEntry| {
            let name = entry.file_name().as_encoded_bytes();
            let is_hidden = name.starts_with(b"_") || name.starts_with(TEMPORARY_PREFIX.as_bytes());
            let is_out_dir =
                || entry.file_type().is_dir() && Identity::of(entry.path()) == out_identity;
            if entry.depth() > 0 && (is_hidden || is_out_dir()) {
                return false;
            }
            let leads_out = is_safe
                && entry.path_is_symlink()
                && !paths::resolve(entry.path()).starts_with(&root);
            outside.extend(leads_out.then(|| entry.path().to_owned()));
            !leads_out
        };
        for entry in WalkDir::new(&source.path)
            .follow_links(true)
            .into_iter()
            .filter_entry(is_wanted)
        {
            plan.sources.extend(
                entry
                    .as_ref()
                    .ok()
                    .filter(|entry| entry.path_is_symlink())
                    .map(|link| paths::resolve(link.path())),
            );
            match entry.map_err(walk_error) {
                Ok(entry) if entry.file_type().is_dir() => {
                    seen.list(entry.path());
                    let name = entry
                        .path()
                        .strip_prefix(&source.path)
                        .ok()
                        .filter(|_| entry.depth() > 0);
                    plan.folders.extend(
                        name.zip(entry.path().metadata().ok())
                            .map(|(name, folder)| (out_dir.join(name), folder.permissions())),
                    );
                }
                Ok(entry) => match unit(source, &entry, out_dir) {
                    Ok((name, unit)) => outputs.entry(name).or_default().push(unit),
                    Err(error) => plan.errors.push((entry.into_path(), error)),
                },
                Err(failed) => plan.errors.push(failed),
            }
        }
        plan.errors.extend(outside.into_iter().map(|link| {
            let message = format!(
                "safe mode does not allow reading {}, which leads out of its folder",
                link.display()
            );
            (link, Error::new(ErrorKind::Denied, message))
        }));
    }
    plan.out_dir = paths::resolve(out_dir);
    for (name, units) in &mut outputs {
        units.sort_by(|a, b| a.key.cmp(&b.key));
        plan.outputs.insert(plan.out_dir.join(name));
    }
    for (name, units) in &outputs {
        let in_the_way = name
            .ancestors()
            .skip(1)
            .find_map(|folder| outputs.get(folder));
        match units.get(1).or(in_the_way.map(|units| &units[0])) {
            None => plan.units.push(units[0].clone()),
            Some(other) => {
                let (first, second, output) = (
                    units[0].key.display(),
                    other.key.display(),
                    out_dir.join(name),
                );
                let error = Error::new(
                    ErrorKind::Io,
                    format!("{first} and {second} both lead to {}", output.display()),
                );
                plan.errors.push((
                    units[0].key.clone(),
                    error.hint("rename or remove one of them"),
                ));
            }
        }
    }
    plan.folders.retain(|(folder, _)| {
        folder
            .strip_prefix(out_dir)
            .is_ok_and(|name| !outputs.contains_key(name))
    });
    if sources.is_empty() {
        return Err(usage("--out-dir takes the name of a folder to render"));
    }
    Ok(plan)
}

/// The name of a file's output below `out_dir`, and the work that makes it.
fn unit(source: &Source, entry: &DirEntry, out_dir: &Path) -> Result<(PathBuf, Unit)> {
    let path = entry.path();
    if !entry.file_type().is_file() {
        return Err(Error::new(
            ErrorKind::Io,
            format!("{} is neither a file nor a folder", path.display()),
        ));
    }
    let permissions = path
        .metadata()
        .map_err(|cause| Error::io("read", path, cause))?
        .permissions();
    let root = if entry.depth() == 0 {
        paths::folder(path)
    } else {
        &source.path
    }
    .to_owned();
    let name = path.strip_prefix(&root).unwrap_or(path);
    let rendered = rendered_name(name);
    let open = Action::Open(Some(Target {
        path: out_dir.join(rendered.as_deref().unwrap_or(name)),
        permissions: Some(permissions),
    }));
    let Some(rendered) = rendered else {
        return Ok((
            name.to_owned(),
            Unit {
                key: path.to_owned(),
                actions: vec![open, Action::Copy(path.to_owned())],
            },
        ));
    };
    let allow_root = Action::Setup(Arc::new(move |engine| {
        engine.allow_folder(&root);
        Ok(())
    }));
    let actions = [
        &[open, allow_root],
        &source.before[..],
        &[Action::Render(Input::file(path))],
        &source.after,
    ]
    .concat();
    Ok((
        rendered,
        Unit {
            key: path.to_owned(),
            actions,
        },
    ))
}

fn walk_error(error: walkdir::Error) -> (PathBuf, Error) {
    let path = error.path().unwrap_or(Path::new("")).to_owned();
    let problem = match (error.loop_ancestor(), path.read_link()) {
        (Some(ancestor), _) => format!("is a link loop: it leads back to {}", ancestor.display()),
        (None, Ok(target))
            if error
                .io_error()
                .is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound) =>
        {
            format!("is a dangling link to {}", target.display())
        }
        _ => {
            return (
                path.clone(),
                Error::io(
                    "read",
                    &path,
                    error
                        .into_io_error()
                        .unwrap_or(std::io::ErrorKind::Other.into()),
                ),
            );
        }
    };
    let error = Error::new(ErrorKind::Io, format!("{} {problem}", path.display()));
    (path, error)
}

/// Makes the folders that are missing. What goes wrong here shows when their files are written.
pub(crate) fn make_folders(plan: &Plan) {
    for (folder, permissions) in plan.folders.iter().filter(|(folder, _)| !folder.exists()) {
        // Its owner has to be able to fill it.
        #[cfg(unix)]
        let permissions = &std::fs::Permissions::from_mode(permissions.mode() | 0o700);
        _ = std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::set_permissions(folder, permissions.clone()));
    }
}
