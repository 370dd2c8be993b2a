//! From a source to a Lua function, and the register that finds a document from its number.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use mlua::chunk::ChunkMode;
use mlua::{Function, RegistryKey, Table};

use super::failure::{Failure, Outcome};
use super::limits::Charge;
use super::runtime::Runtime;
use super::styles::{Choice, Markup};
use super::{raw, syntax_error};
use crate::compile::{Script, compile};
use crate::scan::{Kind, Segment, scan};
use crate::source::Source;
use crate::style::Style;
use crate::{Error, Result};

/// Lua knows a document as this and its number, and knows all other code as number 0.
pub(super) const CHUNK_PREFIX: &str = "iperl#";
pub(super) const INTERNAL_CHUNK: &str = "=iperl#0";

/// The bytes that a segment takes while it is compiled, roughly.
const SEGMENT_COST: usize = 80;

pub(super) struct Document {
    pub source: Rc<Source>,
    pub script: Script,
    pub choice: Choice,
    /// The piece that `__n` writes.
    pub next_piece: Cell<usize>,
    _charge: Charge,
}

impl Document {
    /// Adds to an error in this document how its style was guessed, if it was.
    pub fn explain(&self, error: Error) -> Error {
        self.choice.explain(&self.source.name, error)
    }
}

type Register = Rc<RefCell<Vec<Option<Rc<Document>>>>>;

/// The documents whose code may still run, by number. Numbers start at 1.
#[derive(Default)]
pub(super) struct Documents {
    register: Register,
}

impl Documents {
    pub fn get(&self, number: usize) -> Option<Rc<Document>> {
        self.peek(number).map(|document| Rc::clone(&document))
    }

    #[inline]
    pub fn peek(&self, number: usize) -> Option<Ref<'_, Rc<Document>>> {
        Ref::filter_map(self.register.try_borrow().ok()?, |register| {
            register.get(number.wrapping_sub(1))?.as_ref()
        })
        .ok()
    }

    fn next_number(&self) -> usize {
        self.register.borrow().len() + 1
    }
}

/// A document that is ready to run.
pub(super) struct Loaded {
    pub document: Rc<Document>,
    pub chunk: RegistryKey,
    /// The chunk's environment, from which its prologue takes what it needs.
    pub context: Table,
    /// Whether `context` holds the variables of an include in place of the globals.
    pub has_scope: Cell<bool>,
    /// The state of the settings that it was compiled in.
    pub stamp: u64,
    /// The number to free with this, unless the document's functions may outlive it.
    slot: Option<(Register, usize)>,
}

impl Drop for Loaded {
    fn drop(&mut self) {
        if let Some((register, number)) = &self.slot {
            let mut register = register.borrow_mut();
            register[number - 1] = None;
            while register.pop_if(|slot| slot.is_none()).is_some() {}
        }
    }
}

impl Runtime {
    /// The segments of `source` in the chosen style.
    pub(super) fn segments(&self, source: &mut Source, choice: &Choice) -> Result<Vec<Segment>> {
        let Markup { style, scanner, .. } = &*choice.markup;
        let most_segments = self
            .budget
            .memory_limit()
            .map_or(usize::MAX, |bytes| bytes / SEGMENT_COST + 1);
        let segments = match scanner {
            Some(scanner) => self.scan_with(scanner, source).map_err(Error::from),
            None => scan(
                source.text(),
                style,
                self.settings.comment_level.get(),
                most_segments,
            ),
        };
        let segments =
            segments.map_err(|error| choice.explain(&source.name, source.place(error)))?;
        self.make_room(SEGMENT_COST * segments.len())?;
        Ok(segments)
    }

    pub(super) fn to_lua(
        &self,
        source: &Source,
        segments: &[Segment],
        choice: &Choice,
    ) -> Result<(Vec<u8>, Script)> {
        let compiled = compile(
            source,
            segments,
            &choice.markup.style,
            &self.settings.shorthands.borrow(),
        );
        compiled.map_err(|error| choice.explain(&source.name, source.place(error)))
    }

    pub(super) fn load(&self, mut source: Source, choice: Choice) -> Outcome<Rc<Loaded>> {
        let segments = self.segments(&mut source, &choice)?;
        self.load_segments(Rc::new(source), segments, choice)
    }

    pub(super) fn load_segments(
        &self,
        source: Rc<Source>,
        segments: Vec<Segment>,
        choice: Choice,
    ) -> Outcome<Rc<Loaded>> {
        let (code, script) = self.to_lua(&source, &segments, &choice)?;
        drop(segments);
        self.debug('c', || {
            format!(
                "the Lua for {}:\n{}",
                source.name,
                String::from_utf8_lossy(&code)
            )
        })?;
        let charge = self.charge(
            source.text().len()
                + size_of_val(&script.pieces[..])
                + size_of_val(&script.stretches[..]),
        )?;
        let document = Rc::new(Document {
            source,
            script,
            choice,
            next_piece: Cell::new(0),
            _charge: charge,
        });

        let lua = self.lua();
        let context = lua.create_table_with_capacity(0, 4)?;
        self.last_turn.take();
        // The slot is taken at once: a finalizer could load a document while this one is compiled.
        let number = self.documents.next_number();
        self.documents
            .register
            .borrow_mut()
            .push(Some(Rc::clone(&document)));
        let chunk = lua
            .load(&code[..])
            .set_name(format!("={CHUNK_PREFIX}{number}"))
            .set_mode(ChunkMode::Text);
        let chunk = chunk
            .set_environment(context.clone())
            .into_function()
            .map_err(|error| {
                self.documents.register.borrow_mut()[number - 1] = None;
                syntax_error::explain(
                    &document,
                    &code,
                    self.budget.explain(syntax_error::cause(&lua, error)),
                )
            })?;
        let slow = self.host.raw_get("print_slowly")?;
        context.raw_set(
            "write",
            raw::function(&lua, raw::Kind::Print(number), &slow)?,
        )?;
        if document.script.pieces.iter().any(|piece| piece.leads) {
            context.raw_set(
                "write_next",
                raw::function(&lua, raw::Kind::PrintNext(number), &slow)?,
            )?;
        }
        context.raw_set("iperl", self.host.raw_get::<Table>("for_chunks")?)?;
        context.raw_set("globals", lua.globals())?;

        let has_functions = memchr::memmem::find(&code, b"function").is_some();
        let slot = (!has_functions).then(|| (Rc::clone(&self.documents.register), number));
        Ok(Rc::new(Loaded {
            document,
            chunk: lua.create_registry_value(chunk)?,
            context,
            has_scope: Cell::new(false),
            stamp: self.settings.stamp.get(),
            slot,
        }))
    }

    /// Loads a source that is all Lua, from `start` on. Its errors can be traced for good.
    pub(super) fn load_lua(&self, source: Source, start: usize) -> Outcome<Function> {
        let code = Segment::plain(Kind::Code, start..source.text().len());
        let choice = Choice::given(Markup::new(Style::default()));
        let mut loaded = self.load_segments(Rc::new(source), vec![code], choice)?;
        Rc::get_mut(&mut loaded).and_then(|loaded| loaded.slot.take());
        Ok(self.lua().registry_value(&loaded.chunk)?)
    }

    /// Compiles Lua that is no document's, in the scope that macro arguments have.
    pub(super) fn load_expression(&self, code: &[u8]) -> Outcome<Function> {
        self.debug('E', || {
            format!("evaluating {}", String::from_utf8_lossy(code))
        })?;
        let lua = self.lua();
        let chunk = lua
            .load(code)
            .set_name(INTERNAL_CHUNK)
            .set_mode(ChunkMode::Text);
        chunk
            .set_environment(self.host.raw_get("argument_scope")?)
            .into_function()
            .map_err(|error| Failure(syntax_error::cause(&lua, error)))
    }
}
