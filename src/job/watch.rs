//! Running a job again when what it read changes.
//!
//! Folders are watched, not files, so a file that an editor replaces is still seen. An event only
//! says when to look: what has changed is told by comparing each input with how it was when read.

use std::collections::BTreeSet;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use notify::{RecursiveMode, Watcher};

use super::plan::Step;
use super::run::round::Rounds;
use super::{Job, Report, usage};
use crate::sandbox::Dependencies;
use crate::text::paths;
use crate::{Error, ErrorKind, Input, Result};

/// How long the files have to be left alone before a run, since saving can take several steps.
const SETTLE: Duration = Duration::from_millis(40);
/// How long a folder that is never left alone can put a run off.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

pub(super) fn watch(
    mut job: Job,
    out: &mut dyn Write,
    after_run: &mut dyn FnMut(Result<Report>) -> ControlFlow<()>,
) -> Result<()> {
    if job
        .steps
        .iter()
        .any(|step| matches!(step, Step::Document(Input::Stdin)))
    {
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
            for folder in folders(&rounds) {
                watcher
                    .watch(&folder, RecursiveMode::NonRecursive)
                    .or_else(|cause| {
                        if folder.is_dir() {
                            Err(failed(cause))
                        } else {
                            Ok(())
                        }
                    })?;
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

/// The folders in which a change to an input shows: its own, or the nearest one that exists.
fn folders(rounds: &Rounds) -> BTreeSet<PathBuf> {
    let inputs: BTreeSet<_> = rounds
        .dependencies()
        .flat_map(Dependencies::paths)
        .collect();
    let places = inputs
        .into_iter()
        .flat_map(|path| [paths::resolve(paths::folder(path)), paths::resolve(path)]);
    places
        .filter_map(|place| {
            place
                .ancestors()
                .find(|folder| folder.is_dir())
                .map(PathBuf::from)
        })
        .collect()
}
