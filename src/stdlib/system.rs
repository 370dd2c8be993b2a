//! Commands, the environment, and ending the run.

use std::process::{Command, Stdio};

use super::Library;
use crate::Result;
use crate::lua::{FromLua, Lua, Table, Text, Value, natives, runtime_error};
use crate::render::{Context, write};
use crate::sandbox::Power;
use crate::sandbox::process::{self, Ending, run_shell};
use crate::text::paths;

/// The prelude puts a table in the place of `os.env`, which calls this function when it is listed.
pub(super) const LIBRARY: Library = &[
    ("os", natives![env, execute, exit, getenv, run]),
    #[cfg(unix)]
    ("io", natives![popen]),
];

/// `os.getenv("HOME")`
fn getenv(cx: Context, name: Text) -> Result<Option<Vec<u8>>> {
    let value = cx.access.variable(paths::from_bytes(&name).as_os_str())?;
    Ok(value.map(|value| value.into_encoded_bytes()))
}

/// All variables of the environment.
fn env(cx: Context<'_>) -> Result<Table<'_>> {
    let all = cx.lua.table()?;
    for (name, value) in cx.access.variables()? {
        all.raw_set(name.into_encoded_bytes(), value.into_encoded_bytes())?;
    }
    Ok(all)
}

/// `os.run{"git", "describe"}` and `os.run("sort | uniq", {input = text})` give what the command writes.
fn run<'s>(cx: Context<'s>, command: Value<'s>, options: Option<Table<'s>>) -> Result<Vec<u8>> {
    cx.access.require(Power::Process)?;
    let (mut command, shown) = command_of(cx.lua, command)?;
    let input = options.map_or(Ok(None), |options| input_of(cx.lua, &options))?;
    let mut output = Vec::new();
    let mut gather = |batch: &[u8]| {
        // It is copied into Lua in the end.
        cx.lua.reserve(output.len() + batch.len())?;
        output.extend_from_slice(batch);
        Ok(())
    };
    command.stdin(Stdio::null());
    match process::run(&mut command, input, cx.lua.budget(), &mut gather)? {
        Ending::Exit(0) => Ok(output),
        ending => Err(runtime_error(format!(
            "`{}` {ending}",
            String::from_utf8_lossy(&shown)
        ))),
    }
}

/// The command for a line of the shell or a list of words, and how a message shows it.
fn command_of<'s>(lua: &'s Lua, command: Value<'s>) -> Result<(Command, Vec<u8>)> {
    let bad = |problem: String| runtime_error(format!("bad argument #1 to `os.run`: {problem}"));
    let list = match &command {
        Value::Table(list) if !command.is_raw() => list,
        _ => {
            let found = command.type_name();
            let line = Text::from_lua(command, lua)
                .map_err(|_| bad(format!("string or list of words expected, got {found}")))?;
            return Ok((process::shell(&line), line.to_vec()));
        }
    };
    list.fill()?;
    // A nil in the middle must not cut the command short.
    let mut count = 0;
    list.for_each(|key, _| match key {
        &Value::Integer(position) if position > 0 => {
            count = count.max(position);
            Ok(())
        }
        _ => Err(bad("the list may hold only words".into())
            .hint("options come second, as in `os.run({\"sort\"}, {input = text})`")),
    })?;
    let word = |position| {
        let word = list.raw_item(position)?;
        let found = word.type_name();
        let word = Text::from_lua(word, lua)
            .map_err(|_| bad(format!("word {position} is {found}, not a string")))?;
        Ok(word.to_vec())
    };
    let words = (1..=count).map(word).collect::<Result<Vec<_>>>()?;
    let (program, arguments) = words
        .split_first()
        .ok_or_else(|| bad("the list is empty".into()))?;
    let mut command = Command::new(paths::from_bytes(program));
    command.args(arguments.iter().map(|word| paths::from_bytes(word)));
    Ok((command, words.join(&b' ')))
}

fn input_of<'s>(lua: &'s Lua, options: &Table<'s>) -> Result<Option<Vec<u8>>> {
    let bad = |problem: &str| runtime_error(format!("bad argument #2 to `os.run`: {problem}"));
    options.for_each(|key, _| match key.as_bytes() {
        Some(b"input") => Ok(()),
        _ => Err(bad("the only option is `input`")),
    })?;
    let input = Option::<Text>::from_lua(options.raw_get("input")?, lua)
        .map_err(|_| bad("`input` has to be a string"))?;
    Ok(input.map(|text| text.to_vec()))
}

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

/// `io.popen("ls"):lines()`, as in Lua, but the time limit ends the command. The prelude checks the power.
#[cfg(unix)]
fn popen<'s>(lua: &'s Lua, line: Text, mode: Option<Text>) -> Result<Value<'s>> {
    let mut command = process::shell(&line);
    match mode.as_deref() {
        None | Some(b"r") => command.stdout(Stdio::piped()),
        Some(b"w") => command.stdin(Stdio::piped()),
        _ => return Err(runtime_error("bad argument #2 to 'popen' (invalid mode)")),
    };
    lua.pipe(&mut command)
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
