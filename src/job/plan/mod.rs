//! From a job's steps to units of work, each with a Lua state of its own.

pub(super) mod folder;
pub(super) mod naming;

use std::collections::HashSet;
use std::fs::Permissions;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::job::{Job, output_name, usage};
use crate::render::DataLayers;
use crate::sandbox::Dependencies;
use crate::text::paths::{self, Identity};
use crate::{DataSource, Engine, Error, Input, Result};

pub(crate) type Setup = Arc<dyn Fn(&mut Engine) -> Result<()> + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Step {
    Setup(Setup),
    Eval(Arc<[u8]>),
    Data(DataSource),
    /// `None` is the job's writer.
    Output(Option<PathBuf>),
    NameOutputs(bool),
    Document(Input),
}

/// A file to write.
#[derive(Clone)]
pub(crate) struct Target {
    pub path: PathBuf,
    /// Those that it is to have, in place of its own or the usual ones. Its folder is made too.
    pub permissions: Option<Permissions>,
}

#[derive(Clone)]
pub(crate) enum Action {
    Setup(Setup),
    Eval(Arc<[u8]>),
    Data(DataSource),
    /// Sends what follows to a file, or to the job's writer.
    Open(Option<Target>),
    Render(Input),
    Regenerate(PathBuf),
    Copy(PathBuf),
}

/// Actions that share a Lua state, and succeed or fail together.
#[derive(Clone)]
pub(crate) struct Unit {
    /// The file that it stands for, by which units are ordered and told apart.
    pub key: PathBuf,
    pub actions: Vec<Action>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub units: Vec<Unit>,
    /// What is wrong with single files, which does not keep the others from being made.
    pub errors: Vec<(PathBuf, Error)>,
    /// The resolved names of all outputs of a folder, which no document may read.
    pub outputs: HashSet<PathBuf>,
    /// The resolved files and folders that the sources lie in, which no output may.
    pub sources: Vec<PathBuf>,
    /// The resolved output folder, which is no part of a source that it lies in.
    pub out_dir: PathBuf,
    /// The folders to make, outer ones first, with the permissions of their sources.
    pub folders: Vec<(PathBuf, Permissions)>,
}

/// `seen` gets what the plan itself depends on, even if there is none.
pub(crate) fn plan(job: &Job, seen: &mut Dependencies) -> Result<Plan> {
    let options = &job.options;
    let has_output = job
        .steps
        .iter()
        .any(|step| matches!(step, Step::Output(_) | Step::NameOutputs(true)));
    // It is written last, and a failure then would come after the outputs have been replaced.
    if let Some(path) = options.depfile.as_ref().filter(|path| {
        options.out_dir.is_none() && !options.check && !paths::or_dot(paths::folder(path)).is_dir()
    }) {
        return Err(Error::io(
            "write",
            path,
            std::io::ErrorKind::NotFound.into(),
        ));
    }
    match (&options.out_dir, options.in_place) {
        (Some(_), true) => Err(usage("--in-place and --out-dir exclude each other")),
        (Some(_), _) | (_, true) if has_output => Err(usage(
            "-o and -O cannot be used with --in-place or --out-dir",
        )),
        (_, true) if options.emit_lua || options.line_markers || options.conversion.is_some() => {
            Err(usage(
                "--emit-lua, --line-markers and --to cannot be used with --in-place",
            ))
        }
        _ if options.conversion.is_some() && (options.emit_lua || options.line_markers) => Err(
            usage("--to cannot be used with --emit-lua or --line-markers"),
        ),
        (Some(out_dir), _) => folder::plan(sources(job, seen)?, out_dir, options.limits.safe, seen),
        (None, true) => Ok(Plan {
            units: in_place(sources(job, seen)?),
            ..Plan::default()
        }),
        (None, false) => Ok(Plan {
            units: vec![sequence(job)?],
            ..Plan::default()
        }),
    }
}

/// All documents in one Lua state.
fn sequence(job: &Job) -> Result<Unit> {
    let mut actions = Vec::new();
    let (mut chosen, mut names_outputs, mut strings) = (None, false, 0);
    let mut opened: Option<Option<PathBuf>> = None;
    let mut open = |path: &Option<PathBuf>, actions: &mut Vec<Action>| {
        if opened.replace(path.clone()).as_ref() != Some(path) {
            actions.push(Action::Open(path.clone().map(|path| Target {
                path,
                permissions: None,
            })));
        }
    };
    let mut files = Vec::new();
    for step in &job.steps {
        match step {
            Step::Setup(setup) => actions.push(Action::Setup(Arc::clone(setup))),
            Step::Data(step) => actions.push(Action::Data(step.clone())),
            Step::Output(path) => (chosen, names_outputs) = (path.clone(), false),
            Step::NameOutputs(is_on) => names_outputs = *is_on,
            Step::Eval(code) => {
                open(&chosen, &mut actions);
                actions.push(Action::Eval(Arc::clone(code)));
            }
            Step::Document(input) => {
                let output = match input {
                    _ if !names_outputs => chosen.clone(),
                    Input::File(path) => Some(output_name(path)),
                    Input::Stdin => Some("stdin.out".into()),
                    Input::Text(_) => Some(format!("include-string{strings}.out").into()),
                };
                strings += usize::from(names_outputs && matches!(input, Input::Text(_)));
                if output.is_none() && (job.options.check || job.options.depfile.is_some()) {
                    return Err(usage("--check and --depfile need an output file")
                        .hint("name one with -o or -O"));
                }
                open(&output, &mut actions);
                actions.push(Action::Render(input.clone()));
                files.extend(
                    input
                        .path()
                        .or((*input == Input::Stdin).then_some(Path::new("/dev/stdin")))
                        .map(Path::to_owned),
                );
            }
        }
    }
    let outputs = actions.iter().filter_map(|action| {
        if let Action::Open(Some(target)) = action {
            Some(&target.path)
        } else {
            None
        }
    });
    check_outputs(outputs.chain(&job.options.depfile), &files)?;
    Ok(Unit {
        key: PathBuf::new(),
        actions,
    })
}

/// Refuses an output that is named twice or is also one of `inputs`. Devices and pipes may be.
pub(crate) fn check_outputs<'a>(
    outputs: impl Iterator<Item = &'a PathBuf>,
    inputs: &[PathBuf],
) -> Result<()> {
    let mut outputs = outputs
        .filter(|path| !crate::job::write::staged::is_direct(path))
        .peekable();
    if outputs.peek().is_none() {
        return Ok(());
    }
    let inputs: HashSet<_> = inputs.iter().map(|path| Identity::of(path)).collect();
    let mut seen = HashSet::new();
    for path in outputs {
        let identity = Identity::of(path);
        if inputs.contains(&identity) {
            return Err(also_input(path));
        }
        if !seen.insert(identity) {
            return Err(usage(format!("{} would be written twice", path.display())));
        }
    }
    Ok(())
}

pub(crate) fn also_input(path: &Path) -> Error {
    usage(format!("{} is both an input and an output", path.display()))
        .hint("write to another file, or mark regions and use --in-place")
}

/// A file or folder whose documents each get a Lua state, and what to do there before and after.
pub(crate) struct Source {
    pub path: PathBuf,
    pub before: Vec<Action>,
    pub after: Vec<Action>,
}

/// The documents of a job. The data before each is read and checked here, once.
fn sources(job: &Job, seen: &mut Dependencies) -> Result<Vec<Source>> {
    let mut sources: Vec<Source> = Vec::new();
    let mut layers = DataLayers::new(job.options.limits);
    let (mut actions, mut used) = (Vec::new(), 0);
    for step in &job.steps {
        match step {
            Step::Setup(setup) => actions.push(Action::Setup(Arc::clone(setup))),
            Step::Eval(code) => actions.push(Action::Eval(Arc::clone(code))),
            Step::Data(step) => layers
                .add(step)
                .inspect_err(|_| seen.extend(&layers.dependencies))?,
            Step::Output(_) | Step::NameOutputs(_) => {}
            Step::Document(input) => {
                let path = input
                    .path()
                    .ok_or_else(|| usage("--in-place and --out-dir take the names of files"))?
                    .to_owned();
                seen.extend(&layers.dependencies);
                layers.checked()?;
                let mut shared = layers.clone();
                shared.is_shared = true;
                let share: Setup = Arc::new(move |engine| {
                    if !shared.is_empty() {
                        *engine.data_mut() = shared.clone();
                    }
                    Ok(())
                });
                used = actions.len();
                sources.push(Source {
                    path,
                    before: [&[Action::Setup(share)], &actions[..]].concat(),
                    after: Vec::new(),
                });
            }
        }
    }
    sources
        .iter_mut()
        .for_each(|source| source.after = actions[used..].to_vec());
    Ok(sources)
}

fn in_place(mut sources: Vec<Source>) -> Vec<Unit> {
    let mut seen = HashSet::new();
    sources.retain(|source| seen.insert(paths::resolve(&source.path)));
    let unit = |Source {
                    path,
                    before,
                    after,
                }| {
        let own = vec![
            Action::Regenerate(PathBuf::clone(&path)),
            Action::Open(None),
        ];
        Unit {
            actions: [vec![Action::Open(None)], before, own, after].concat(),
            key: path,
        }
    };
    sources.into_iter().map(unit).collect()
}
