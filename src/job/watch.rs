//! Running a job again when what it read changes.
//!
//! Folders are watched, not files, so a file that an editor replaces is still seen. An event only
//! says when to look: what has changed is told by comparing each input with how it was when read.

use std::collections::BTreeSet;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use notify::{RecursiveMode, Watcher};

use super::run::round::Rounds;
use super::write::staged::MOST_LINKS;
use super::{Job, Report, usage};
use crate::sandbox::Dependencies;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

/// How long the files have to be left alone before a run, since saving can take several steps.
const SETTLE: Duration = Duration::from_millis(40);
/// How long a folder that is never left alone can put a run off.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

pub(super) fn watch(
    mut job: Job,
    out: &mut dyn Write,
    after_run: &mut dyn FnMut(Result<Report>) -> ControlFlow<()>,
) -> Result<()> {
    if job.reads_document_from_standard_input() {
        return Err(usage("standard input cannot be watched"));
    }
    let failed = |cause: notify::Error| {
        Error::new(ErrorKind::Io, format!("cannot watch for changes: {cause}")).caused_by(cause)
    };
    let (sender, events) = mpsc::channel();
    let wake = move |event: notify::Result<notify::Event>| {
        if !event.is_ok_and(|event| event.kind.is_access()) {
            _ = sender.send(());
        }
    };
    let mut watcher = notify::recommended_watcher(wake).map_err(failed)?;
    job.options.skip_cleanup = false;
    let mut rounds = Rounds::default();
    let mut result = rounds.run(&job, out);
    if result
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::Usage && error.location().is_none())
    {
        return result.map(drop);
    }
    // Forced writes would set each other off.
    job.options.force = false;
    while after_run(result).is_continue() {
        loop {
            // A folder may have been made or made again, so watching is renewed before each look.
            let inputs: BTreeSet<_> = rounds
                .dependencies()
                .flat_map(Dependencies::paths)
                .collect();
            let homes = homes(&inputs);
            for folder in homes.union(&on_the_way(&inputs)) {
                let watched = watcher.watch(folder, RecursiveMode::NonRecursive);
                if homes.contains(folder) && folder.is_dir() {
                    watched.map_err(failed)?;
                }
            }
            if rounds.dependencies().any(Dependencies::have_changed) {
                break;
            }
            events.recv().map_err(|_| {
                Error::new(ErrorKind::Io, "the system has stopped reporting changes")
            })?;
            let start = Instant::now();
            while start.elapsed() < LONGEST_WAIT && events.recv_timeout(SETTLE).is_ok() {}
        }
        result = rounds.run(&job, out);
    }
    Ok(())
}

/// The folder at `path` or, if there is none, the nearest one that holds it.
fn nearest_folder(path: &Path) -> Option<PathBuf> {
    let resolved = paths::resolve(path);
    resolved
        .ancestors()
        .find(|it| it.is_dir())
        .map(PathBuf::from)
}

/// The folders in which a change to an input shows.
fn homes(inputs: &BTreeSet<&Path>) -> BTreeSet<PathBuf> {
    let places: BTreeSet<_> = inputs
        .iter()
        .flat_map(|&path| [paths::folder(path), path])
        .collect();
    places.into_iter().filter_map(nearest_folder).collect()
}

/// The folders in which a name on the way to an input can come to mean something else: a link that
/// is retargeted, or a folder below the working one that is swapped. Not all can be watched.
fn on_the_way(inputs: &BTreeSet<&Path>) -> BTreeSet<PathBuf> {
    let mut names: BTreeSet<PathBuf> = inputs
        .iter()
        .flat_map(|path| path.ancestors())
        .map(PathBuf::from)
        .collect();
    let mut holders = BTreeSet::new();
    for _ in 0..MOST_LINKS {
        let mut further = BTreeSet::new();
        for name in &names {
            let (folder, link) = (paths::folder(name), name.read_link());
            if link.is_ok() || name.is_relative() {
                holders.insert(folder.to_owned());
            }
            if let Ok(target) = link {
                let target = paths::resolve(folder).join(target);
                holders.insert(paths::folder(&target).to_owned());
                further.extend(target.ancestors().map(PathBuf::from));
            }
        }
        names = further;
    }
    holders.iter().filter_map(|it| nearest_folder(it)).collect()
}
