//! A whole run: documents to output files, folders or regions, once or on every change.

mod plan;
mod run;
mod watch;
mod write;

use std::ffi::OsString;
use std::fmt;
use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use self::plan::Step;
use self::plan::rules::Treatment;
use self::run::regions::Markers;
use crate::{DataSource, Engine, Error, Input, Limits, Result};

pub(crate) use plan::naming::output_name;
pub use run::convert::{Conversion, Reader};
pub use write::temporary::remove_temporary_files;

/// What the `iperl` command does, as a value.
///
/// The methods up to [`Job::document`] add steps, which happen in order and apply to the documents
/// after them. The others hold for the whole job. Output files are replaced atomically, only on
/// success, and only if they change.
///
/// ```
/// use iperl::{Input, Job};
///
/// let folder = tempfile::tempdir().unwrap();
/// let output = folder.path().join("port.h");
/// let report = Job::new()
///     .setup(|engine| engine.set_style("text"))
///     .set("port", &8080)
///     .output(&output)
///     .document(Input::text("#define PORT !<port>!\n"))
///     .run(std::io::stdout())?;
/// assert_eq!(report.changed(), [output.clone()]);
/// assert_eq!(std::fs::read_to_string(output).unwrap(), "#define PORT 8080\n");
/// # Ok::<(), iperl::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Job {
    steps: Vec<Step>,
    options: Options,
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    limits: Limits,
    check: bool,
    force: bool,
    emit_lua: bool,
    line_markers: bool,
    in_place: bool,
    skip_cleanup: bool,
    conversion: Option<Conversion>,
    depfile: Option<PathBuf>,
    out_dir: Option<PathBuf>,
    patterns: Vec<(Treatment, String)>,
    markers: Option<Markers>,
    threads: Option<NonZeroUsize>,
    listener: Option<Listener>,
}

type Listener = Arc<dyn Fn(Event) + Send + Sync>;

impl Options {
    /// The depfile, unless it goes to the job's writer.
    fn depfile_path(&self) -> Option<&Path> {
        self.depfile
            .as_deref()
            .filter(|path| *path != Path::new("-"))
    }

    fn tell(&self, event: Event) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }
}

/// What a job tells of while it runs.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// A fault that did not stop the work.
    Warning(Error),
    /// A document has called `write_file`, and this file is about to be prepared.
    MoreOutput(PathBuf),
    /// One more file of a folder is done.
    Progress {
        /// How many are.
        done: usize,
        /// How many there are to do.
        total: usize,
    },
}

/// What a job did.
#[derive(Clone, Debug, Default)]
pub struct Report {
    changed: Vec<PathBuf>,
    inputs: Vec<PathBuf>,
    /// The names that `glob` has given.
    pub(crate) matches: Vec<PathBuf>,
    variables: Vec<OsString>,
}

impl Report {
    /// The outputs that were written or, in a check, are stale.
    pub fn changed(&self) -> &[PathBuf] {
        &self.changed
    }

    /// The files that were read and the folders that were listed.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// The variables of the environment that documents have read, whether they are set or not.
    pub fn variables(&self) -> &[OsString] {
        &self.variables
    }
}

impl Job {
    /// A job with nothing to do.
    pub fn new() -> Self {
        Self::default()
    }

    fn step(&mut self, step: Step) -> &mut Self {
        self.steps.push(step);
        self
    }

    fn reads_data_from_standard_input(&self) -> bool {
        let is_it =
            |step: &Step| matches!(step, Step::Data(source) if source.reads_standard_input());
        self.steps.iter().any(is_it)
    }

    fn reads_document_from_standard_input(&self) -> bool {
        self.steps.iter().any(|step| match step {
            Step::Document(Input::File(path)) => {
                path == Path::new("/dev/stdin") || path == Path::new("/dev/fd/0")
            }
            other => matches!(other, Step::Document(Input::Stdin)),
        })
    }

    /// Sets up the engine. With a folder or regions, each file has its own, and this runs for each.
    pub fn setup(
        &mut self,
        setup: impl Fn(&mut Engine) -> Result<()> + Send + Sync + 'static,
    ) -> &mut Self {
        self.step(Step::Setup(Arc::new(setup)))
    }

    /// Runs Lua. What it prints goes to the current output.
    pub fn eval(&mut self, code: impl Into<Vec<u8>>) -> &mut Self {
        self.step(Step::Eval(code.into().into()))
    }

    /// Like [`Engine::load_data`], but the file is parsed once for all engines.
    pub fn data(&mut self, name: Option<&str>, path: impl Into<PathBuf>) -> &mut Self {
        self.add_data(DataSource::file(name, path))
    }

    /// Merges `value` into the data at a dotted key. One that cannot be serialised is an error when the job runs.
    pub fn set(&mut self, key: &str, value: &impl Serialize) -> &mut Self {
        self.add_data(DataSource::value(key, value))
    }

    /// Like [`Engine::add_schema`].
    pub fn schema(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.add_data(DataSource::schema(path))
    }

    /// Like [`Engine::add_data`].
    pub fn add_data(&mut self, source: DataSource) -> &mut Self {
        self.step(Step::Data(source))
    }

    /// Sends what follows to a file, whose folders are made if they are missing.
    /// `-` is the writer given to [`Job::run`], as at the start.
    pub fn output(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.step(Step::Output(
            Some(path.as_ref().to_owned()).filter(|path| path != Path::new("-")),
        ))
    }

    /// Sets whether each document that follows gets an output named after it, as `a.c.in` gets `a.c`.
    pub fn name_outputs(&mut self, is_on: bool) -> &mut Self {
        self.step(Step::NameOutputs(is_on))
    }

    /// Renders a document, or with [`Job::out_dir`] a folder.
    pub fn document(&mut self, input: Input) -> &mut Self {
        self.step(Step::Document(input))
    }

    /// Holds each document to `limits`.
    ///
    /// With a timeout, documents run on threads of their own. One that is stuck in a library call
    /// is given up on, and its thread runs until that call returns or the process ends. The
    /// same goes for memory if the program [counts its allocations](crate::count_allocation).
    pub fn limits(&mut self, limits: Limits) -> &mut Self {
        self.options.limits = limits;
        self
    }

    /// Writes no file. The writer gets a unified diff for each output that is stale.
    pub fn check(&mut self, is_on: bool) -> &mut Self {
        self.options.check = is_on;
        self
    }

    /// Writes outputs even if they have not changed.
    pub fn force(&mut self, is_on: bool) -> &mut Self {
        self.options.force = is_on;
        self
    }

    /// Writes the Lua for each document in place of running it.
    pub fn emit_lua(&mut self, is_on: bool) -> &mut Self {
        self.options.emit_lua = is_on;
        self
    }

    /// Adds `#line` lines, so that a C or SPVM compiler blames the template.
    pub fn line_markers(&mut self, is_on: bool) -> &mut Self {
        self.options.line_markers = is_on;
        self
    }

    /// Reads each output as Pod or man, and writes it in another format.
    pub fn convert(&mut self, conversion: Conversion) -> &mut Self {
        self.options.conversion = Some(conversion);
        self
    }

    /// Writes Make rules that name every file read.
    pub fn depfile(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.options.depfile = Some(path.into());
        self
    }

    /// Regenerates the marked regions of each document, and changes nothing else in it.
    pub fn in_place(&mut self, is_on: bool) -> &mut Self {
        self.options.in_place = is_on;
        self
    }

    /// Has regions marked with these words, in place of `[[[iperl`, `]]]` and `[[[end]]]`.
    pub fn markers(&mut self, open: &str, close: &str, end: &str) -> &mut Self {
        self.options.markers = Some(Markers::new(open, close, end));
        self
    }

    /// Renders the templates in each document that is a folder into `folder`, and copies the rest.
    pub fn out_dir(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.options.out_dir = Some(folder.into());
        self
    }

    /// Leaves out the files of a folder that match `pattern`, which is a line of a `.gitignore`.
    pub fn exclude(&mut self, pattern: &str) -> &mut Self {
        self.treat(Treatment::Exclude, pattern)
    }

    /// Copies the files of a folder that match, even if they look like templates or partials.
    /// Among the patterns given here and to [`Job::template`], the last that matches counts.
    pub fn copy(&mut self, pattern: &str) -> &mut Self {
        self.treat(Treatment::Copy, pattern)
    }

    /// Renders the files of a folder that match. Each keeps its name, less a final `.tmpl`, `.tpl`
    /// or `.template`; with [`Job::convert`] it gets the format's ending.
    pub fn template(&mut self, pattern: &str) -> &mut Self {
        self.treat(Treatment::Template, pattern)
    }

    fn treat(&mut self, treatment: Treatment, pattern: &str) -> &mut Self {
        self.options.patterns.push((treatment, pattern.to_owned()));
        self
    }

    /// How many files of a folder are rendered at once. The default is one for each core.
    pub fn threads(&mut self, count: NonZeroUsize) -> &mut Self {
        self.options.threads = Some(count);
        self
    }

    /// Leaves the last engine's memory to the system, for a process that ends after the job.
    /// Lua's finalizers run all the same.
    pub fn skip_cleanup(&mut self, is_on: bool) -> &mut Self {
        self.options.skip_cleanup = is_on;
        self
    }

    /// Has `listener` told of warnings and progress, from any thread.
    pub fn on_event(&mut self, listener: impl Fn(Event) + Send + Sync + 'static) -> &mut Self {
        self.options.listener = Some(Arc::new(listener));
        self
    }

    /// Runs the job. Output that has no file, and the diffs of a check, go to `out`.
    ///
    /// With a folder or regions, the good files are written and the error holds all that failed.
    pub fn run(&self, mut out: impl Write) -> Result<Report> {
        run::round::Rounds::default().run(self, &mut out)
    }

    /// Runs the job, and after each change runs again what that affects, until `after_run` breaks.
    /// Only wrong usage, or a failure of the watching itself, ends it with an error.
    pub fn watch(
        &self,
        mut out: impl Write,
        mut after_run: impl FnMut(Result<Report>) -> ControlFlow<()>,
    ) -> Result<()> {
        watch::watch(self.clone(), &mut out, &mut after_run)
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("steps", &self.steps.len())
            .finish_non_exhaustive()
    }
}

fn usage(message: impl Into<String>) -> Error {
    Error::new(crate::ErrorKind::Usage, message)
}
