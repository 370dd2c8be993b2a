//! From a source to a Lua function.

use std::cell::Cell;
use std::rc::Rc;

use super::{Document, Loaded};
use crate::Result;
use crate::compile::rewrite::{self, Needs};
use crate::compile::{Script, compile};
use crate::lua::{Key, Value};
use crate::render::errors::syntax;
use crate::render::styles::{self, Choice, Markup};
use crate::render::write::encodings;
use crate::render::write::pieces::WRITE_PIECE;
use crate::render::{Context, debug};
use crate::scan::{Kind, Segment};
use crate::style::Style;
use crate::text::source::Source;

/// What a source is to the names in it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// The user's own, in which data wins over the library.
    Document,
    /// A Lua module, which was written with no thought of the data.
    Module,
}

pub(crate) fn document(cx: Context, source: Source, choice: Choice) -> Result<Rc<Loaded>> {
    let mut source = encodings::with_true_declaration(source);
    let found = styles::segments::of(cx, &mut source, &choice)?;
    segments(cx, Rc::new(source), found, choice).map(Rc::new)
}

/// Loads a Lua module, from `start` on.
pub(crate) fn lua_source(cx: Context<'_>, source: Source, start: usize) -> Result<Value<'_>> {
    all_lua(cx, source, start, Role::Module)
}

/// Loads a source that is all Lua, from `start` on.
pub(crate) fn all_lua(
    cx: Context<'_>,
    source: Source,
    start: usize,
    role: Role,
) -> Result<Value<'_>> {
    let code = Segment::plain(Kind::Code, start..source.text().len());
    let choice = Choice::given(Markup::new(Style::default()));
    load(cx, Rc::new(source), vec![code], choice, role, true)?
        .chunk
        .get(cx.lua)
}

pub(crate) fn segments(
    cx: Context,
    source: Rc<Source>,
    segments: Vec<Segment>,
    choice: Choice,
) -> Result<Loaded> {
    load(cx, source, segments, choice, Role::Document, false)
}

/// With `is_handed_out`, the chunk is used after the result has been dropped.
fn load(
    cx: Context,
    source: Rc<Source>,
    segments: Vec<Segment>,
    choice: Choice,
    role: Role,
    is_handed_out: bool,
) -> Result<Loaded> {
    let lua = cx.lua;
    let (code, script) = to_lua(cx, &source, &segments, &choice)?;
    drop(segments);
    let (rewritten, has_functions) = match role {
        Role::Document => rewrite::document(&code, &cx.settings.needs()),
        Role::Module => rewrite::document(&code, &Needs::default()),
    };
    debug::say(cx, 'c', || {
        format!(
            "the Lua for {}:\n{}",
            source.name,
            String::from_utf8_lossy(&rewritten)
        )
    })?;
    let size =
        source.text().len() + size_of_val(&script.pieces[..]) + size_of_val(&script.stretches[..]);
    let document = Rc::new(Document {
        is_legacy: encodings::is_legacy(source.text())
            && script
                .stretches
                .iter()
                .any(|stretch| encodings::is_legacy(source.slice(stretch.span))),
        source,
        script,
        choice,
        _charge: lua.charge(size)?,
    });
    let registration = cx.documents.add(Rc::clone(&document));
    let environment = lua.table_with_room(0, 3)?;
    let compile = |code| lua.compile(code, registration.number, &environment);
    let chunk = compile(&rewritten).map_err(|error| {
        // What is wrong is best told of the code as it was written.
        let error = compile(&code).err().unwrap_or(error);
        syntax::explain(cx, &document, &code, syntax::cause(lua, error))
    })?;
    let kept = (has_functions || is_handed_out).then(|| Rc::clone(&registration));
    if kept.is_some() {
        lua.count_as_allocated(size);
    }
    environment.raw_set("write", WRITE_PIECE.bind(lua, (registration.number, kept))?)?;
    environment.raw_set("iperl", &lua.bridge().chunk_helpers)?;
    environment.raw_set("globals", lua.globals()?)?;
    Ok(Loaded {
        document,
        chunk: Key::new(lua, chunk)?,
        environment: Key::new(lua, environment)?,
        has_scope: Cell::new(false),
        revision: cx.settings.revision(),
        _registration: registration,
    })
}

/// Compiles Lua that stands among a macro's arguments, and so also sees the locals around the text.
pub(crate) fn expression<'s>(cx: Context<'s>, code: &[u8]) -> Result<Value<'s>> {
    in_scope(cx, code, &cx.lua.bridge().argument_scope)
}

/// Compiles Lua that is part of a macro's definition.
pub(crate) fn body_expression<'s>(cx: Context<'s>, code: &[u8]) -> Result<Value<'s>> {
    in_scope(cx, code, &cx.lua.bridge().body_scope)
}

fn in_scope<'s>(cx: Context<'s>, code: &[u8], scope: &Key) -> Result<Value<'s>> {
    let lua = cx.lua;
    debug::say(cx, 'E', || {
        format!("evaluating {}", String::from_utf8_lossy(code))
    })?;
    let code = rewrite::expression(code, &cx.settings.needs());
    lua.compile(&code, 0, &scope.table(lua)?)
        .map_err(|error| syntax::cause(lua, error))
}

/// The Lua for a document. Each text, which the Lua names by number, is shown in a comment.
pub(crate) fn listing(cx: Context, mut source: Source, choice: &Choice) -> Result<Vec<u8>> {
    let segments = styles::segments::of(cx, &mut source, choice)?;
    let (code, script) = to_lua(cx, &source, &segments, choice)?;
    let mut code = rewrite::document(&code, &cx.settings.needs())
        .0
        .into_owned();
    for (number, piece) in script.pieces.iter().enumerate() {
        let stretches = script.text(piece);
        if !stretches.is_empty() {
            let parts: Vec<_> = stretches
                .iter()
                .map(|stretch| source.slice(stretch.span))
                .collect();
            let text = parts.concat();
            code.extend(
                format!("-- text {number}: {:?}\n", String::from_utf8_lossy(&text)).bytes(),
            );
        }
    }
    Ok(code)
}

fn to_lua(
    cx: Context,
    source: &Source,
    segments: &[Segment],
    choice: &Choice,
) -> Result<(Vec<u8>, Script)> {
    compile(
        source,
        segments,
        &choice.markup.style,
        &cx.settings.shorthands(),
    )
    .map_err(|error| choice.explain(&source.name, source.place(error)))
}
