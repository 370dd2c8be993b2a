//! Running documents in a Lua state.

mod access;
mod debug;
mod define;
mod document;
mod failure;
mod feed;
mod files;
mod fill;
mod include;
mod include_options;
mod input;
mod lazy;
mod library;
mod limits;
mod live;
mod lua_scanner;
mod m4;
mod macros;
mod print;
mod quick;
mod raw;
mod run;
mod runtime;
mod search;
mod settings;
mod styles;
mod syntax_error;
mod text;
mod trace;

mod values;

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use mlua::{Lua, MultiValue};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::failure::{Failure, runtime_error};
use self::runtime::Runtime;
use self::styles::{Markup, names_style_file};
use crate::style::{self, Style};
use crate::{Error, ErrorKind, Result, data, paths};

pub(crate) use feed::Feed;
pub use input::Input;
pub use limits::Limits;
pub(crate) use run::{Dialect, source_date_epoch};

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
    /// Closed first: finalizers may still call into the runtime.
    lua: Lua,
    runtime: Rc<Runtime>,
    feed: Feed,
    /// The data that Lua has been given.
    published: Option<Arc<data::Data>>,
    has_new_data: bool,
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
        let lua = raw::new_lua();
        let runtime = Runtime::new(&lua, limits)?;
        Ok(Self {
            lua,
            runtime,
            feed: Feed::new(limits),
            published: None,
            has_new_data: false,
            has_exited: false,
        })
    }

    /// Sets the style of the documents that follow: `auto`, a built-in style, or a style file.
    pub fn set_style(&mut self, style: impl AsRef<Path>) -> Result<()> {
        let (runtime, path) = (&self.runtime, style.as_ref());
        let markup = match &*path.to_string_lossy() {
            "auto" => None,
            name if names_style_file(name.as_bytes()) => Some(Markup::new(style::from_user_file(
                name,
                &runtime.access.read(path)?,
            )?)),
            name => Some(
                runtime
                    .builtin_style(name)
                    .map_err(|error| error.with_kind(ErrorKind::Usage))?,
            ),
        };
        runtime.fix_style(markup);
        Ok(())
    }

    /// Sets a style from regexes: a comment, what opens and closes a print bit, and what opens and
    /// closes a code bit. An empty one never matches.
    pub fn set_generic_style(&mut self, regexes: [&str; 5]) -> Result<()> {
        let style = Style::generic(&regexes.map(str::to_owned))
            .map_err(|error| error.with_kind(ErrorKind::Usage))?;
        self.runtime.fix_style(Some(Markup::new(style)));
        Ok(())
    }

    /// Sets which comments are removed: 0 none, 1 whole lines, 2 indented ones too, 3 all.
    pub fn set_comment_level(&mut self, level: u8) -> Result<()> {
        self.runtime.settings.set_comment_level(level.into())
    }

    /// Sets whether a file that is included again is taken to be unchanged. It is by default.
    pub fn set_cache(&mut self, is_on: bool) {
        self.runtime.settings.cache.set(is_on);
    }

    /// Adds a folder in which includes, data and Lua modules are looked for.
    pub fn add_include_dir(&mut self, folder: impl Into<PathBuf>) -> Result<()> {
        let folder = folder.into();
        self.runtime.access.allow_folder(&folder);
        self.runtime.includes.files.forget();
        Ok(self.runtime.settings.include_dirs.push(folder)?)
    }

    /// Defines a macro that gives `text`, in which `$` means nothing.
    pub fn define(&mut self, name: &str, text: impl Into<Vec<u8>>) -> Result<()> {
        self.runtime
            .define_literal(name.as_bytes(), text.into())
            .map_err(|failure| failure.0.with_kind(ErrorKind::Usage))
    }

    /// Removes a macro, if there is one.
    pub fn undefine(&mut self, name: &str) {
        self.runtime.undefine(name.as_bytes());
    }

    /// Turns on debug flags, one for each letter. What they say goes to standard error.
    pub fn debug(&mut self, flags: &str) -> Result<()> {
        Ok(flags.chars().try_for_each(|flag| {
            self.runtime
                .settings
                .debug_flags
                .set(&flag.to_string(), true)
        })?)
    }

    /// Reports each call of a macro on standard error.
    pub fn trace(&mut self, name: &str) -> Result<()> {
        Ok(self.runtime.settings.trace.set(name, true)?)
    }

    /// Merges a data file into the global `data`, under the dotted key `name` if there is one.
    pub fn load_data(&mut self, name: Option<&str>, path: impl AsRef<Path>) -> Result<()> {
        self.feed_mut().load(name, path.as_ref())
    }

    /// Merges `value` into the global `data` at a dotted key. A top-level key is a global too.
    pub fn set(&mut self, key: &str, value: &impl Serialize) -> Result<()> {
        self.feed_mut().set(key, data::from_serde(value)?)
    }

    /// Has the data checked against a POM schema before the next document runs.
    pub fn add_schema(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.feed_mut().add_schema(path.as_ref())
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
        let label = name.to_owned();
        let body = move |runtime: &Runtime, values: MultiValue| {
            let list = data::Value::List(
                values
                    .iter()
                    .map(|value| runtime.data_of(value))
                    .collect::<Result<_, _>>()?,
            );
            // `()` is read from null, not from an empty list.
            let read = |value: &data::Value| {
                serde_json::to_value(value).and_then(serde_json::from_value::<A>)
            };
            let arguments = read(&list).or_else(|cause| {
                if values.is_empty() {
                    read(&data::Value::Null).or(Err(cause))
                } else {
                    Err(cause)
                }
            });
            let arguments = arguments
                .map_err(|cause| runtime_error(format!("bad arguments to `{label}`: {cause}")))?;
            let result = function(arguments)
                .map_err(|cause| runtime_error(format!("`{label}` failed: {cause}")))?;
            let result = runtime.value_of(&data::from_serde(&result)?)?;
            Ok(MultiValue::from_iter(
                Some(result).filter(|result| !result.is_nil()),
            ))
        };
        self.runtime.offer(&self.lua.globals(), name, body)?;
        let builtin = self.runtime.host.raw_get::<mlua::Table>("builtin");
        Ok(builtin
            .and_then(|builtin| builtin.raw_set(name, true))
            .map_err(Failure::from)?)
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
        Ok(self.runtime.emit_lua(input)?)
    }

    /// Every file that has been read so far: documents, includes, data, styles and modules.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.dependencies().files().map(paths::tidy).collect()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("style", &self.runtime.styles.state.borrow().name())
            .finish_non_exhaustive()
    }
}
