//! From a source to a Lua function.

use std::cell::Cell;
use std::rc::Rc;

use super::{Document, Loaded};
use crate::Result;
use crate::compile::{Script, compile};
use crate::lua::{Key, Value};
use crate::render::errors::syntax;
use crate::render::styles::{Choice, Markup, lua_scanner};
use crate::render::write::pieces::WRITE_PIECE;
use crate::render::{Context, debug};
use crate::scan::{Kind, Segment, scan};
use crate::style::{Host, Style};
use crate::text::source::Source;

/// The bytes that a segment takes while it is compiled, roughly.
const SEGMENT_COST: usize = 80;

pub(crate) fn document(cx: Context, mut source: Source, choice: Choice) -> Result<Rc<Loaded>> {
    let found = scan_source(cx, &mut source, &choice)?;
    segments(cx, Rc::new(source), found, choice).map(Rc::new)
}

/// Loads a source that is all Lua, from `start` on. Its errors can be traced for good.
pub(crate) fn lua_source(cx: Context<'_>, source: Source, start: usize) -> Result<Value<'_>> {
    let code = Segment::plain(Kind::Code, start..source.text().len());
    let choice = Choice::given(Markup::new(Style::default()));
    let mut loaded = segments(cx, Rc::new(source), vec![code], choice)?;
    loaded._registration.is_lasting = true;
    loaded.chunk.get(cx.lua)
}

pub(crate) fn segments(
    cx: Context,
    source: Rc<Source>,
    segments: Vec<Segment>,
    choice: Choice,
) -> Result<Loaded> {
    let lua = cx.lua;
    let (code, script) = to_lua(cx, &source, &segments, &choice)?;
    drop(segments);
    debug::say(cx, 'c', || {
        format!(
            "the Lua for {}:\n{}",
            source.name,
            String::from_utf8_lossy(&code)
        )
    })?;
    let size =
        source.text().len() + size_of_val(&script.pieces[..]) + size_of_val(&script.stretches[..]);
    let document = Rc::new(Document {
        source,
        script,
        choice,
        _charge: lua.charge(size)?,
    });
    let mut registration = cx.documents.add(Rc::clone(&document));
    let environment = lua.table_with_room(0, 3)?;
    let chunk = lua
        .compile(&code, registration.number, &environment)
        .map_err(|error| syntax::explain(&document, &code, syntax::cause(lua, error)))?;
    environment.raw_set("write", WRITE_PIECE.bind(lua, registration.number)?)?;
    environment.raw_set("iperl", &lua.bridge().chunk_helpers)?;
    environment.raw_set("globals", lua.globals()?)?;
    registration.is_lasting = memchr::memmem::find(&code, b"function").is_some();
    Ok(Loaded {
        document,
        chunk: Key::new(lua, chunk)?,
        environment: Key::new(lua, environment)?,
        has_scope: Cell::new(false),
        revision: cx.settings.revision(),
        _registration: registration,
    })
}

/// Compiles Lua that is no document's, in the scope that macro arguments have.
pub(crate) fn expression<'s>(cx: Context<'s>, code: &[u8]) -> Result<Value<'s>> {
    let lua = cx.lua;
    debug::say(cx, 'E', || {
        format!("evaluating {}", String::from_utf8_lossy(code))
    })?;
    lua.compile(code, 0, &lua.bridge().argument_scope.table(lua)?)
        .map_err(|error| syntax::cause(lua, error))
}

/// The Lua for a document. Each text, which the Lua names by number, is shown in a comment.
pub(crate) fn listing(cx: Context, mut source: Source, choice: &Choice) -> Result<Vec<u8>> {
    let segments = scan_source(cx, &mut source, choice)?;
    let (mut code, script) = to_lua(cx, &source, &segments, choice)?;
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

fn scan_source(cx: Context, source: &mut Source, choice: &Choice) -> Result<Vec<Segment>> {
    let Markup { style, scanner, .. } = &*choice.markup;
    let comment_level = cx.settings.comment_level();
    let limit = cx.lua.budget().memory_limit();
    let most_segments = limit.map_or(usize::MAX, |bytes| bytes / SEGMENT_COST + 1);
    let segments = match scanner {
        Some(scanner) => lua_scanner::scan(cx, scanner, source),
        None if style.host == Some(Host::GnuM4) => {
            let call = source.add(b"__iperl.run_gnu_m4()", 0)?;
            Ok(vec![Segment::plain(Kind::Code, call.range())])
        }
        None => scan(source.text(), style, comment_level, most_segments),
    };
    let segments = segments.map_err(|error| choice.explain(&source.name, source.place(error)))?;
    cx.lua.reserve(SEGMENT_COST * segments.len())?;
    Ok(segments)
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
