//! The outputs that documents ask for with `write_file`.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::change::Changes;
use super::staged::{Pending, is_direct, through_links};
use crate::job::plan::rules::is_version_control;
use crate::job::plan::{Target, folder_is_output, written_twice};
use crate::job::{Event, Options};
use crate::sandbox::meter;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

/// Those of one unit. The thread that runs the unit adds to them, and the job takes them at its end.
pub(crate) struct MoreOutputs {
    options: Arc<Options>,
    /// The resolved names of the outputs of all units.
    planned: Arc<HashSet<PathBuf>>,
    /// `None` once they are taken, since a thread that was given up on may still come to add one.
    state: Mutex<Option<State>>,
}

#[derive(Default)]
struct State {
    current_output: Option<PathBuf>,
    /// The unit's own outputs, until `names` has them.
    own: Vec<PathBuf>,
    /// The resolved names that are in use.
    names: HashSet<PathBuf>,
    changes: Changes,
    /// What `changes` keeps in memory.
    held: usize,
}

fn refusal(name: &Path, problem: &str) -> Error {
    let message = format!("`write_file` cannot write `{}`: {problem}", name.display());
    Error::new(ErrorKind::Runtime, message)
}

/// `folder` and then `name`, where each `..` takes back the name before it.
fn joined(folder: &Path, name: &Path) -> PathBuf {
    let mut path = paths::tidy(folder);
    for part in name.components().filter(|part| *part != Component::CurDir) {
        match (part, path.file_name()) {
            (Component::ParentDir, Some(_)) => _ = path.pop(),
            _ => path.push(part),
        }
    }
    path
}

/// The absolute name of the file that writing to `path` changes, even through a dangling link.
pub(crate) fn resolve_output(path: &Path) -> PathBuf {
    paths::resolve(
        through_links(path)
            .ok()
            .flatten()
            .as_deref()
            .unwrap_or(path),
    )
}

impl MoreOutputs {
    pub fn new(options: &Arc<Options>, planned: &Arc<HashSet<PathBuf>>, own: Vec<PathBuf>) -> Self {
        Self {
            options: Arc::clone(options),
            planned: Arc::clone(planned),
            state: Mutex::new(Some(State {
                own,
                ..State::default()
            })),
        }
    }

    fn state(&self) -> MutexGuard<'_, Option<State>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has the files that follow go beside `path`, or into the working folder.
    pub fn set_current_output(&self, path: Option<&Path>) {
        let path = path.map(Path::to_owned);
        if let Some(state) = &mut *self.state() {
            state.current_output = path;
        }
    }

    pub fn take(&self) -> Changes {
        self.state().take().unwrap_or_default().changes
    }

    pub fn add(&self, name: &Path, text: &[u8]) -> Result<()> {
        if self.options.limits.safe && self.options.out_dir.is_none() {
            let message = "safe mode does not allow `write_file` without --out-dir";
            return Err(Error::new(ErrorKind::Denied, message));
        }
        meter::uncounted(|| match &mut *self.state() {
            Some(state) => self.stage(state, name, text),
            None => Err(refusal(name, "the job has ended")),
        })
    }

    fn stage(&self, state: &mut State, name: &Path, text: &[u8]) -> Result<()> {
        let (path, resolved) = self.place(state.current_output.as_deref(), name)?;
        let own = state.own.drain(..).map(|path| resolve_output(&path));
        state.names.extend(own);
        let is_output = |path: &&Path| state.names.contains(*path) || self.planned.contains(*path);
        if let Some(other) = resolved.ancestors().find(is_output) {
            let clash = if other == resolved {
                written_twice
            } else {
                folder_is_output
            };
            return Err(refusal(name, clash(&path).message()));
        }
        self.options.tell(Event::MoreOutput(path.clone()));
        let mut pending = Pending::new(&Target::new(&path), &self.options)?;
        pending.write(text)?;
        let change = pending.finish(self.options.force)?;
        state.held += change.memory() + 2 * resolved.as_os_str().len();
        self.options.limits.check_memory(state.held)?;
        state.names.insert(resolved);
        state.changes.push(path, change);
        Ok(())
    }

    /// The path that `name` stands for, and the same resolved.
    fn place(&self, current_output: Option<&Path>, name: &Path) -> Result<(PathBuf, PathBuf)> {
        let last = paths::to_bytes(name)
            .rsplit(|&byte| std::path::is_separator(byte.into()))
            .next();
        if matches!(last, Some(b"" | b"." | b"..")) || paths::to_bytes(name).contains(&0) {
            return Err(refusal(name, "that is not the name of a file"));
        }
        let folder = current_output
            .filter(|output| !is_direct(output))
            .map_or(Path::new(""), paths::folder);
        let bound = self.options.out_dir.as_deref().unwrap_or(folder);
        let path = joined(folder, name);
        let resolved = resolve_output(&path);
        let Ok(inside) = resolved.strip_prefix(paths::resolve(bound)) else {
            let problem = match bound.as_os_str().is_empty() {
                true => "it leads outside the working folder".to_owned(),
                false => format!("it leads outside the folder {}", bound.display()),
            };
            return Err(refusal(name, &problem));
        };
        if is_direct(&path) {
            return Err(refusal(name, "it is a device or a pipe"));
        }
        // A hook or a setting there would run as a program.
        if self.options.limits.safe && inside.iter().any(is_version_control) {
            let problem = "safe mode does not allow writing to the files of version control";
            return Err(refusal(name, problem).with_kind(ErrorKind::Denied));
        }
        Ok((path, resolved))
    }
}
