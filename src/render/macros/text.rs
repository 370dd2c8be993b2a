//! Plain text on its way through the expander.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Definition, Macro, call};
use crate::Result;
use crate::compile::Stretch;
use crate::macros::{Bounds, Surroundings, Table, expand};
use crate::output::Origin;
use crate::render::{Context, errors};
use crate::style::MacroSyntax;
use crate::text::source::Source;

/// Writes one bit of plain text, expanded. Tells whether it had a call.
pub(crate) fn write_expanded(
    cx: Context,
    source: &Rc<Source>,
    stretches: &[Stretch],
) -> Result<bool> {
    let mut buffers = cx.macros.buffers.borrow_mut().pop().unwrap_or_default();
    let had_call = expand(&InDocument { cx, source }, source, stretches, &mut buffers)?;
    cx.macros.buffers.borrow_mut().push(buffers);
    Ok(had_call)
}

/// Writes all of `source`, expanded.
pub(crate) fn write_source(cx: Context, source: Source) -> Result<()> {
    let all = Stretch {
        span: (0..source.text().len()).into(),
        hidden: false,
    };
    write_expanded(cx, &Rc::new(source), &[all]).map(drop)
}

/// `text` with its macros expanded. An error in it has no place yet.
pub(super) fn expanded(cx: Context, text: &[u8]) -> Result<Vec<u8>> {
    const NAME: &str = "<result>";
    cx.writer.output().start_capture(false);
    let result = write_source(cx, Source::verbatim(NAME.to_owned(), text.to_vec()));
    let text = cx.writer.end_capture();
    result
        .map(|()| text)
        .map_err(|error| error.without_places_in(NAME))
}

struct InDocument<'a> {
    cx: Context<'a>,
    source: &'a Rc<Source>,
}

impl Surroundings for InDocument<'_> {
    type Body = Macro;

    fn table(&self) -> &RefCell<Table<Macro>> {
        &self.cx.macros.table
    }

    fn syntax(&self) -> Option<Rc<MacroSyntax>> {
        self.cx.macros.syntax()
    }

    fn bounds(&self) -> Bounds {
        self.cx.macros.bounds.get()
    }

    fn written(&self) -> usize {
        self.cx.writer.passed_on()
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        self.cx.lua.reserve(bytes)
    }

    fn write(&self, text: &[u8], origin: &dyn Fn(usize) -> usize) -> Result<()> {
        self.cx.writer.write(self.cx.lua, text, &|index| {
            Some(Origin {
                source: Rc::clone(self.source),
                offset: origin(index),
            })
        })
    }

    fn call(
        &self,
        definition: &Rc<Definition>,
        arguments: &[u8],
        result: &mut Vec<u8>,
    ) -> Result<()> {
        let cx = self.cx;
        cx.lua.budget().check_time()?;
        call::in_text(cx, definition, arguments, result).map_err(|error| {
            let message = errors::in_document_terms(&cx.documents, error.message());
            cx.lua.budget().explain(error.with_message(message))
        })
    }
}
