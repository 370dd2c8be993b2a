//! Named templates for a Rust program, which renders them many times and from many threads.

mod context;
mod store;
mod worker;

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::store::Store;
use self::worker::Worker;
use crate::lua::Lua;
use crate::stdlib::host_functions::HostFunction;
use crate::{Error, ErrorKind, Limits, Result, style};

/// A set of named templates. Each is compiled once for each thread that renders it.
///
/// ```
/// let mut templates = iperl::Templates::new();
/// templates.add("base.html", "<h1>&<title>;</h1>&<content>;")?;
/// templates.add("page.html", "<{ use_layout('base.html') }><p>&<text>;</p>")?;
///
/// let context = serde_json::json!({"title": "Q & A", "text": "1 < 2"});
/// assert_eq!(templates.render("page.html", &context)?, "<h1>Q &amp; A</h1><p>1 &lt; 2</p>");
/// # Ok::<(), iperl::Error>(())
/// ```
///
/// Includes, layouts, `read_file` and `load_data` find other templates, not files. Nothing that
/// one render does reaches the next. By default each is held to [`Limits::safe`], and can open no file.
pub struct Templates {
    /// A thread keeps its worker for as long as this lives, so any change but `add` makes a new one.
    setup: Arc<Setup>,
}

type Install = dyn Fn(&Lua) -> Result<()> + Send + Sync;

/// All that a worker is made from.
#[derive(Clone)]
struct Setup {
    store: Arc<Store>,
    limits: Limits,
    style: Option<String>,
    functions: Vec<Arc<Install>>,
    on_warning: Option<Arc<dyn Fn(Error) + Send + Sync>>,
}

impl Templates {
    /// A set with no templates.
    pub fn new() -> Self {
        let setup = Arc::new(Setup {
            store: Arc::default(),
            limits: Limits::safe(),
            style: None,
            functions: Vec::new(),
            on_warning: None,
        });
        Self { setup }
    }

    fn change(&mut self, change: impl FnOnce(&mut Setup)) {
        let mut setup = Setup::clone(&self.setup);
        change(&mut setup);
        self.setup = Arc::new(setup);
    }

    /// Adds a template, or replaces one. If it does not compile, the set stays as it was.
    ///
    /// Its style follows its name as a file's does, so `page.html` is xml, which escapes.
    pub fn add(&mut self, name: &str, source: impl Into<Vec<u8>>) -> Result<()> {
        let store = &self.setup.store;
        let replaced = store.replace(name, Some(source.into().into()));
        Worker::with(&self.setup, |worker| worker.compile(name))
            .inspect_err(|_| _ = store.replace(name, replaced))
    }

    /// Removes a template. If it came from the loader, that is asked again.
    pub fn remove(&mut self, name: &str) {
        self.setup.store.replace(name, None);
    }

    /// Has `loader` asked for each name that was not added. What it gives is kept.
    ///
    /// It is asked only for relative names without `..`, so it may join them to a folder.
    ///
    /// ```
    /// let mut templates = iperl::Templates::new();
    /// templates.set_loader(|name| Ok::<_, String>((name == "hi.txt").then(|| "Hi, !<who>!".to_owned())));
    /// assert_eq!(templates.render("hi.txt", &serde_json::json!({"who": "you"}))?, "Hi, you");
    /// # Ok::<(), iperl::Error>(())
    /// ```
    pub fn set_loader<E: fmt::Display>(
        &mut self,
        loader: impl Fn(&str) -> Result<Option<String>, E> + Send + Sync + 'static,
    ) {
        let loader = move |name: &str| {
            loader(name).map_err(|cause| {
                Error::new(ErrorKind::Io, format!("cannot load `{name}`: {cause}"))
            })
        };
        self.change(|setup| setup.store = Arc::new(setup.store.with_loader(Arc::new(loader))));
    }

    /// Gives all templates this built-in style, such as `braces-html`. Call it before `add`.
    pub fn set_style(&mut self, name: &str) -> Result<()> {
        style::builtin(name).map_err(|error| error.with_kind(ErrorKind::Usage))?;
        self.change(|setup| setup.style = Some(name.to_owned()));
        Ok(())
    }

    /// Holds each render to `limits`. Without [`Limits::safe`], templates can use `io` and `os`.
    pub fn set_limits(&mut self, limits: Limits) {
        self.change(|setup| setup.limits = limits);
    }

    /// Like [`Engine::add_function`](crate::Engine::add_function), for all threads.
    pub fn add_function<A, R, E>(
        &mut self,
        name: &str,
        function: impl Fn(A) -> Result<R, E> + Send + Sync + 'static,
    ) where
        A: DeserializeOwned,
        R: Serialize,
        E: fmt::Display,
    {
        let (name, function) = (name.to_owned(), Arc::new(function));
        let install = move |lua: &Lua| {
            let function = Arc::clone(&function);
            HostFunction::new(&name, move |arguments| function(arguments)).install(lua)
        };
        self.change(|setup| setup.functions.push(Arc::new(install)));
    }

    /// Has `listener` told of faults that do not stop a render. Without one, they go to standard error.
    pub fn on_warning(&mut self, listener: impl Fn(Error) + Send + Sync + 'static) {
        self.change(|setup| setup.on_warning = Some(Arc::new(listener)));
    }

    /// Renders a template. `context` is its `data`, and the keys of that are its globals.
    pub fn render(&self, name: &str, context: &(impl Serialize + ?Sized)) -> Result<String> {
        let mut bytes = Vec::new();
        self.render_to(name, context, &mut bytes)?;
        String::from_utf8(bytes).map_err(|cause| {
            Error::new(
                ErrorKind::Data,
                format!("the output of {name} is not UTF-8"),
            )
            .caused_by(cause)
        })
    }

    /// Like [`Templates::render`]. `out` gets the text in large batches as it is made.
    pub fn render_to(
        &self,
        name: &str,
        context: &(impl Serialize + ?Sized),
        mut out: impl Write,
    ) -> Result<()> {
        Worker::with(&self.setup, |worker| worker.render(name, context, &mut out))
    }
}

impl Default for Templates {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Templates {
    fn drop(&mut self) {
        Worker::dismiss(&self.setup);
    }
}

impl fmt::Debug for Templates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Templates")
            .field("limits", &self.setup.limits)
            .finish_non_exhaustive()
    }
}
