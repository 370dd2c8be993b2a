//! Carrying out the actions of one unit.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::{convert, line_markers, regions};
use crate::job::plan::{Action, Target};
use crate::job::write::more::MoreOutputs;
use crate::job::{Event, Options};
use crate::sandbox::Dependencies;
use crate::stdlib::outputs::receive_files;
use crate::{Engine, Error, Input, Result, doc};

/// Where a unit's output goes. A failed write wraps the [`Error`] to report.
pub(crate) trait Destination: Write {
    /// Ends the current output, and begins a file or the job's writer.
    fn open(&mut self, target: Option<&Target>) -> Result<()>;

    /// Says that the time limit now runs for the document of this name, or for none.
    fn timing(&mut self, _document: Option<&str>) {}
}

/// For work that has no output.
impl Destination for io::Sink {
    fn open(&mut self, _: Option<&Target>) -> Result<()> {
        Ok(())
    }
}

/// How work ended, and what it had looked at by then.
pub(crate) type Ended<T = ()> = (Result<T>, Dependencies);

pub(crate) fn execute(
    actions: &[Action],
    options: &Options,
    more: &Arc<MoreOutputs>,
    destination: &mut dyn Destination,
) -> Ended {
    if let [Action::Open(target), Action::Copy(path)] = actions {
        let mut dependencies = Dependencies::default();
        dependencies.look_at(path);
        return (
            destination
                .open(target.as_ref())
                .and_then(|()| copy(path, destination)),
            dependencies,
        );
    }
    let mut engine = match Engine::with_limits(options.limits) {
        Ok(engine) => engine,
        Err(error) => return (Err(error), Dependencies::default()),
    };
    if let Some(listener) = options.listener.clone() {
        engine.on_warning(move |warning| listener(Event::Warning(warning)));
    }
    let receiver = Arc::clone(more);
    engine.enter(|cx| receive_files(cx, move |name, text| receiver.add(name, text)));
    let mut execution = Execution {
        engine,
        options,
        more,
        destination,
        parts: Vec::new(),
        is_open: false,
    };
    let result = execution.all(actions);
    let dependencies = execution.engine.dependencies();
    execution.end();
    (result, dependencies)
}

fn copy(path: &Path, destination: &mut dyn Destination) -> Result<()> {
    let copied = std::fs::File::open(path).and_then(|mut file| io::copy(&mut file, destination));
    copied
        .map(drop)
        .map_err(|cause| Error::from_io("read", path, cause))
}

struct Execution<'a> {
    engine: Engine,
    options: &'a Options,
    more: &'a MoreOutputs,
    destination: &'a mut dyn Destination,
    /// The documents of the current output.
    parts: Vec<convert::Part<'a>>,
    is_open: bool,
}

impl<'a> Execution<'a> {
    fn all(&mut self, actions: &'a [Action]) -> Result<()> {
        for action in actions {
            self.one(action)?;
            if self.engine.has_exited() {
                break;
            }
        }
        self.finish_output()
    }

    /// Runs the finalizers, which are timed like a document.
    fn end(mut self) {
        self.destination.timing(Some("a finalizer"));
        self.engine.enter(|cx| cx.lua.budget().restart());
        if self.options.skip_cleanup {
            self.engine.end();
        }
    }

    fn one(&mut self, action: &'a Action) -> Result<()> {
        match action {
            Action::Setup(setup) => setup(&mut self.engine),
            Action::Data(source) => self.engine.add_data(source),
            Action::Open(target) => self.open(target.as_ref()),
            Action::Copy(path) => copy(path, self.destination),
            Action::Eval(code) => self.timed("<EVAL>", |engine, out| engine.run_lua(code, out)),
            Action::Render(input) if self.options.emit_lua => {
                let code = self
                    .engine
                    .emit_lua(input)
                    .map_err(|error| with_folder_hint(error, input))?;
                self.write(&code)
            }
            Action::Render(input) => {
                // Waiting for a pipe is not the document's time.
                let opened = match &self.options.conversion {
                    Some(conversion) => conversion.open(&mut self.engine, input),
                    None => self.engine.open(input),
                };
                let opened = opened.map_err(|error| with_folder_hint(error, input))?;
                let dialect = self.timed(&input.name(), |engine, out| engine.run(opened, out))?;
                let end = self.engine.enter(|cx| cx.writer.output().length());
                self.parts.push(convert::Part {
                    input,
                    dialect,
                    end,
                });
                Ok(())
            }
            Action::Regenerate(path) => {
                self.finish_output()?;
                self.more.set_current_output(Some(path));
                let options = self.options;
                let text = self.timed(&path.display().to_string(), |engine, _| {
                    regions::regenerate(engine, path, options)
                })?;
                self.destination.open(Some(&Target::new(path)))?;
                self.write(&text)
            }
        }
    }

    fn timed<T>(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Engine, &mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        self.destination.timing(Some(name));
        let result = work(&mut self.engine, self.destination);
        self.destination.timing(None);
        result
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = self
            .destination
            .write_all(bytes)
            .and_then(|()| self.destination.flush());
        written.map_err(|cause| Error::from_io("write", Path::new("the output"), cause))
    }

    fn open(&mut self, target: Option<&Target>) -> Result<()> {
        self.finish_output()?;
        self.is_open = true;
        self.more
            .set_current_output(target.map(|target| &*target.path));
        self.engine
            .start_output(self.options.line_markers || self.options.conversion.is_some());
        self.destination.open(target)
    }

    fn finish_output(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_open) {
            return Ok(());
        }
        let kept = self.timed("<m4wrap>", Engine::finish_output)?;
        let parts = std::mem::take(&mut self.parts);
        let text = match (parts.first(), &self.options.conversion) {
            (Some(first), Some(conversion)) => {
                let options = self.options;
                options
                    .limits
                    .check_memory(doc::GROWTH * kept.bytes.len())?;
                let warn = |warning| options.tell(Event::Warning(warning));
                self.timed(&first.input.name(), |engine, _| {
                    convert::convert(engine, &kept, &parts, conversion, &warn)
                })?
                .into_bytes()
            }
            (Some(first), None) if self.options.line_markers => {
                line_markers::add(&kept, &first.input.name(), first.dialect)
            }
            _ => kept.new_bytes().to_vec(),
        };
        self.write(&text)
    }
}

/// Says what to do if `input` could not be read because it is a folder.
fn with_folder_hint(error: Error, input: &Input) -> Error {
    match input.path().filter(|path| path.is_dir()) {
        Some(folder) => error
            .with_message(format!("cannot read {}: it is a folder", folder.display()))
            .hint("`--out-dir DIR` renders the templates of a folder into DIR"),
        None => error,
    }
}
