//! Entering and leaving documents.
//!
//! The prelude calls each chunk between the two, so an include takes no room on the C stack.

mod files;
pub(crate) mod find;
mod frames;
pub(crate) mod layouts;
mod options;

use std::rc::Rc;

use self::frames::Frame;
use super::documents::{Document, Loaded, load};
use super::styles::{StyleState, choose};
use super::{Context, debug, errors};
use crate::Result;
use crate::lua::{Key, Lua, Str, Table, Text, Value, runtime_error};
use crate::sandbox::{Power, search};
use crate::style::Host;
use crate::text::escape::Escape;
use crate::text::source::Source;

pub(crate) use files::{File, Files};
pub(crate) use frames::Frames;
pub(crate) use options::{Indentation, Options};

const MAX_DEPTH: usize = 100;

/// The chunk to call and its arguments; nil if there is nothing to include.
pub(crate) type Entered<'s> = (Value<'s>, Option<Table<'s>>);

/// The first half of Lua's `include`.
pub(crate) fn enter_file<'s>(
    cx: Context<'s>,
    name: Option<Str>,
    count: Value<'s>,
    hush: Value,
) -> Result<Entered<'s>> {
    let options = Options::read(cx, count, &hush)?;
    let Some(name) = name else {
        cx.access.require(Power::StandardInput)?;
        let source = Source::new("<STDIN>".to_owned(), cx.access.read_standard_input()?)?;
        return enter_source(cx, source, options);
    };
    debug::say(cx, 'i', || {
        format!("include {}", String::from_utf8_lossy(&name))
    })?;
    let file = match find::file(cx, &name)? {
        Some(file) => file,
        None if options.optional => return Ok(Entered::default()),
        None => return Err(search::not_found(&name, &find::places(cx, &name)?)),
    };
    if options.times > 0 && file.count(options.physical) >= options.times {
        return Ok(Entered::default());
    }
    let loaded = find::compiled(cx, &file, options.style.as_ref())?;
    enter(cx, loaded, Some(&file), options)
}

/// The first half of `include_string` and `include_filehandle`.
pub(crate) fn enter_text<'s>(
    cx: Context<'s>,
    text: Option<Text>,
    options: Value<'s>,
    name: String,
) -> Result<Entered<'s>> {
    let text = text.ok_or_else(|| runtime_error("there is no text to include"))?;
    debug::say(cx, 'i', || format!("include {name}"))?;
    let source = Source::new(name, text.to_vec())?;
    enter_source(cx, source, Options::read(cx, options, &Value::Nil)?)
}

fn enter_source<'s>(cx: Context<'s>, source: Source, options: Options<'s>) -> Result<Entered<'s>> {
    let choice = choose::for_source(cx, &source, options.style.as_ref())?;
    enter(cx, load::document(cx, source, choice)?, None, options)
}

/// Makes `loaded` the running document. [`leave`] must follow if this succeeds.
pub(crate) fn enter<'s>(
    cx: Context<'s>,
    loaded: Rc<Loaded>,
    file: Option<&Rc<File>>,
    options: Options<'s>,
) -> Result<Entered<'s>> {
    cx.lua.budget().check_time()?;
    if cx.frames.depth() > MAX_DEPTH {
        return Err(cx
            .frames
            .too_deep(format!("includes are nested more than {MAX_DEPTH} deep")));
    }
    let scope = set_scope(cx.lua, &loaded, options.with.as_ref())?;
    let chunk = loaded.chunk.get(cx.lua)?;

    let (document, outer_style) = (&loaded.document, cx.styles.state());
    let markup = &document.choice.markup;
    if !outer_style.is(markup) {
        cx.styles.set(
            &cx.macros,
            StyleState::of(Rc::clone(markup), outer_style.is_fixed),
        );
    }
    if markup.style.escape != Escape::None {
        cx.styles.has_escaped.set(true);
    }

    if markup.style.host == Some(Host::GnuM4) {
        cx.macros.note_gnu_m4();
    }
    if document.is_legacy && !options.quiet {
        cx.writer.note_legacy_template(&document.source);
    }

    let mut output = cx.writer.output();
    // SPVM's `#line` takes no file name, so all of an include is blamed on the line that has it.
    let is_in_spvm = || {
        cx.frames
            .innermost()
            .is_some_and(|outer| outer.style().host == Some(Host::Spvm))
    };
    let has_pin = output.tracks_origins() && output.pin.is_none() && is_in_spvm();
    if has_pin {
        output.pin = errors::current_origin(cx);
    }
    if options.quiet {
        output.start_capture(true);
    } else if is_pod(document) && cx.frames.innermost().is_none_or(|outer| is_pod(&outer)) {
        output.start_pod();
    }
    let Indentation(indent) = &options.indent;
    let outer_indent =
        (!indent.is_empty()).then(|| output.indent(indent, options.follows_its_line));

    file.inspect(|file| cx.files.count_include(file));
    cx.frames.push(Frame {
        loaded,
        folder: file.map_or_else(|| cx.frames.folder(), |file| Rc::clone(&file.folder)),
        outer_style,
        scope,
        outer_indent,
        is_quiet: options.quiet,
        has_pin,
        captures: output.captures(),
        layouts: Vec::new(),
    });
    Ok((chunk, options.args))
}

/// Has the next run of `loaded` see `scope` in front of the globals, or else just the globals.
fn set_scope(lua: &Lua, loaded: &Loaded, scope: Option<&Table>) -> Result<Option<Key>> {
    if loaded.has_scope.replace(scope.is_some()) || scope.is_some() {
        let globals = scope.map_or_else(|| lua.globals(), |scope| Ok(scope.view()))?;
        loaded
            .environment
            .table(lua)?
            .set_field("globals", &Value::Table(globals))?;
    }
    let Some(scope) = scope else {
        return Ok(None);
    };
    scope.set_metatable(&lua.bridge().scope_metatable.table(lua)?)?;
    Key::new(lua, scope).map(Some)
}

/// A new table with the entries of each of `tables`, and room for `more`.
fn copy_of<'s>(lua: &'s Lua, tables: &[Option<Table>], more: usize) -> Result<Table<'s>> {
    let tables = || tables.iter().flatten();
    let size = tables().try_fold(more, |size, table| {
        table.fill().and_then(|()| Ok(size + table.count()?))
    })?;
    let copy = lua.table_with_room(0, size)?;
    tables().try_for_each(|table| table.for_each(|name, value| copy.raw_set(name, value)))?;
    Ok(copy)
}

/// Ends the innermost document. Tells whether there was one.
pub(crate) fn leave(cx: Context) -> bool {
    let Some(frame) = cx.frames.pop() else {
        return false;
    };
    let mut output = cx.writer.output();
    // A document that failed has not come to its layouts.
    frame
        .layouts
        .iter()
        .for_each(|_| drop(output.end_capture()));
    if let Some(length) = frame.outer_indent {
        output.dedent(length);
    }
    output.pin.take_if(|_| frame.has_pin);
    if frame.is_quiet {
        output.end_capture();
    } else if is_pod(&frame.loaded.document)
        && cx.frames.innermost().is_some_and(|outer| is_pod(&outer))
    {
        output.start_pod();
    }
    // While the style stays the same, what `changequote` and its like did to it stays too.
    if !cx.styles.is_still(&frame.outer_style) {
        cx.styles.set(&cx.macros, frame.outer_style);
    }
    true
}

fn is_pod(document: &Document) -> bool {
    document.style().host == Some(Host::Pod)
}
