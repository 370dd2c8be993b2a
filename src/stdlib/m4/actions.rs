//! The m4 macros that look at or change definitions, the syntax, the output or the system.

use crate::lua::Value;
use crate::render::debug::to_stderr;
use crate::render::includes::find;
use crate::render::macros::{Body, BuiltinCall, Wrapped, call, text};
use crate::render::{Context, write};
use crate::sandbox::Power;
use crate::stdlib::system::run_into_output;
use crate::style::quote_pair;
use crate::text::paths;
use crate::text::source::{Source, skip_back};
use crate::{Error, ErrorKind, Result};

/// How many texts `m4wrap` may queue while the queue is being written.
const MOST_REWRAPS: usize = 100_000;

pub(super) fn each_name(call: &BuiltinCall, act: impl Fn(&[u8])) -> Result<()> {
    call.texts(0)?.iter().for_each(|name| act(name));
    Ok(())
}

/// A string body as it was written, or else a function that `define` takes as the same body.
pub(super) fn defn<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let mut text = Vec::new();
    for definition in call
        .texts(0)?
        .iter()
        .filter_map(|name| call.cx.macros.find(name))
    {
        match &definition.body.body {
            Body::Template(template, _) if definition.body.parameters.is_empty() => {
                text.extend_from_slice(&template.text)
            }
            _ => return call::as_function(call.cx, definition),
        }
    }
    call.give(text)
}

pub(super) fn dumpdef(call: &BuiltinCall) -> Result<()> {
    let (macros, mut names) = (&call.cx.macros, call.texts(0)?);
    if names.is_empty() {
        names = macros.names().into_iter().map(String::into_bytes).collect();
    }
    names.sort_unstable();
    for name in names {
        let body = match macros
            .find(&name)
            .as_ref()
            .map(|definition| &definition.body.body)
        {
            Some(Body::Template(template, _)) => template.text.clone(),
            Some(Body::M4(builtin)) => format!("<{}>", builtin.name).into_bytes(),
            Some(Body::Alias(other)) => format!("<alias of {other}>").into_bytes(),
            Some(Body::Function(_) | Body::Global) => b"<function>".to_vec(),
            None => b"<undefined>".to_vec(),
        };
        to_stderr(&[&name[..], b":\t", &body, b"\n"].concat());
    }
    Ok(())
}

/// Without names, this is about all macros.
pub(super) fn set_tracing(call: &BuiltinCall, is_on: bool) -> Result<()> {
    let (lua, settings, names) = (call.cx.lua, &call.cx.settings, call.texts(0)?);
    if names.is_empty() {
        if !is_on {
            settings.trace.clear(lua)?;
        }
        return settings.debug_flags.set(lua, "t", is_on);
    }
    names.iter().try_for_each(|name| {
        settings
            .trace
            .set(lua, &String::from_utf8_lossy(name), is_on)
    })
}

pub(super) fn changecom(call: &BuiltinCall) -> Result<()> {
    let (open, close) = (call.text(0)?, call.text(1)?);
    let close = if close.is_empty() {
        b"\n".to_vec()
    } else {
        close
    };
    call.cx.styles.change_syntax(&call.cx.macros, |syntax| {
        syntax.comment = (!open.is_empty()).then_some((open, close));
        Ok(())
    })
}

pub(super) fn changequote(call: &BuiltinCall) -> Result<()> {
    let texts = call.texts(0)?;
    let quote = |index: usize| texts.get(index).map(Vec::as_slice);
    call.cx.styles.change_syntax(&call.cx.macros, |syntax| {
        syntax.quotes = quote_pair(quote(0), quote(1));
        Ok(())
    })
}

pub(super) fn include(call: &BuiltinCall, hush: Value) -> Result<()> {
    let lua = call.cx.lua;
    lua.call(
        &lua.bridge().include,
        (call.text(0)?, &call.value(1), &hush),
    )
    .map(drop)
}

pub(super) fn divert(call: &BuiltinCall) -> Result<()> {
    let number = call.integer(0)?.unwrap_or(0);
    call.cx.writer.output().divert(number);
    call.cx.writer.check_memory(call.cx.lua)
}

pub(super) fn undivert(call: &BuiltinCall) -> Result<()> {
    let cx = call.cx;
    if call.values.is_empty() {
        cx.writer.output().undivert(None);
    }
    for index in 0..call.values.len() {
        match call.integer(index) {
            Ok(number) => cx.writer.output().undivert(number),
            Err(_) => write::text(cx, &find::read_nearby(cx, &call.text(index)?)?.1)?,
        }
    }
    Ok(())
}

pub(super) fn syscmd(call: &BuiltinCall) -> Result<()> {
    let ending = run_into_output(call.cx, &call.text(0)?)?;
    call.cx.macros.command_status.set(ending.m4_status());
    Ok(())
}

pub(super) fn maketemp<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let template = call.text(0)?;
    call.cx.access.require(Power::Write)?;
    let stem = skip_back(&template, template.len(), |&byte| byte == b'X');
    let (folder, prefix) =
        template[..stem].split_at(memchr::memrchr(b'/', &template).map_or(0, |slash| slash + 1));
    let (prefix, path) = (paths::from_bytes(prefix), paths::from_bytes(folder));
    let made = tempfile::Builder::new()
        .prefix(&prefix)
        .rand_bytes((template.len() - stem).max(6))
        .tempfile_in(paths::or_dot(&path));
    let (_, made) = made
        .and_then(|file| Ok(file.keep()?))
        .map_err(|cause| Error::io("create", &paths::from_bytes(&template), cause))?;
    call.give(
        [
            folder,
            paths::to_bytes(made.file_name().unwrap_or_default().as_ref()),
        ]
        .concat(),
    )
}

pub(super) fn m4wrap(call: &BuiltinCall) -> Result<()> {
    let (cx, text) = (call.cx, call.texts(0)?.join(&b' '));
    let wrapped = Wrapped {
        _charge: cx.lua.charge(text.len() + size_of::<Wrapped>())?,
        style: cx.styles.state(),
        text,
    };
    cx.macros.wrapped.borrow_mut().push(wrapped);
    Ok(())
}

/// Writes what `m4wrap` has queued, last first.
pub(crate) fn write_wrapped(cx: Context) -> Result<()> {
    let mut allowed = cx.macros.wrapped.borrow().len() + MOST_REWRAPS;
    loop {
        let queue = cx.macros.wrapped.take();
        if queue.is_empty() {
            return Ok(());
        }
        let endless = || {
            Error::new(
                ErrorKind::Limit,
                "the text of `m4wrap` keeps calling `m4wrap`",
            )
        };
        allowed = allowed.checked_sub(queue.len()).ok_or_else(endless)?;
        for Wrapped {
            text,
            style,
            _charge,
        } in queue.into_iter().rev()
        {
            let source = Source::new("<m4wrap>".to_owned(), text)?;
            let outer = cx.styles.set(&cx.macros, style);
            let result = text::write_source(cx, source);
            cx.styles.set(&cx.macros, outer);
            result?;
        }
    }
}
