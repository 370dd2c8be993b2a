//! Planning the outputs of folders.

use std::collections::BTreeMap;
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::{DirEntry, WalkDir};

use super::rules::{Fate, Rules};
use super::{Action, Mode, Plan, Source, Target, Unit, also_input};
use crate::job::{Options, usage};
use crate::sandbox::Dependencies;
use crate::text::paths::{self, Identity};
use crate::{Error, ErrorKind, Input, Result};

/// The units by the names of their outputs below the output folder.
type ByOutput = BTreeMap<PathBuf, Vec<Unit>>;

/// A walk through the sources, and what it has found.
struct Walk<'a> {
    out_dir: &'a Path,
    is_safe: bool,
    rules: Rules<'a>,
    seen: &'a mut Dependencies,
    plan: Plan,
    outputs: ByOutput,
}

impl Walk<'_> {
    fn through(&mut self, source: &Source) -> Result<()> {
        let Self {
            out_dir,
            rules,
            plan,
            ..
        } = self;
        let out_identity = Identity::of(out_dir);
        if Identity::of(&source.path) == out_identity {
            return Err(also_input(out_dir));
        }
        let resolved = paths::resolve(&source.path);
        plan.sources.push(resolved.clone());
        let root = if source.path.is_file() {
            paths::folder(&source.path)
        } else {
            self.seen.list(&source.path);
            &source.path
        };
        let name_of = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_owned();
        let mut outside = Vec::new();
        let is_wanted = |entry: &DirEntry| {
            let is_folder = entry.file_type().is_dir();
            let is_out_dir = || is_folder && Identity::of(entry.path()) == out_identity;
            if entry.depth() > 0
                && (!rules.visits(&name_of(entry.path()), is_folder) || is_out_dir())
            {
                return false;
            }
            let leads_out = self.is_safe
                && entry.path_is_symlink()
                && !paths::resolve(entry.path()).starts_with(&resolved);
            outside.extend(leads_out.then(|| entry.path().to_owned()));
            !leads_out
        };
        let entries = WalkDir::new(&source.path).follow_links(true).into_iter();
        for entry in entries.filter_entry(is_wanted) {
            let entry = match entry.map_err(walk_error) {
                Ok(entry) => entry,
                Err((path, error)) => {
                    let name = name_of(&path);
                    let is_visited = |is_folder| rules.visits(&name, is_folder);
                    if path == source.path || is_visited(path.is_dir()) {
                        // What a dangling link leads to may still come.
                        self.seen.list(&path);
                        plan.errors.push((path, error));
                    }
                    continue;
                }
            };
            let (path, name) = (entry.path(), name_of(entry.path()));
            plan.sources
                .extend(entry.path_is_symlink().then(|| paths::resolve(path)));
            if !entry.file_type().is_dir() {
                match unit(source, &entry, root, rules.fate(&name), out_dir) {
                    Ok((name, unit)) => self.outputs.entry(name).or_default().push(unit),
                    Err(error) => plan.errors.push((entry.into_path(), error)),
                }
                continue;
            }
            self.seen.list(path);
            if entry.depth() > 0 && rules.has_output(&name, true) {
                let permissions = path.metadata().map(|folder| folder.permissions());
                plan.folders
                    .extend(permissions.map(|it| (out_dir.join(name), it)));
            }
        }
        plan.errors.extend(outside.into_iter().map(|link| {
            let message = format!(
                "safe mode does not allow reading {}, which leads out of its folder",
                link.display()
            );
            (link, Error::new(ErrorKind::Denied, message))
        }));
        Ok(())
    }
}

pub(crate) fn plan(
    sources: Vec<Source>,
    out_dir: &Path,
    options: &Options,
    seen: &mut Dependencies,
) -> Result<Plan> {
    if sources.is_empty() {
        return Err(usage("--out-dir takes the name of a folder to render"));
    }
    let mut walk = Walk {
        out_dir,
        is_safe: options.limits.safe,
        rules: Rules::new(options)?,
        seen,
        plan: Plan::default(),
        outputs: ByOutput::new(),
    };
    sources.iter().try_for_each(|source| walk.through(source))?;
    let Walk {
        mut plan,
        mut outputs,
        ..
    } = walk;
    plan.out_dir = paths::resolve(out_dir);
    plan.outputs = Arc::new(outputs.keys().map(|name| plan.out_dir.join(name)).collect());
    for units in outputs.values_mut() {
        units.sort_by(|a, b| a.key.cmp(&b.key));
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
    Ok(plan)
}

/// The name of a file's output below `out_dir`, and the work that makes it.
fn unit(
    source: &Source,
    entry: &DirEntry,
    root: &Path,
    fate: Fate,
    out_dir: &Path,
) -> Result<(PathBuf, Unit)> {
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
    let (name, work) = match fate {
        Fate::Copy => {
            let name = path.strip_prefix(root).unwrap_or(path);
            (name.to_owned(), vec![Action::Copy(path.to_owned())])
        }
        Fate::Render(name) => {
            let root = root.to_owned();
            let allow_root = Action::Setup(Arc::new(move |engine| {
                engine.allow_folder(&root);
                Ok(())
            }));
            let render = Action::Render(Input::file(path));
            (
                name,
                [&[allow_root], &source.before[..], &[render], &source.after].concat(),
            )
        }
    };
    let open = Action::Open(Some(Target {
        path: out_dir.join(&name),
        mode: Mode::Exactly(permissions),
    }));
    let unit = Unit {
        key: path.to_owned(),
        actions: std::iter::once(open).chain(work).collect(),
    };
    Ok((name, unit))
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
