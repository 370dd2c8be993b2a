//! Running one unit, from its first action to its outputs being in place.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::execute::{Destination, Ended, execute};
use super::supervise::{self, supervise};
use crate::job::Options;
use crate::job::plan::{Action, Plan, Unit, also_input, check_outputs, needs_output_file};
use crate::job::write::change::Changes;
use crate::job::write::more::MoreOutputs;
use crate::job::write::outputs::Outputs;
use crate::job::write::staged::is_direct;
use crate::sandbox::{Dependencies, read_file};
use crate::text::paths;
use crate::{Error, ErrorKind, Input, Result};

/// A larger file is data, and is not read again to see whether it calls `write_file`.
const LARGEST_SEARCHED: usize = 16 << 20;

/// What came of a unit.
pub(crate) struct Done {
    /// The outputs that changed.
    pub result: Result<Vec<PathBuf>>,
    pub outputs: Vec<PathBuf>,
    /// Those of the outputs that `write_file` has added.
    pub more_outputs: Vec<PathBuf>,
    pub dependencies: Dependencies,
    /// The outputs, if they have to wait for the other units or the depfile.
    waiting: Option<Changes>,
    /// Whether it has failed through no fault of its own inputs.
    is_cancelled: bool,
}

impl Done {
    /// Whether running the unit again would give the same.
    pub fn is_current(&self) -> bool {
        !self.is_cancelled && !self.dependencies.have_changed()
    }

    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    /// Fails the unit, and leaves the old files in place of those that are waiting.
    pub fn cancel(&mut self, error: Error) {
        (self.result, self.waiting, self.is_cancelled) = (Err(error), None, true);
    }

    /// Puts the outputs that are waiting in place.
    pub fn commit(&mut self, options: &Options, out: &mut dyn Write) {
        let Some(changes) = self.waiting.take() else {
            return;
        };
        let own = &self.outputs[..self.outputs.len() - self.more_outputs.len()];
        let regenerated = if options.in_place { own } else { &[] };
        let is_edited = |path: &&PathBuf| self.dependencies.has_changed(path);
        if let Some(path) = regenerated.iter().find(is_edited) {
            let message = format!(
                "{} changed while its regions were being made, and is left as it is",
                path.display()
            );
            self.result = Err(Error::new(ErrorKind::Io, message));
            return;
        }
        self.result = changes.commit(out);
        // A file's own regeneration is no change to watch for.
        for path in regenerated {
            self.dependencies.look_again(path);
        }
    }
}

pub(super) fn run(unit: &Unit, plan: &Plan, options: &Arc<Options>, out: &mut dyn Write) -> Done {
    let mut named = unit.outputs();
    named.extend(options.depfile_path().map(Path::to_owned));
    let more = Arc::new(MoreOutputs::new(options, &plan.outputs, named.clone()));
    let mut outputs = Outputs::new(options, out);
    let (result, dependencies) = within_limits(&unit.actions, options, &more, &mut outputs);
    let more = more.take();
    let more_outputs = more.paths();
    let changes = result
        .and_then(|()| outputs.finish())
        .and_then(|mut changes| {
            changes.append(more);
            let outputs = changes.paths();
            if options.check && !outputs.is_empty() && outputs.iter().all(|path| is_direct(path)) {
                return Err(needs_output_file());
            }
            check_inputs(&dependencies, &outputs, &more_outputs, plan, options)?;
            Ok(changes)
        });
    let mut done = Done {
        result: Ok(Vec::new()),
        outputs: Vec::new(),
        more_outputs: Vec::new(),
        dependencies,
        waiting: None,
        is_cancelled: false,
    };
    match changes {
        Ok(changes) => {
            let must_wait = options.depfile.is_some() || !more_outputs.is_empty();
            (done.outputs, done.more_outputs) = (changes.paths(), more_outputs);
            done.waiting = Some(changes);
            if options.check || !must_wait {
                done.commit(options, out);
            }
        }
        Err(error) if is_closed_pipe(&error) && mentions_write_file(unit, &done.dependencies) => {
            done.result = Err(cut_short(&error, "what `write_file` makes"));
        }
        Err(error) => done.result = Err(with_unwritten(error, named.iter().chain(&more_outputs))),
    }
    done
}

fn within_limits(
    actions: &[Action],
    options: &Arc<Options>,
    more: &Arc<MoreOutputs>,
    outputs: &mut dyn Destination,
) -> Ended {
    if matches!(actions, [_, Action::Copy(_)]) || !supervise::is_needed(&options.limits) {
        return execute(actions, options, more, outputs);
    }
    let (actions, own_options, more) = (actions.to_vec(), Arc::clone(options), Arc::clone(more));
    supervise(&options.limits, outputs, move |outputs| {
        execute(&actions, &own_options, &more, outputs)
    })
}

fn is_closed_pipe(error: &Error) -> bool {
    std::error::Error::source(error)
        .and_then(|cause| cause.downcast_ref::<io::Error>())
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// A reader that has gone is no failure, unless that keeps one of `outputs` from being written.
pub(super) fn with_unwritten<'a>(
    error: Error,
    mut outputs: impl Iterator<Item = &'a PathBuf>,
) -> Error {
    match outputs.find(|path| is_closed_pipe(&error) && !is_direct(path)) {
        Some(file) => cut_short(&error, &file.display().to_string()),
        None => error,
    }
}

/// The error of a closed pipe, without the cause that would excuse it.
fn cut_short(error: &Error, unwritten: &str) -> Error {
    Error::new(ErrorKind::Io, error.message()).note(format!(
        "the run ended there, so {unwritten} is not written"
    ))
}

/// Whether a unit that was cut short might have gone on to write a file.
fn mentions_write_file(unit: &Unit, dependencies: &Dependencies) -> bool {
    let mentions = |text: &[u8]| memchr::memmem::find(text, b"write_file").is_some();
    let in_action = |action: &Action| match action {
        Action::Eval(code) => mentions(code),
        Action::Render(Input::Text(text)) => mentions(text),
        _ => false,
    };
    let in_file = |path: &Path| {
        !is_direct(path) && read_file(path, LARGEST_SEARCHED).is_ok_and(|text| mentions(&text))
    };
    unit.actions.iter().any(in_action) || dependencies.files().any(in_file)
}

/// Which files a document reads is known only after it has run.
fn check_inputs(
    dependencies: &Dependencies,
    outputs: &[PathBuf],
    more_outputs: &[PathBuf],
    plan: &Plan,
    options: &Options,
) -> Result<()> {
    if options.out_dir.is_none() {
        let outputs = if options.in_place {
            more_outputs
        } else {
            outputs
        };
        let inputs: Vec<_> = dependencies.files().map(Path::to_owned).collect();
        return check_outputs(outputs.iter(), &inputs);
    }
    let is_source = |output: &&PathBuf| {
        let resolved = paths::resolve(output);
        let is_apart = |source: &PathBuf| {
            plan.out_dir.starts_with(source) && resolved.starts_with(&plan.out_dir)
        };
        plan.sources
            .iter()
            .any(|source| resolved.starts_with(source) && !is_apart(source))
    };
    if let Some(output) = outputs.iter().find(is_source) {
        return Err(also_input(output));
    }
    dependencies
        .files()
        .find(|file| plan.outputs.contains(&paths::resolve(file)))
        .map_or(Ok(()), |file| Err(also_input(file)))
}
