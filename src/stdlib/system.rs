//! Running commands with their output in the right place, and ending the run.

use super::Library;
use crate::Result;
use crate::lua::{FromLua, Lua, Text, Value, natives};
use crate::render::{Context, write};
use crate::sandbox::Power;
use crate::sandbox::process::{Ending, run_shell};

pub(super) const LIBRARY: Library = &[("os", natives![execute, exit])];

/// `os.execute("date")` writes the date into the document.
fn execute(cx: Context, command: Option<Text>) -> Result<(Option<bool>, &'static str, i64)> {
    Ok(
        match run_into_output(cx, command.as_deref().unwrap_or_default())? {
            Ending::Exit(status) => ((status == 0).then_some(true), "exit", status),
            Ending::Signal(signal) => (None, "signal", signal),
        },
    )
}

/// Runs a shell command, whose standard output becomes part of the document's.
pub(super) fn run_into_output(cx: Context, command: &[u8]) -> Result<Ending> {
    cx.access.require(Power::Process)?;
    cx.writer.flush(cx.lua)?;
    run_shell(command, cx.lua.budget(), &mut |output| {
        write::text(cx, output)
    })
}

/// `os.exit(2)` ends the run with that status.
fn exit<'s>(lua: &'s Lua, status: Value<'s>) -> Result<()> {
    Err(lua.budget().exit(match status {
        Value::Nil => 0,
        Value::Boolean(success) => i64::from(!success),
        number => i64::from_lua(number, lua)?,
    }))
}

pub(super) fn require_power(cx: Context, name: Text) -> Result<()> {
    cx.access.require(match &*name {
        b"process" => Power::Process,
        b"write" => Power::Write,
        b"environment" => Power::Environment,
        b"input" => Power::StandardInput,
        b"finalizer" => Power::Finalizer,
        _ => Power::NativeCode,
    })
}
