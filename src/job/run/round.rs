//! Running the units of a job, and remembering enough to run only those that a change affects.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::execute::Destination;
use super::parallel;
use super::unit::{self, Done};
use crate::job::plan::{
    Plan, Target, also_input, check_outputs, folder, folder_is_output, plan, written_twice,
};
use crate::job::write::depfile;
use crate::job::write::more::resolve_output;
use crate::job::write::outputs::Outputs;
use crate::job::{Job, Options, Report};
use crate::sandbox::Dependencies;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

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

    fn files_read(&self) -> IndexSet<&Path> {
        self.dependencies().flat_map(Dependencies::files).collect()
    }

    /// Runs the units that have not run, or whose inputs have changed since.
    pub fn run(&mut self, job: &Job, out: &mut dyn Write) -> Result<Report> {
        let mut earlier = std::mem::take(&mut self.done);
        self.planned = Dependencies::default();
        let mut plan = plan(job, &mut self.planned)?;
        let mut units = Vec::new();
        for unit in std::mem::take(&mut plan.units) {
            match earlier.remove(&unit.key).filter(Done::is_current) {
                Some(mut done) => {
                    done.result.iter_mut().for_each(Vec::clear);
                    self.done.insert(unit.key, done);
                }
                None => units.push(unit),
            }
        }
        units.sort_by(|a, b| a.key.cmp(&b.key));

        let mut options = job.options.clone();
        options.skip_cleanup &= units.len() == 1;
        let options = Arc::new(options);
        if !options.check {
            folder::make_folders(&plan);
        }
        let done = match options.out_dir {
            Some(_) => parallel::run(&units, &plan, &options, out)?,
            None => units
                .iter()
                .map(|unit| unit::run(unit, &plan, &options, out))
                .collect(),
        };
        self.done
            .extend(units.into_iter().map(|unit| unit.key).zip(done));
        self.commit(&plan, &options, out)?;
        self.report(plan.errors)
    }

    /// Puts in place the outputs that have waited for all units to end.
    fn commit(&mut self, plan: &Plan, options: &Options, out: &mut dyn Write) -> Result<()> {
        for (key, error) in self.clashes(plan) {
            self.done.entry(key).and_modify(|done| done.cancel(error));
        }
        let is_good = plan.errors.is_empty() && self.done.values().all(|done| done.result.is_ok());
        if is_good && let Err(error) = self.write_depfile(plan, options, out) {
            let outputs = self.done.values().flat_map(|done| &done.outputs);
            let error = unit::with_unwritten(error, outputs);
            let waiting = self.done.values_mut().filter(|done| done.is_waiting());
            waiting.for_each(|done| done.cancel(error.clone()));
            return Err(error);
        }
        for done in self.done.values_mut() {
            done.commit(options, out);
        }
        Ok(())
    }

    /// The units whose `write_file` is in the way of another output, or replaces an input.
    fn clashes(&self, plan: &Plan) -> Vec<(PathBuf, Error)> {
        let mut writers: HashMap<PathBuf, Vec<&PathBuf>> = HashMap::new();
        let mut files = Vec::new();
        for (key, done) in &self.done {
            for path in &done.more_outputs {
                let resolved = resolve_output(path);
                writers.entry(resolved.clone()).or_default().push(key);
                files.push((key, path, resolved));
            }
        }
        if files.is_empty() {
            return Vec::new();
        }
        let inputs: IndexSet<_> = self.files_read().into_iter().map(paths::resolve).collect();
        let mut clashes = Vec::new();
        for (key, path, resolved) in files {
            let outer = resolved.ancestors().skip(1).find_map(|it| writers.get(it));
            let error = match (&writers[&resolved][..], outer) {
                ([first, second, ..], _) => {
                    let (first, second) = (first.display(), second.display());
                    let message = format!(
                        "{} would be written twice, by {first} and {second}",
                        path.display()
                    );
                    Error::new(ErrorKind::Runtime, message)
                }
                (_, Some(_)) => folder_is_output(path),
                _ if plan.outputs.contains(&resolved) => written_twice(path),
                _ if inputs.contains(&resolved) => also_input(path),
                _ => continue,
            };
            clashes.push((key.clone(), error));
        }
        clashes
    }

    /// It goes first, so that no output is replaced if it fails.
    fn write_depfile(&self, plan: &Plan, options: &Options, out: &mut dyn Write) -> Result<()> {
        let Some(name) = options.depfile.as_ref().filter(|_| !options.check) else {
            return Ok(());
        };
        if let Some(path) = options.depfile_path() {
            let inputs: Vec<_> = self.files_read().into_iter().map(Path::to_owned).collect();
            check_outputs([name].into_iter(), &inputs)?;
            if plan.outputs.contains(&paths::resolve(path)) {
                return Err(written_twice(path));
            }
            // A folder that no output goes into is more likely a slip than a wish.
            let folder = paths::resolve(paths::folder(path));
            let mut outputs = self.done.values().flat_map(|done| &done.outputs);
            if !folder.exists() && !outputs.any(|it| paths::resolve(it).starts_with(&folder)) {
                let cause = std::io::ErrorKind::NotFound.into();
                return Err(Error::io("write", path, cause).hint("its folder does not exist"));
            }
        }
        let rules = depfile::rules(self.done.values())?;
        let mut outputs = Outputs::new(options, out);
        outputs.open(options.depfile_path().map(Target::new).as_ref())?;
        outputs
            .write_all(&rules)
            .and_then(|()| outputs.flush())
            .map_err(|cause| Error::from_io("write", name, cause))?;
        outputs.finish()?.commit(out).map(drop)
    }

    /// `errors` are those of the plan.
    fn report(&self, mut errors: Vec<(PathBuf, Error)>) -> Result<Report> {
        errors.extend(
            self.done
                .iter()
                .filter_map(|(key, done)| Some((key.clone(), done.result.clone().err()?))),
        );
        errors.sort_by(|a, b| a.0.cmp(&b.0));
        errors.dedup_by(|a, b| {
            a.1.location().is_none() && format!("{:#}", a.1) == format!("{:#}", b.1)
        });
        Error::join(errors.into_iter().map(|(_, error)| error))?;

        let inputs: IndexSet<&Path> = self
            .dependencies()
            .flat_map(|seen| seen.files().chain(seen.folders()))
            .collect();
        let results = self.done.values().flat_map(|done| &done.result);
        Ok(Report {
            changed: results.flatten().cloned().collect(),
            inputs: inputs.into_iter().map(Path::to_owned).collect(),
            matches: self
                .dependencies()
                .flat_map(|seen| seen.matches().map(Path::to_owned))
                .collect(),
            variables: self
                .dependencies()
                .flat_map(|seen| seen.variables().map(ToOwned::to_owned))
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect(),
        })
    }
}
