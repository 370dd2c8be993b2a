//! Running the units of a job, and remembering enough to run only those that a change affects.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexSet;
use rayon::prelude::*;

use super::execute::Destination;
use super::supervise::{STACK_SIZE, supervise};
use crate::job::plan::{Plan, Target, Unit, also_input, check_outputs, folder, plan};
use crate::job::write::depfile;
use crate::job::write::outputs::Outputs;
use crate::job::{Event, Job, Options, Report};
use crate::sandbox::Dependencies;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

/// What came of a unit.
pub(crate) struct Done {
    /// The outputs that changed.
    result: Result<Vec<PathBuf>>,
    pub outputs: Vec<PathBuf>,
    pub dependencies: Dependencies,
}

#[derive(Default)]
pub(crate) struct Rounds {
    /// What the plan depends on.
    planned: Dependencies,
    done: BTreeMap<PathBuf, Done>,
}

impl Rounds {
    pub fn dependencies(&self) -> impl Iterator<Item = &Dependencies> {
        std::iter::once(&self.planned).chain(self.done.values().map(|done| &done.dependencies))
    }

    /// Runs the units that have not run, or whose inputs have changed since.
    pub fn run(&mut self, job: &Job, out: &mut dyn Write) -> Result<Report> {
        let mut earlier = std::mem::take(&mut self.done);
        self.planned = Dependencies::default();
        let mut plan = plan(job, &mut self.planned)?;
        let mut units = std::mem::take(&mut plan.units);
        units.retain(|unit| {
            let current = earlier
                .remove(&unit.key)
                .filter(|done| !done.dependencies.have_changed());
            current
                .map(|done| {
                    self.done.insert(
                        unit.key.clone(),
                        Done {
                            result: done.result.map(|_| Vec::new()),
                            ..done
                        },
                    )
                })
                .is_none()
        });
        units.sort_by(|a, b| a.key.cmp(&b.key));

        let mut options = job.options.clone();
        options.skip_cleanup &= units.len() == 1;
        if !options.check {
            folder::make_folders(&plan);
        }
        let done = match options.out_dir {
            Some(_) => in_parallel(&units, &plan, &options, out)?,
            None => units
                .iter()
                .map(|unit| run_unit(unit, &plan, &options, out))
                .collect(),
        };
        self.done
            .extend(units.into_iter().map(|unit| unit.key).zip(done));

        let mut errors = plan.errors;
        errors.extend(
            self.done
                .iter()
                .filter_map(|(key, done)| Some((key.clone(), done.result.clone().err()?))),
        );
        errors.sort_by(|a, b| a.0.cmp(&b.0));
        errors.dedup_by(|a, b| a.1.to_string() == b.1.to_string() && a.1.location().is_none());
        Error::join(errors.into_iter().map(|(_, error)| error))?;
        self.write_depfile(&options, out)?;

        let inputs: IndexSet<&Path> = self
            .dependencies()
            .flat_map(|seen| seen.files().chain(seen.folders()))
            .collect();
        let changed = self
            .done
            .values()
            .flat_map(|done| done.result.iter().flatten().cloned())
            .collect();
        Ok(Report {
            changed,
            inputs: inputs.into_iter().map(Path::to_owned).collect(),
        })
    }

    fn write_depfile(&self, options: &Options, out: &mut dyn Write) -> Result<()> {
        let Some(path) = options.depfile.clone().filter(|_| !options.check) else {
            return Ok(());
        };
        let inputs: Vec<_> = self
            .dependencies()
            .flat_map(Dependencies::files)
            .collect::<IndexSet<_>>()
            .into_iter()
            .map(Path::to_owned)
            .collect();
        check_outputs([&path].into_iter(), &inputs)?;
        let rules = depfile::rules(self.done.values())?;
        let mut outputs = Outputs::new(options, out);
        outputs.open(
            Some(&Target {
                path: path.clone(),
                permissions: None,
            })
            .filter(|_| path != Path::new("-")),
        )?;
        outputs
            .write_all(&rules)
            .map_err(|cause| Error::from_io("write", &path, cause))?;
        outputs.commit().map(drop)
    }
}

/// What each unit prints is held back, so that it comes in the same order with any number of threads.
fn in_parallel(
    units: &[Unit],
    plan: &Plan,
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<Done>> {
    let threads = options
        .threads
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, usize::from)
        .min(units.len().max(1));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_SIZE)
        .build();
    let pool =
        pool.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start threads: {cause}")))?;
    let count = AtomicUsize::new(0);
    let run = |unit| {
        let mut printed = Vec::new();
        let done = run_unit(unit, plan, options, &mut printed);
        options.tell(Event::Progress {
            done: count.fetch_add(1, Ordering::Relaxed) + 1,
            total: units.len(),
        });
        (done, printed)
    };
    let (done, printed): (Vec<_>, Vec<_>) =
        pool.install(|| units.par_iter().with_max_len(8).map(run).unzip());
    out.write_all(&printed.concat())
        .and_then(|()| out.flush())
        .map_err(|cause| Error::io("write", Path::new("the diff"), cause))?;
    Ok(done)
}

fn run_unit(unit: &Unit, plan: &Plan, options: &Options, out: &mut dyn Write) -> Done {
    let mut outputs = Outputs::new(options, out);
    let (result, mut dependencies) = supervise(&unit.actions, options, &mut outputs);
    let result = result.and_then(|()| outputs.open(None));
    let written = outputs.paths();
    let result = result
        .and_then(|()| check_inputs(&dependencies, &written, plan, options))
        .and_then(|()| outputs.commit());
    if options.in_place && result.is_ok() {
        // A file's own regeneration is no change to watch for.
        written
            .iter()
            .for_each(|path| dependencies.look_again(path));
    }
    Done {
        result,
        outputs: written,
        dependencies,
    }
}

/// Which files a document reads is known only after it has run.
fn check_inputs(
    dependencies: &Dependencies,
    outputs: &[PathBuf],
    plan: &Plan,
    options: &Options,
) -> Result<()> {
    if options.in_place {
        return outputs
            .iter()
            .find(|path| dependencies.has_changed(path))
            .map_or(Ok(()), |path| {
                Err(Error::new(
                    ErrorKind::Io,
                    format!(
                        "{} changed while its regions were being made, and is left as it is",
                        path.display()
                    ),
                ))
            });
    }
    if options.out_dir.is_some() {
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
        return dependencies
            .files()
            .find(|file| plan.outputs.contains(&paths::resolve(file)))
            .map_or(Ok(()), |file| Err(also_input(file)));
    }
    check_outputs(
        outputs.iter(),
        &dependencies.files().map(Path::to_owned).collect::<Vec<_>>(),
    )
}
