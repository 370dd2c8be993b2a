//! Entering and leaving documents.
//!
//! The prelude calls each chunk between the two, so an include takes no room on the C stack.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::rc::Rc;

use mlua::{Function, Table, Value};

use super::access::Power;
use super::document::{Document, Loaded};
use super::failure::{Outcome, runtime_error};
use super::files::{File, Files};
use super::include_options::Options;
use super::runtime::Runtime;
use super::search::not_found;
use super::styles::StyleState;
use super::text::Text;
use crate::escape::Escape;
use crate::source::Source;
use crate::style::Host;
use crate::{Error, ErrorKind};

const MAX_DEPTH: usize = 100;

/// The chunk to call and its arguments; no chunk if there is nothing to include.
pub(super) type Entered = (Option<Function>, Option<Table>);

/// A document that is running, and what to put back when it ends.
struct Frame {
    loaded: Rc<Loaded>,
    folder: Rc<Path>,
    outer_style: StyleState,
    /// Where the document was, if it includes itself.
    outer_next_piece: usize,
    /// The variables that `with` gave it, in front of the globals.
    scope: Option<Table>,
    outer_indent: Option<usize>,
    is_quiet: bool,
    has_pin: bool,
}

pub(super) struct Includes {
    frames: RefCell<Vec<Frame>>,
    pub files: Files,
    pub count: Cell<i64>,
    current_folder: Rc<Path>,
}

impl Default for Includes {
    fn default() -> Self {
        Self {
            frames: RefCell::default(),
            files: Files::default(),
            count: Cell::new(0),
            current_folder: Path::new("").into(),
        }
    }
}

impl Includes {
    /// The folder of the innermost document that is a file, or else the current one.
    pub fn folder(&self) -> Rc<Path> {
        Rc::clone(
            self.frames
                .borrow()
                .last()
                .map_or(&self.current_folder, |frame| &frame.folder),
        )
    }

    pub fn innermost(&self) -> Option<Rc<Document>> {
        self.frames
            .borrow()
            .last()
            .map(|frame| Rc::clone(&frame.loaded.document))
    }

    /// The names of the running documents, innermost last.
    pub fn names(&self) -> Vec<String> {
        self.frames
            .borrow()
            .iter()
            .map(|frame| frame.loaded.document.source.name.clone())
            .collect()
    }

    fn scope(&self) -> Option<Table> {
        self.frames
            .borrow()
            .last()
            .and_then(|frame| frame.scope.clone())
    }

    /// Whether one more document fits, inside one that has no variables of its own.
    fn has_plain_room(&self) -> bool {
        let frames = self.frames.borrow();
        frames.len() <= MAX_DEPTH && frames.last().is_some_and(|frame| frame.scope.is_none())
    }

    /// The error for going deeper than Lua or [`MAX_DEPTH`] allow, which shows any cycle.
    pub fn too_deep(&self, message: String) -> Error {
        let error = Error::new(ErrorKind::Limit, message);
        let names = self.names();
        let repeat = (1..names.len())
            .find_map(|at| Some(names[..at].iter().position(|name| *name == names[at])?..=at));
        match repeat {
            Some(cycle) => error
                .note_once(format!(
                    "the includes form a cycle: {}",
                    names[cycle].join(" -> ")
                ))
                .hint("`include(file, 1)` includes a file only once"),
            None => error,
        }
    }
}

impl Runtime {
    /// The first half of Lua's `include`.
    pub(super) fn enter_file(
        &self,
        (name, count, hush): (Option<mlua::LuaString>, Value, Value),
    ) -> Outcome<Entered> {
        let options = Options::read(self, count, &hush)?;
        let Some(name) = name.map(|name| name.as_bytes()) else {
            self.access.require(Power::StandardInput)?;
            return self.enter_source(
                Source::new("<STDIN>".to_owned(), self.access.read_standard_input()?)?,
                options,
            );
        };
        self.debug('i', || {
            format!("include {}", String::from_utf8_lossy(&name))
        })?;
        let file = match self.find_file(&name)? {
            Some(file) => file,
            None if options.optional => return Ok(Entered::default()),
            None => return Err(not_found(&name, &self.places(&name)?).into()),
        };
        let count = if options.physical {
            &*file.physical_count
        } else {
            &file.count
        };
        if options.times > 0 && count.get() >= options.times {
            return Ok(Entered::default());
        }
        let loaded = self.load_file(&file, options.style.clone())?;
        self.enter(loaded, Some(&file), options)
    }

    /// The first half of `include_string` and `include_filehandle`.
    pub(super) fn enter_text(
        &self,
        (text, options, name): (Option<Text>, Value, String),
    ) -> Outcome<Entered> {
        let text = text.ok_or_else(|| runtime_error("there is no text to include"))?;
        self.debug('i', || format!("include {name}"))?;
        self.enter_source(
            Source::new(name, text.0)?,
            Options::read(self, options, &Value::Nil)?,
        )
    }

    fn enter_source(&self, source: Source, options: Options) -> Outcome<Entered> {
        let choice = self.choose_style(&source, options.style.clone())?;
        self.enter(self.load(source, choice)?, None, options)
    }

    /// Makes `loaded` the running document. [`Runtime::leave`] must follow if this succeeds.
    pub(super) fn enter(
        &self,
        loaded: Rc<Loaded>,
        file: Option<&File>,
        options: Options,
    ) -> Outcome<Entered> {
        let includes = &self.includes;
        if includes.frames.borrow().len() > MAX_DEPTH {
            return Err(includes
                .too_deep(format!("includes are nested more than {MAX_DEPTH} deep"))
                .into());
        }
        let scope = options
            .with
            .map(|with| self.protect::<Table>(&self.host.raw_get("new_scope")?, with))
            .transpose()?;
        if scope.is_some() || loaded.has_scope.get() {
            loaded.context.raw_set(
                "globals",
                scope.clone().unwrap_or_else(|| self.lua().globals()),
            )?;
            loaded.has_scope.set(scope.is_some());
        }
        if scope.is_some() || includes.scope().is_some() {
            self.set_scope(scope.clone())?;
        }

        let markup = &loaded.document.choice.markup;
        let outer_style = self.styles.state.borrow().clone();
        if !outer_style.is(markup) {
            self.set_style_state(StyleState {
                is_fixed: outer_style.is_fixed,
                current: Some(Rc::clone(markup)),
                syntax: markup.syntax.clone(),
            });
        }
        let mut output = self.output.borrow_mut();
        // SPVM's `#line` takes no file name, so all of an include is blamed on the line that has it.
        let is_in_spvm = || {
            includes
                .innermost()
                .is_some_and(|outer| outer.choice.markup.style.host == Some(Host::Spvm))
        };
        let has_pin = output.tracks_origins() && output.pin.is_none() && is_in_spvm();
        if has_pin {
            output.pin = self.current_origin();
        }
        if options.quiet {
            output.start_capture(true);
        } else if markup.style.host == Some(Host::Pod)
            && includes.innermost().is_none_or(|outer| is_pod(&outer))
        {
            output.start_pod();
        }
        let outer_indent = (!options.indent.is_empty()).then(|| output.indent(&options.indent));
        drop(output);
        let chunk = self.lua().registry_value(&loaded.chunk)?;
        self.push(Frame {
            scope,
            outer_indent,
            is_quiet: options.quiet,
            has_pin,
            ..self.frame(loaded, file, outer_style)
        });
        Ok((Some(chunk), options.args))
    }

    /// Does what [`Runtime::enter_file`] does, for a file that needs no new look and no option.
    /// Makes no call into Lua, and gives the chunk's index in the registry.
    pub(super) fn try_enter(&self, name: &[u8]) -> Option<i32> {
        let (file, loaded) = self.loaded_before(name)?;
        let outer_style = self.styles.state.borrow().clone();
        let markup = &loaded.document.choice.markup;
        let is_plain = outer_style.is(markup)
            && !matches!(markup.style.host, Some(Host::Pod | Host::Spvm))
            && !loaded.has_scope.get();
        if !(is_plain && self.includes.has_plain_room() && self.settings.debug_flags.is_unused()) {
            return None;
        }
        let chunk = loaded.chunk.id();
        self.push(self.frame(loaded, Some(&file), outer_style));
        Some(chunk)
    }

    /// Counts an include, and gives its frame without any option.
    #[inline]
    fn frame(&self, loaded: Rc<Loaded>, file: Option<&File>, outer_style: StyleState) -> Frame {
        if let Some(file) = file {
            file.count.set(file.count.get() + 1);
            file.physical_count.set(file.physical_count.get() + 1);
        }
        self.includes
            .count
            .set(self.includes.count.get().saturating_add(1));
        if loaded.document.choice.markup.style.escape != Escape::None {
            self.styles.has_escaped.set(true);
        }
        let folder = file.map_or_else(|| self.includes.folder(), |file| Rc::clone(&file.folder));
        let outer_next_piece = loaded.document.next_piece.get();
        Frame {
            loaded,
            folder,
            outer_style,
            outer_next_piece,
            scope: None,
            outer_indent: None,
            is_quiet: false,
            has_pin: false,
        }
    }

    #[inline]
    fn push(&self, frame: Frame) {
        self.includes.frames.borrow_mut().push(frame);
    }

    /// Does what [`Runtime::leave`] does, if nothing has to be put back. Makes no call into Lua.
    pub(super) fn try_leave(&self) -> bool {
        let mut frames = self.includes.frames.borrow_mut();
        let [.., outer, frame] = &frames[..] else {
            return false;
        };
        let has_options = frame.scope.is_some()
            || outer.scope.is_some()
            || frame.outer_indent.is_some()
            || frame.is_quiet
            || frame.has_pin;
        if has_options
            || is_pod(&frame.loaded.document)
            || !self.keeps_style(frame)
            || Rc::strong_count(&frame.loaded) == 1
        {
            return false;
        }
        frame.loaded.document.next_piece.set(frame.outer_next_piece);
        frames.pop();
        true
    }

    /// While the style stays the same, what `changequote` and its like did to it stays too.
    fn keeps_style(&self, frame: &Frame) -> bool {
        let state = self.styles.state.borrow();
        frame
            .outer_style
            .current
            .as_ref()
            .is_some_and(|outer| state.is(outer))
            && state.is_fixed == frame.outer_style.is_fixed
    }

    /// Ends the innermost document. Tells whether there was one.
    pub(super) fn leave(&self) -> Outcome<bool> {
        let Some(frame) = self.includes.frames.borrow_mut().pop() else {
            return Ok(false);
        };
        let mut output = self.output.borrow_mut();
        if let Some(length) = frame.outer_indent {
            output.dedent(length);
        }
        output.pin.take_if(|_| frame.has_pin);
        if frame.is_quiet {
            output.end_capture();
        } else if is_pod(&frame.loaded.document)
            && self
                .includes
                .innermost()
                .is_some_and(|outer| is_pod(&outer))
        {
            output.start_pod();
        }
        drop(output);
        frame.loaded.document.next_piece.set(frame.outer_next_piece);
        if !self.keeps_style(&frame) {
            self.set_style_state(frame.outer_style);
        }
        let scope = self.includes.scope();
        if scope.is_some() || frame.scope.is_some() {
            self.set_scope(scope)?;
        }
        Ok(true)
    }

    /// Sets where macros look variables up.
    fn set_scope(&self, scope: Option<Table>) -> Outcome<()> {
        Ok(self
            .host
            .raw_set("scope", scope.unwrap_or_else(|| self.lua().globals()))?)
    }
}

fn is_pod(document: &Document) -> bool {
    document.choice.markup.style.host == Some(Host::Pod)
}
