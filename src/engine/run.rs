//! Running top-level documents, several to an output.

use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use super::failure::{Outcome, runtime_error};
use super::files::File;
use super::include_options::Options;
use super::runtime::Runtime;
use super::styles::Choice;
use super::{Engine, Feed, Input};
use crate::dependencies::Dependencies;
use crate::encoding::{Mark, UTF8_MARK};
use crate::escape::Escape;
use crate::output::{Output, Stream};
use crate::scan::Segment;
use crate::source::Source;
use crate::style::Host;
use crate::{Error, ErrorKind, Result, paths};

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

/// The time that reproducible builds ask dates to be taken from.
pub(crate) fn source_date_epoch() -> Result<Option<i64>> {
    let Some(seconds) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|seconds| !seconds.is_empty())
    else {
        return Ok(None);
    };
    let bad = || {
        Error::new(
            ErrorKind::Usage,
            format!(
                "SOURCE_DATE_EPOCH is `{}`, not a number of seconds",
                seconds.display()
            ),
        )
    };
    seconds
        .to_str()
        .and_then(|seconds| seconds.parse().ok())
        .map(Some)
        .ok_or_else(bad)
}

impl Engine {
    pub(crate) fn feed_mut(&mut self) -> &mut Feed {
        self.has_new_data = true;
        &mut self.feed
    }

    pub(crate) fn dependencies(&self) -> Dependencies {
        let mut dependencies = self.runtime.access.dependencies.borrow().clone();
        dependencies.extend(&self.feed.dependencies);
        dependencies
    }

    /// Lets safe mode read below `folder`, without searching it.
    pub(crate) fn allow_folder(&mut self, folder: &Path) {
        self.runtime.access.allow_folder(folder);
    }

    /// Whether a document has ended the run with status 0.
    pub(crate) fn has_exited(&self) -> bool {
        self.has_exited
    }

    /// Begins an output. With `tracks_origins`, it is kept whole until it is finished.
    pub(crate) fn start_output(&mut self, tracks_origins: bool) {
        self.has_exited = false;
        self.runtime.output.replace(Output::new(tracks_origins));
    }

    pub(crate) fn open(&mut self, input: &Input) -> Result<Opened> {
        let (source, file) = self.runtime.read_input(input)?;
        Ok(Opened { source, file })
    }

    pub(crate) fn run(
        &mut self,
        Opened { source, file }: Opened,
        out: &mut dyn Write,
    ) -> Result<Dialect> {
        let mut dialect = Dialect::default();
        self.guarded(out, |runtime| {
            let choice = runtime.choose_style(&source, None)?;
            dialect = match &choice.markup.style {
                style if style.host == Some(Host::Spvm) => Dialect::Spvm,
                style if style.escape == Escape::Roff => Dialect::Man,
                _ => Dialect::Other,
            };
            let has_mark = source.mark == Mark::Utf8;
            let loaded = runtime.load(source, choice)?;
            if has_mark && runtime.output.borrow().is_untouched() {
                runtime.write(UTF8_MARK, &|_| {
                    Some(crate::output::Origin {
                        source: Rc::clone(&loaded.document.source),
                        offset: 0,
                    })
                })?;
            }
            runtime.protect(
                &runtime.host.raw_get("run")?,
                runtime.enter(loaded, file.as_deref(), Options::default())?,
            )
        })?;
        Ok(dialect)
    }

    pub(crate) fn run_lua(&mut self, code: &[u8], out: &mut dyn Write) -> Result<()> {
        self.guarded(out, |runtime| {
            runtime.protect(
                &runtime.load_lua(Source::new("<EVAL>".to_owned(), code.to_vec())?, 0)?,
                (),
            )
        })
    }

    /// Runs the code of one region of the file at `path`.
    pub(crate) fn run_region(
        &mut self,
        path: &Path,
        source: &Rc<Source>,
        code: Vec<Segment>,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.guarded(out, |runtime| {
            let fixed = runtime.styles.state.borrow().clone();
            let markup = fixed
                .current
                .filter(|_| fixed.is_fixed)
                .map_or_else(|| runtime.builtin_style("text"), Ok)?;
            let loaded = runtime.load_segments(Rc::clone(source), code, Choice::given(markup))?;
            let file = runtime.includes.files.get(paths::tidy(path));
            runtime.protect(
                &runtime.host.raw_get("run")?,
                runtime.enter(loaded, Some(&file), Options::default())?,
            )
        })
    }

    /// Writes what m4's macros have put off. Returns the output if its origins were tracked.
    pub(crate) fn finish_output(&mut self, out: &mut dyn Write) -> Result<Stream> {
        if !self.has_exited {
            self.guarded(out, |runtime| {
                runtime.unwrap_texts()?;
                runtime.output.borrow_mut().end_diversions();
                Ok(())
            })?;
        }
        Ok(self.runtime.output.take().into_stream())
    }

    /// Does `work` within the limits, and passes on what it wrote even if it fails.
    fn guarded(
        &mut self,
        out: &mut dyn Write,
        work: impl FnOnce(&Runtime) -> Outcome<()>,
    ) -> Result<()> {
        let runtime = &*self.runtime;
        let data = self.has_new_data.then(|| self.feed.checked()).transpose()?;
        self.has_new_data = false;
        let earlier = data.clone().and_then(|data| self.published.replace(data));
        runtime.budget.restart();
        let result = runtime.writer.lend(out, || {
            let result = data
                .map_or(Ok(()), |data| {
                    runtime.publish(&data, earlier.as_deref(), self.feed.is_shared)
                })
                .and_then(|()| work(runtime));
            // A coroutine that was left suspended may have left includes and captures open.
            let result = result.and_then(|()| match runtime.output.borrow().is_capturing() {
                true => Err(runtime_error("a coroutine was left suspended in a capture, which has taken all the text since").into()),
                false => Ok(()),
            });
            while runtime.leave().unwrap_or(false) {}
            let result = match (
                result.map_err(|failure| runtime.budget.explain(failure.0)),
                runtime.budget.fatal.take(),
            ) {
                (Err(error), Some(fatal)) if error.kind() == fatal.kind() => Err(error),
                (_, Some(fatal)) => Err(fatal),
                (result, None) => result,
            };
            runtime.output.borrow_mut().unwind(result.is_err());
            let flushed = runtime.flush();
            match result {
                Err(error) if error.kind() == ErrorKind::Exit(0) => flushed.map(|()| true),
                other => other.and(flushed).map(|()| false),
            }
        });
        if !matches!(result, Ok(false)) {
            runtime.macros.m4.wrapped.take();
        }
        self.has_exited = result?;
        Ok(())
    }
}

impl Runtime {
    fn read_input(&self, input: &Input) -> Outcome<(Source, Option<Rc<File>>)> {
        let bytes = match input {
            Input::File(path) => {
                return self.read_file_input(path);
            }
            Input::Stdin => self.access.read_standard_input()?,
            Input::Text(text) => text.clone(),
        };
        self.start_in(Path::new(""));
        Ok((Source::new(input.name(), bytes)?, None))
    }

    fn read_file_input(&self, path: &Path) -> Outcome<(Source, Option<Rc<File>>)> {
        let elsewhere = match path.exists() {
            true => None,
            false => self
                .first_file(&self.places(paths::to_bytes(path))?)
                .unwrap_or_default(),
        };
        let path = elsewhere.as_deref().unwrap_or(path);
        let source = Source::new(path.display().to_string(), self.access.read(path)?)?;
        // A pipe lies in no folder.
        let file = path
            .is_file()
            .then(|| self.includes.files.get(paths::tidy(path)))
            .filter(|_| !path.starts_with("/dev/stdin"));
        self.start_in(file.as_ref().map_or(Path::new(""), |file| &file.folder));
        Ok((source, file))
    }

    fn start_in(&self, folder: &Path) {
        self.access.set_document_folder(folder);
        self.includes.files.forget();
    }

    /// The Lua for a document. Each text, which the Lua names by number, is shown in a comment.
    pub(super) fn emit_lua(&self, input: &Input) -> Outcome<Vec<u8>> {
        let mut source = self.read_input(input)?.0;
        let choice = self.choose_style(&source, None)?;
        let segments = self.segments(&mut source, &choice)?;
        let (mut code, script) = self.to_lua(&source, &segments, &choice)?;
        for (number, piece) in script
            .pieces
            .iter()
            .enumerate()
            .filter(|(_, piece)| piece.text.len() > 0)
        {
            let text: Vec<u8> = script
                .text(piece)
                .iter()
                .flat_map(|stretch| source.slice(stretch.span))
                .copied()
                .collect();
            code.extend(
                format!("-- text {number}: {:?}\n", String::from_utf8_lossy(&text)).bytes(),
            );
        }
        Ok(code)
    }
}
