//! Running a top-level document.

use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use super::documents::{Loaded, load};
use super::includes::{self, File, Options, find};
use super::styles::{Choice, choose};
use super::write::encodings;
use super::{Context, Input};
use crate::lua::runtime_error;
use crate::scan::Segment;
use crate::style::Host;
use crate::text::encoding::{Mark, UTF8_MARK};
use crate::text::escape::Escape;
use crate::text::paths;
use crate::text::source::Source;
use crate::{ErrorKind, Result};

/// The language of a document's output, as far as its style tells.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Dialect {
    Man,
    Spvm,
    #[default]
    Other,
}

/// A document that has been read.
pub(crate) struct Opened {
    pub source: Source,
    file: Option<Rc<File>>,
}

/// How work that did not fail has ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Finished,
    /// A document has ended the run with status 0.
    Exited,
}

pub(crate) fn open(cx: Context, input: &Input) -> Result<Opened> {
    let (source, file) = match input {
        Input::File(path) => open_file(cx, path)?,
        Input::Stdin => (
            Source::new(input.name(), cx.access.read_standard_input()?)?,
            None,
        ),
        Input::Text(text) => (Source::new(input.name(), text.clone())?, None),
    };
    cx.access
        .set_document_folder(file.as_ref().map_or(Path::new(""), |file| &file.folder));
    cx.files.forget();
    Ok(Opened { source, file })
}

fn open_file(cx: Context, path: &Path) -> Result<(Source, Option<Rc<File>>)> {
    let elsewhere = match path.exists() {
        true => None,
        false => {
            find::first_file(cx, &find::places(cx, paths::to_bytes(path))?).unwrap_or_default()
        }
    };
    let path = elsewhere.as_deref().unwrap_or(path);
    let source = Source::new(path.display().to_string(), cx.access.read(path)?)?;
    // A pipe lies in no folder.
    let is_in_folder = path.is_file() && !path.starts_with("/dev/stdin");
    Ok((
        source,
        is_in_folder.then(|| cx.files.get(paths::tidy(path))),
    ))
}

pub(crate) fn document(cx: Context, Opened { source, file }: Opened) -> Result<Dialect> {
    let choice = choose::for_source(cx, &source, None)?;
    let dialect = match &choice.markup.style {
        style if style.host == Some(Host::Spvm) => Dialect::Spvm,
        style if style.escape == Escape::Roff => Dialect::Man,
        _ => Dialect::Other,
    };
    // Each document of a page is read in its own encoding.
    if cx.styles.is_for_page.get() {
        cx.writer.forget_legacy_template();
    }
    let loaded = load::document(cx, source, choice)?;
    if loaded.document.source.mark == Mark::Utf8 && cx.writer.output().is_untouched() {
        cx.writer
            .write(cx.lua, UTF8_MARK, &|_| Some(loaded.document.origin(0)))?;
    }
    start(cx, loaded, file.as_ref()).map(|()| dialect)
}

/// Runs the code of one region of the file at `path`.
pub(crate) fn region(
    cx: Context,
    path: &Path,
    source: &Rc<Source>,
    code: Vec<Segment>,
) -> Result<()> {
    let fixed = cx.styles.state().fixed().cloned();
    let markup = fixed.map_or_else(|| cx.styles.builtin("text"), Ok)?;
    let loaded = load::segments(cx, Rc::clone(source), code, Choice::given(markup))?;
    if encodings::is_legacy(source.text()) {
        cx.writer.note_legacy_template(source);
    }
    start(cx, Rc::new(loaded), Some(&cx.files.get(paths::tidy(path))))
}

/// Runs Lua outside any document.
pub(crate) fn code(cx: Context, code: &[u8]) -> Result<()> {
    let source = Source::new("<EVAL>".to_owned(), code.to_vec())?;
    cx.lua
        .call(load::all_lua(cx, source, 0, load::Role::Document)?, ())
        .map(drop)
}

/// Runs a document that has been loaded.
pub(crate) fn start(cx: Context, loaded: Rc<Loaded>, file: Option<&Rc<File>>) -> Result<()> {
    let entered = includes::enter(cx, loaded, file, Options::default())?;
    cx.lua.call(&cx.lua.bridge().run, entered).map(drop)
}

/// Does `work` within the limits, and passes on to `out` what it wrote even if it fails.
pub(crate) fn within_limits(
    cx: Context,
    out: &mut dyn Write,
    work: impl FnOnce() -> Result<()>,
) -> Result<Outcome> {
    let budget = cx.lua.budget();
    budget.restart();
    let outcome = cx.writer.writing_to(out, || {
        // A coroutine that was left suspended may have left includes and captures open.
        let result = work().and_then(|()| match cx.writer.output().is_capturing() {
            true => Err(runtime_error(
                "a coroutine was left suspended in a capture, which has taken all the text since",
            )),
            false => Ok(()),
        });
        while includes::leave(cx) {}
        let result = match (
            result.map_err(|error| budget.explain(error)),
            budget.finish(),
        ) {
            (Err(error), Some(fatal)) if error.kind() == fatal.kind() => Err(error),
            (_, Some(fatal)) => Err(fatal),
            (result, None) => result,
        };
        cx.writer.output().unwind(result.is_err());
        let flushed = cx.writer.flush(cx.lua);
        match result {
            Err(error) if error.kind() == ErrorKind::Exit(0) => flushed.map(|()| Outcome::Exited),
            other => other.and(flushed).map(|()| Outcome::Finished),
        }
    });
    if !matches!(outcome, Ok(Outcome::Finished)) {
        cx.macros.wrapped.take();
    }
    outcome
}
