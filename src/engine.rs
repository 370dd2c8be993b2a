//! The public face of one Lua state.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::lua::State;
use crate::output::Stream;
use crate::render::data_layers::DataSource;
use crate::render::documents::load;
use crate::render::macros::define;
use crate::render::run::{self, Dialect, Opened, Outcome};
use crate::render::styles::{Markup, choose};
use crate::render::{Context, DataLayers, Input, Runtime, errors, gnu_m4, variables};
use crate::sandbox::{Budget, Dependencies, Limits};
use crate::scan::Segment;
use crate::stdlib::host_functions::HostFunction;
use crate::stdlib::standard::ExpectsFinalizers;
use crate::style::Style;
use crate::text::paths;
use crate::text::source::Source;
use crate::{Error, ErrorKind, Result, data, stdlib};

/// One Lua state, with its macros, data and settings. The documents it renders share them.
///
/// ```
/// use iperl::Engine;
///
/// let mut engine = Engine::new()?;
/// engine.set_style("bang")?;
/// engine.set("sizes", &[8, 16])?;
/// engine.define("UNIT", "bits")?;
/// let text = engine.render_str("!for _, n in ipairs(sizes) do\n!<n>! UNIT\n!end\n")?;
/// assert_eq!(text, "8 bits\n16 bits\n");
/// # Ok::<(), iperl::Error>(())
/// ```
pub struct Engine {
    state: State<Runtime>,
    data: DataLayers,
    has_exited: bool,
}

impl Engine {
    /// An engine that trusts its documents, and guesses the style of each.
    pub fn new() -> Result<Self> {
        Self::with_limits(Limits::default())
    }

    /// An engine whose documents are held to `limits`.
    ///
    /// ```
    /// use iperl::{Engine, ErrorKind, Limits};
    ///
    /// let mut engine = Engine::with_limits(Limits::safe())?;
    /// let error = engine.render_str("!os.execute('date')").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Denied);
    /// assert_eq!(error.location().unwrap().line(), 1);
    /// # Ok::<(), iperl::Error>(())
    /// ```
    pub fn with_limits(limits: Limits) -> Result<Self> {
        let budget = Rc::new(Budget::new(limits));
        let runtime = Runtime::new(&budget, stdlib::m4::MACROS);
        Ok(Self {
            state: State::new(runtime, budget, errors::explain, stdlib::install)?,
            data: DataLayers::new(limits),
            has_exited: false,
        })
    }

    /// Sets the style of the documents that follow: `auto`, a built-in style, or a style file.
    pub fn set_style(&mut self, style: impl AsRef<Path>) -> Result<()> {
        let (runtime, path) = (self.state.owner(), style.as_ref());
        let markup = match &*path.to_string_lossy() {
            "auto" => None,
            name if choose::names_file(name) => {
                Some(choose::from_file(path, &runtime.access.read(path)?)?)
            }
            name => Some(runtime.styles.builtin(name).map_err(as_usage)?),
        };
        runtime.styles.fix(&runtime.macros, markup);
        Ok(())
    }

    /// Sets a style from regexes: a comment, what opens and closes a print bit, and what opens and
    /// closes a code bit. An empty one never matches.
    pub fn set_generic_style(&mut self, regexes: [&str; 5]) -> Result<()> {
        let style = Style::generic(&regexes.map(str::to_owned)).map_err(as_usage)?;
        let runtime = self.state.owner();
        runtime
            .styles
            .fix(&runtime.macros, Some(Markup::new(style)));
        Ok(())
    }

    /// Sets which comments are removed: 0 none, 1 whole lines, 2 indented ones too, 3 all.
    pub fn set_comment_level(&mut self, level: u8) -> Result<()> {
        self.state.owner().settings.set_comment_level(level.into())
    }

    /// Sets whether a file that is included again is taken to be unchanged. It is by default.
    pub fn set_cache(&mut self, is_on: bool) {
        self.state.owner().settings.cache.set(is_on);
    }

    /// Adds a folder in which includes, data and Lua modules are looked for.
    pub fn add_include_dir(&mut self, folder: impl Into<PathBuf>) -> Result<()> {
        let folder = folder.into();
        self.enter(|cx| {
            cx.access.allow_folder(&folder);
            cx.files.forget();
            cx.settings.include_dirs.push(cx.lua, folder)
        })
    }

    /// Defines a macro that gives `text`, in which `$` means nothing.
    pub fn define(&mut self, name: &str, text: impl Into<Vec<u8>>) -> Result<()> {
        let (name, text) = (name.as_bytes(), text.into());
        let defined = self.enter(|cx| {
            gnu_m4::define(cx, name, &text);
            define::define_literal(cx, name, text)
        });
        defined.map_err(as_usage)
    }

    /// Removes a macro, if there is one.
    pub fn undefine(&mut self, name: &str) {
        self.enter(|cx| {
            cx.macros.undefine(name.as_bytes());
            gnu_m4::undefine(cx, name.as_bytes());
        });
    }

    /// Turns on debug flags, one for each letter. What they say goes to standard error.
    pub fn debug(&mut self, flags: &str) -> Result<()> {
        let mut flags = flags.chars().map(String::from);
        self.enter(|cx| flags.try_for_each(|flag| cx.settings.debug_flags.set(cx.lua, &flag, true)))
    }

    /// Reports each call of a macro on standard error.
    pub fn trace(&mut self, name: &str) -> Result<()> {
        self.enter(|cx| cx.settings.trace.set(cx.lua, name, true))
    }

    /// Has `listener` told of faults that do not stop the work. Without one, they go to standard error.
    pub fn on_warning(&mut self, listener: impl Fn(Error) + 'static) {
        self.state.owner().warnings.listen(listener);
    }

    /// Merges a data file into the global `data`, under the dotted key `name` if there is one.
    pub fn load_data(&mut self, name: Option<&str>, path: impl AsRef<Path>) -> Result<()> {
        self.add_data(&DataSource::file(name, path.as_ref()))
    }

    /// Puts `value` at a dotted key of the global `data`, in place of what is there. `None` unsets it.
    /// A top-level key is a global too.
    pub fn set(&mut self, key: &str, value: &impl Serialize) -> Result<()> {
        self.data_mut().replace(key, data::from_serde(value)?)
    }

    /// Has the data checked against a POM schema before the next document runs.
    pub fn add_schema(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_data(&DataSource::schema(path.as_ref()))
    }

    /// Merges data of any kind into the global `data`.
    pub fn add_data(&mut self, source: &DataSource) -> Result<()> {
        self.data_mut().add(source)
    }

    /// Makes `function` a Lua global. Its arguments arrive as a tuple or a `Vec`.
    ///
    /// ```
    /// let mut engine = iperl::Engine::new()?;
    /// engine.add_function("checked_div", |(a, b): (i64, i64)| a.checked_div(b).ok_or("no quotient"))?;
    /// assert_eq!(engine.render_str("!<checked_div(7, 2)>!")?, "3");
    /// let error = engine.render_str("!<checked_div(7, 0)>!").unwrap_err();
    /// assert_eq!(error.to_string(), "<STRING>:1:3: `checked_div` failed: no quotient");
    /// # Ok::<(), iperl::Error>(())
    /// ```
    pub fn add_function<A, R, E>(
        &mut self,
        name: &str,
        function: impl Fn(A) -> Result<R, E> + 'static,
    ) -> Result<()>
    where
        A: DeserializeOwned,
        R: Serialize,
        E: fmt::Display,
    {
        self.enter(|cx| HostFunction::new(name, function).install(cx.lua))
    }

    /// Renders a document to `out`, which gets the text in large batches as it is made.
    pub fn render(&mut self, input: &Input, mut out: impl Write) -> Result<()> {
        self.start_output(false);
        let opened = self.open(input)?;
        self.run(opened, &mut out)?;
        self.finish_output(&mut out).map(drop)
    }

    /// Renders a document in memory. Output that is not UTF-8 is an error.
    pub fn render_str(&mut self, document: &str) -> Result<String> {
        let mut bytes = Vec::new();
        self.render(&Input::text(document), &mut bytes)?;
        String::from_utf8(bytes).map_err(|cause| {
            Error::new(ErrorKind::Data, "the output is not UTF-8").caused_by(cause)
        })
    }

    /// Runs Lua outside any document, so that a style it sets stays set. What it prints goes to `out`.
    pub fn eval(&mut self, code: impl AsRef<[u8]>, mut out: impl Write) -> Result<()> {
        self.start_output(false);
        self.run_lua(code.as_ref(), &mut out)?;
        self.finish_output(&mut out).map(drop)
    }

    /// The Lua that a document compiles to, without running it.
    pub fn emit_lua(&mut self, input: &Input) -> Result<Vec<u8>> {
        self.enter(|cx| {
            let source = run::open(cx, input)?.source;
            let choice = choose::for_source(cx, &source, None)?;
            load::listing(cx, source, &choice)
        })
    }

    /// Every file that has been read so far: documents, includes, data, styles and modules.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.dependencies().files().map(paths::tidy).collect()
    }
}

/// The steps of [`Engine::render`], for a job, which sends several documents to one output.
impl Engine {
    pub(crate) fn data_mut(&mut self) -> &mut DataLayers {
        &mut self.data
    }

    pub(crate) fn dependencies(&self) -> Dependencies {
        let mut dependencies = self.state.owner().access.dependencies.borrow().clone();
        dependencies.extend(&self.data.dependencies);
        dependencies
    }

    /// Lets safe mode read below `folder`, without searching it.
    pub(crate) fn allow_folder(&mut self, folder: &Path) {
        self.state.owner().access.allow_folder(folder);
    }

    /// Whether a document has ended the run with status 0.
    pub(crate) fn has_exited(&self) -> bool {
        self.has_exited
    }

    /// Begins an output. With `tracks_origins`, it is kept whole until it is finished.
    pub(crate) fn start_output(&mut self, tracks_origins: bool) {
        self.has_exited = false;
        self.enter(|cx| {
            cx.writer.restart(tracks_origins);
            gnu_m4::start_output(cx);
        });
    }

    pub(crate) fn open(&mut self, input: &Input) -> Result<Opened> {
        self.enter(|cx| run::open(cx, input))
    }

    pub(crate) fn run(&mut self, opened: Opened, out: &mut dyn Write) -> Result<Dialect> {
        let mut dialect = Dialect::default();
        self.within_limits(out, |cx| {
            run::document(cx, opened).map(|found| dialect = found)
        })?;
        Ok(dialect)
    }

    pub(crate) fn run_lua(&mut self, code: &[u8], out: &mut dyn Write) -> Result<()> {
        self.within_limits(out, |cx| run::code(cx, code))
    }

    /// Runs the code of one region of the file at `path`.
    pub(crate) fn run_region(
        &mut self,
        path: &Path,
        source: &Rc<Source>,
        code: Vec<Segment>,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.within_limits(out, |cx| run::region(cx, path, source, code))
    }

    /// Writes what m4's macros have put off. Returns the output if its origins were tracked.
    pub(crate) fn finish_output(&mut self, out: &mut dyn Write) -> Result<Stream> {
        if !self.has_exited {
            self.within_limits(out, Self::write_postponed)?;
        }
        Ok(std::mem::take(&mut *self.state.owner().writer.output()).into_stream())
    }

    pub(crate) fn write_postponed(cx: Context) -> Result<()> {
        stdlib::m4::write_wrapped(cx)?;
        gnu_m4::finish_output(cx)?;
        cx.writer.output().end_diversions();
        Ok(())
    }

    /// Runs Lua's finalizers if there may be any, and leaves all other memory to the system.
    pub(crate) fn end(mut self) {
        // A file that was written to, or a command's pipe, has one too.
        let has_finalizers = self
            .enter(|cx| cx.lua.local::<ExpectsFinalizers>().0.get() || cx.access.is_volatile.get());
        std::mem::forget(self.data);
        if !has_finalizers {
            std::mem::forget(self.state);
        }
    }

    pub(crate) fn enter<T>(&mut self, work: impl FnOnce(Context) -> T) -> T {
        self.state.enter(|lua| work(Context::of(lua)))
    }

    /// Gives Lua the data that is new, and does `work`.
    pub(crate) fn within_limits(
        &mut self,
        out: &mut dyn Write,
        work: impl FnOnce(Context) -> Result<()>,
    ) -> Result<()> {
        let update = self.data.take_update()?;
        let outcome = self.enter(|cx| {
            run::within_limits(cx, out, || {
                if let Some(update) = &update {
                    stdlib::data::publish(cx, update)?;
                    variables::note_new_data(cx, update.is_shared)?;
                }
                work(cx)
            })
        });
        self.has_exited = outcome? == Outcome::Exited;
        Ok(())
    }
}

fn as_usage(error: Error) -> Error {
    error.with_kind(ErrorKind::Usage)
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("style", &self.state.owner().styles.state().name())
            .finish_non_exhaustive()
    }
}
