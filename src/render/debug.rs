//! Debug flags and macro traces, on standard error.

use std::io::Write;
use std::panic::Location;
use std::path::Path;

use super::Context;
use crate::Result;
use crate::lua::Value;

/// A closed standard error is no reason to stop.
pub(crate) fn to_stderr(text: &[u8]) {
    _ = std::io::stderr().write_all(text);
}

#[inline]
fn is_on(cx: Context, flag: char) -> Result<bool> {
    let flags = &cx.settings.debug_flags;
    Ok(!flags.is_unused()
        && (flags.has(cx.lua, flag.encode_utf8(&mut [0; 4]))? || flags.has(cx.lua, "V")?))
}

/// Says `message` if `flag` is set.
#[track_caller]
#[inline]
pub(crate) fn say(cx: Context, flag: char, message: impl FnOnce() -> String) -> Result<()> {
    match is_on(cx, flag)? {
        true => report(cx, &message(), Location::caller()),
        false => Ok(()),
    }
}

fn report(cx: Context, message: &str, caller: &Location) -> Result<()> {
    let mut line = "iperl: ".to_owned();
    if is_on(cx, 'L')? {
        line += &format!("[{}:{}] ", caller.file(), caller.line());
    }
    if let Some(document) = cx.frames.innermost() {
        let path = Path::new(&document.source.name);
        if is_on(cx, 'F')? {
            line += &format!("{}: ", path.display());
        } else if is_on(cx, 'f')? {
            line += &format!("{}: ", path.file_name().unwrap_or_default().display());
        }
    }
    to_stderr(format!("{line}{}\n", message.strip_suffix('\n').unwrap_or(message)).as_bytes());
    Ok(())
}

/// Lua's `iperl.debug`: if one of the flags in `when` is set, says a text or calls a function.
pub(super) fn debug<'s>(cx: Context<'s>, when: String, what: Value<'s>) -> Result<()> {
    if !when
        .chars()
        .try_fold(false, |any, flag| Result::<_>::Ok(any || is_on(cx, flag)?))?
    {
        return Ok(());
    }
    let what = match what {
        Value::Function(_) => {
            // What it prints is for the one who debugs, not for the document.
            cx.writer.output().start_capture(false);
            let result = cx.lua.call(what, ());
            cx.writer.with_captured(to_stderr);
            result?
        }
        other => other,
    };
    match what.to_text(cx.lua)? {
        Some(text) => report(cx, &String::from_utf8_lossy(&text), Location::caller()),
        None => Ok(()),
    }
}

#[inline]
pub(super) fn trace_call(cx: Context, name: &str, arguments: &[u8], result: &[u8]) -> Result<()> {
    match cx.settings.debug_flags.is_unused() && cx.settings.trace.is_unused() {
        true => Ok(()),
        false => report_call(cx, name, arguments, result),
    }
}

#[cold]
fn report_call(cx: Context, name: &str, arguments: &[u8], result: &[u8]) -> Result<()> {
    if !(is_on(cx, 't')? || cx.settings.trace.has(cx.lua, name)?) {
        return Ok(());
    }
    let mut message = format!("macro {name}");
    if !arguments.is_empty() && is_on(cx, 'a')? {
        message += &format!("({})", String::from_utf8_lossy(arguments));
    }
    if is_on(cx, 'e')? {
        message += &format!(" -> {:?}", String::from_utf8_lossy(result));
    }
    report(cx, &message, Location::caller())
}
