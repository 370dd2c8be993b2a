//! From a job's steps to units of work, each with a Lua state of its own.

pub(super) mod folder;
pub(super) mod naming;
pub(super) mod rules;

use std::collections::HashSet;
use std::fs::Permissions;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::job::run::supervise::{self, supervise};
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
    pub mode: Mode,
}

#[derive(Clone)]
pub(crate) enum Mode {
    /// An old file keeps its own. A new one gets as much of this as the umask leaves.
    IfNew(u32),
    Exactly(Permissions),
}

impl Target {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            mode: Mode::IfNew(0o666),
        }
    }

    /// The output that `-O` gives `template`. That of a script is a script too.
    fn named_after(template: &Path) -> Self {
        let mut target = Self::new(output_name(template));
        let file = template.metadata().ok().filter(|file| file.is_file());
        if let Some(mode) = file
            .as_ref()
            .map(paths::mode)
            .filter(|mode| mode & 0o100 != 0)
        {
            target.mode = Mode::IfNew(mode & 0o777 | 0o600);
        }
        target
    }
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

impl Unit {
    /// The files that its actions write.
    pub fn outputs(&self) -> Vec<PathBuf> {
        let path = |action: &Action| match action {
            Action::Open(Some(Target { path, .. })) | Action::Regenerate(path) => {
                Some(path.clone())
            }
            _ => None,
        };
        self.actions.iter().filter_map(path).collect()
    }
}

#[derive(Default)]
pub(crate) struct Plan {
    pub units: Vec<Unit>,
    /// What is wrong with single files, which does not keep the others from being made.
    pub errors: Vec<(PathBuf, Error)>,
    /// The resolved names of all outputs of a folder, or of all files with regions.
    pub outputs: Arc<HashSet<PathBuf>>,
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
    if options.out_dir.is_none() && !options.patterns.is_empty() {
        return Err(usage("--exclude, --copy and --template need --out-dir"));
    }
    if let Some(markers) = &options.markers {
        if !options.in_place {
            return Err(usage("--markers needs --in-place"));
        }
        markers.check()?;
    }
    if job.reads_data_from_standard_input() && job.reads_document_from_standard_input() {
        return Err(usage("data and a document cannot both be standard input")
            .hint("name the document's file, or give its text with -i"));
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
        (Some(out_dir), _) => folder::plan(sources(job, seen)?, out_dir, options, seen),
        (None, true) => Ok(in_place(sources(job, seen)?)),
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
    let mut open = |target: Option<Target>, actions: &mut Vec<Action>| {
        let path = target.as_ref().map(|target| target.path.clone());
        if opened.replace(path.clone()) != Some(path) {
            actions.push(Action::Open(target));
        }
    };
    let mut files = Vec::new();
    for step in &job.steps {
        match step {
            Step::Setup(setup) => actions.push(Action::Setup(Arc::clone(setup))),
            Step::Data(step) => actions.push(Action::Data(step.clone())),
            Step::Output(path) => (chosen, names_outputs) = (path.as_ref().map(Target::new), false),
            Step::NameOutputs(is_on) => names_outputs = *is_on,
            Step::Eval(code) => {
                open(chosen.clone(), &mut actions);
                actions.push(Action::Eval(Arc::clone(code)));
            }
            Step::Document(input) => {
                let output = match input {
                    _ if !names_outputs => chosen.clone(),
                    Input::File(path) => Some(Target::named_after(path)),
                    Input::Stdin => Some(Target::new("stdin.out")),
                    Input::Text(_) => Some(Target::new(format!("include-string{strings}.out"))),
                };
                strings += usize::from(names_outputs && matches!(input, Input::Text(_)));
                if output.is_none() && (job.options.check || job.options.depfile.is_some()) {
                    return Err(needs_output_file());
                }
                open(output, &mut actions);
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
    files.extend(
        job.reads_data_from_standard_input()
            .then(|| "/dev/stdin".into()),
    );
    let unit = Unit {
        key: PathBuf::new(),
        actions,
    };
    check_outputs(unit.outputs().iter().chain(&job.options.depfile), &files)?;
    Ok(unit)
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
    let (mut seen, mut new) = (HashSet::new(), Vec::new());
    for path in outputs {
        let identity = Identity::of(path);
        if inputs.contains(&identity) {
            return Err(also_input(path));
        }
        if let Identity::Name(resolved) = &identity {
            new.push((path, resolved.clone()));
        }
        if !seen.insert(identity) {
            return Err(written_twice(path));
        }
    }
    let is_output = |folder: &Path| seen.contains(&Identity::Name(folder.to_owned()));
    let blocked = new
        .iter()
        .find(|(_, resolved)| resolved.ancestors().skip(1).any(is_output));
    blocked.map_or(Ok(()), |(path, _)| Err(folder_is_output(path)))
}

pub(crate) fn needs_output_file() -> Error {
    usage("--check and --depfile need an output file")
        .hint("name one with -o or -O; or `-o /dev/null`, if `write_file` makes them all")
}

pub(crate) fn written_twice(path: &Path) -> Error {
    usage(format!("{} would be written twice", path.display()))
}

pub(crate) fn folder_is_output(path: &Path) -> Error {
    usage(format!(
        "{} needs a folder that has the name of another output",
        path.display()
    ))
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
    let has_data = job.steps.iter().any(|step| matches!(step, Step::Data(_)));
    if !has_data || !supervise::is_needed(&job.options.limits) {
        return read_sources(job, seen);
    }
    let own_job = job.clone();
    let (sources, read) = supervise(&job.options.limits, &mut std::io::sink(), move |_| {
        let mut read = Dependencies::default();
        (read_sources(&own_job, &mut read), read)
    });
    seen.extend(&read);
    sources
}

fn read_sources(job: &Job, seen: &mut Dependencies) -> Result<Vec<Source>> {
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

fn in_place(mut sources: Vec<Source>) -> Plan {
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
    Plan {
        units: sources.into_iter().map(unit).collect(),
        outputs: Arc::new(seen),
        ..Plan::default()
    }
}
