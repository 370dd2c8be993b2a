//! The builtins that reach files, processes, the output and the user.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::call::shown;
use super::{Call, numbers};
use crate::gnu_m4::bounds::weight;
use crate::gnu_m4::definitions::Definition;
use crate::gnu_m4::syntax::is_space;
use crate::gnu_m4::trace::Destination;
use crate::gnu_m4::{Host, Interpreter};
use crate::sandbox::process::run_shell;
use crate::sandbox::{Power, search};
use crate::text::paths;
use crate::text::source::skip_back;
use crate::{Error, ErrorKind, Result};

/// How many characters of a temporary file's name are random.
const RANDOM_LENGTH: usize = 6;

pub(super) fn file(call: &mut Call) -> Result<()> {
    let name = call.m4.files.name(call.callee.site).as_bytes();
    (call.m4.syntax.quotes()).enclose(name, &mut call.result.bytes);
    Ok(())
}

pub(super) fn line(call: &mut Call) -> Result<()> {
    call.give_number(call.m4.files.line(call.callee.site));
    Ok(())
}

pub(super) fn program(call: &mut Call) -> Result<()> {
    call.give_quoted(b"m4");
    Ok(())
}

/// The places where a file may be, spelled as GNU m4 spells them, since `__file__` shows that.
fn places(host: &dyn Host, name: &[u8]) -> Result<Vec<PathBuf>> {
    let name = paths::from_bytes(name);
    let mut folders = Vec::new();
    if name.is_relative() && name != Path::new("") {
        folders = host.search_path()?;
        if host.access().require(Power::Environment).is_ok() {
            let variable = std::env::var_os("M4PATH");
            folders.extend(variable.iter().flat_map(std::env::split_paths));
        }
    }
    let others = (folders.iter()).map(|folder| folder.components().as_path().join(&name));
    Ok(std::iter::once(name.clone()).chain(others).collect())
}

/// The name and the bytes of a file. The inner error is one that need not stop the work.
fn read(call: &mut Call, name: &[u8]) -> Result<Result<(String, Vec<u8>)>> {
    call.m4.usage.count_calls(weight::FILE);
    let places = places(call.host, name)?;
    let Some(path) = call.host.first_file(&places)? else {
        return Ok(Err(search::not_found(name, &places)));
    };
    let found = path.display().to_string();
    if path != places[0] {
        let name = String::from_utf8_lossy(name);
        debug(
            call,
            b'p',
            &format!("path search for `{name}' found `{found}'"),
        )?;
    }
    match call.host.access().read(&path) {
        Ok(bytes) => {
            call.m4.usage.count_bytes(bytes.len());
            call.host.reserve(bytes.len())?;
            Ok(Ok((found, bytes)))
        }
        Err(error) if error.kind() == ErrorKind::Io => Ok(Err(error)),
        Err(error) => Err(error),
    }
}

fn debug(call: &mut Call, flag: u8, message: &str) -> Result<()> {
    let Interpreter { tracer, files, .. } = &mut *call.m4;
    if !tracer.has(flag) {
        return Ok(());
    }
    let prefix = tracer.prefix("m4debug", files, call.callee.site);
    tracer.say(call.host, &[prefix.as_bytes(), b" ", message.as_bytes()])
}

pub(super) fn include(call: &mut Call, is_needed: bool) -> Result<()> {
    match read(call, &call.arguments.text(0))? {
        Ok((name, text)) => {
            debug(call, b'i', &format!("input read from {name}"))?;
            let file = call.m4.files.add_include(name, text, call.callee.site)?;
            (call.input).push_file(call.m4.files.source(file), file);
        }
        Err(error) if is_needed => call.fail_later(error),
        Err(_) => {}
    }
    Ok(())
}

pub(super) fn divert(call: &mut Call) -> Result<()> {
    match numbers::argument(call, 0, 0) {
        Some(number) => call.m4.diversions.divert(call.host, number),
        None => Ok(()),
    }
}

pub(super) fn divnum(call: &mut Call) -> Result<()> {
    call.give_number(call.m4.diversions.number());
    Ok(())
}

pub(super) fn undivert(call: &mut Call) -> Result<()> {
    if call.arguments.count() == 0 {
        return call.m4.diversions.undivert_all(call.host);
    }
    for text in call.arguments.texts() {
        let number = numbers::read_integer(&text);
        if number.length == text.len() && !text.first().is_some_and(is_space) {
            (call.m4.diversions).undivert(call.host, number.value as i32)?;
            continue;
        }
        match read(call, &text)? {
            Ok((_, bytes)) => {
                let origin = call.m4.files.origin(call.callee.site);
                (call.m4.diversions).write(call.host, &bytes, &|_| Some(origin.clone()))?;
            }
            Err(error) => call.warn_of(error),
        }
    }
    Ok(())
}

/// Sends out the text so far, which is to come before what another program writes.
fn flush(call: &mut Call) -> Result<()> {
    call.m4.diversions.pass_on(call.host)?;
    call.host.flush()
}

/// Runs the first argument, and hands what it prints to `output`.
fn run_command(
    call: &mut Call,
    mut output: impl FnMut(&mut Call, &[u8]) -> Result<()>,
) -> Result<()> {
    let (host, command) = (call.host, call.arguments.text(0));
    call.m4.command_status = 0;
    if command.is_empty() {
        return Ok(());
    }
    host.access().require(Power::Process)?;
    call.m4.usage.count_calls(weight::COMMAND);
    flush(call)?;
    let ending = run_shell(&command, host.budget(), &mut |text| output(call, text))?;
    call.m4.command_status = ending.m4_status();
    Ok(())
}

/// What the command prints goes out at once, whatever the diversion is.
pub(super) fn syscmd(call: &mut Call) -> Result<()> {
    let origin = call.m4.files.origin(call.callee.site);
    run_command(call, |call, text| {
        call.host.write(text, &|_| Some(origin.clone()))
    })
}

pub(super) fn esyscmd(call: &mut Call) -> Result<()> {
    run_command(call, |call, text| {
        call.give(text);
        call.reserve(0)
    })
}

pub(super) fn sysval(call: &mut Call) -> Result<()> {
    call.give_number(call.m4.command_status);
    Ok(())
}

pub(super) fn mkstemp(call: &mut Call) -> Result<()> {
    call.host.access().require(Power::Write)?;
    call.m4.usage.count_calls(weight::COMMAND);
    let template = call.arguments.text(0);
    let stem = skip_back(&template, template.len(), |&byte| byte == b'X');
    let stem = &template[..stem.max(template.len().saturating_sub(RANDOM_LENGTH))];
    let (folder, prefix) = stem.split_at(skip_back(stem, stem.len(), |&byte| byte != b'/'));
    let made = tempfile::Builder::new()
        .prefix(&paths::from_bytes(prefix))
        .rand_bytes(RANDOM_LENGTH)
        .tempfile_in(paths::or_dot(&paths::from_bytes(folder)));
    match made.and_then(|file| Ok(file.keep()?)) {
        Ok((_, path)) => {
            let name = paths::to_bytes(path.file_name().unwrap_or_default().as_ref());
            call.give_quoted(&[folder, name].concat());
        }
        Err(cause) => call.warn_of(Error::io("create", &paths::from_bytes(&template), cause)),
    }
    Ok(())
}

pub(super) fn errprint(call: &mut Call) -> Result<()> {
    call.m4.usage.count_calls(weight::MESSAGE);
    flush(call)?;
    call.host.write_to_stderr(&call.arguments.joined(b' '));
    Ok(())
}

pub(super) fn m4exit(call: &mut Call) -> Result<()> {
    let status = match numbers::argument(call, 0, 0) {
        Some(status @ 0..=255) => status,
        Some(status) => {
            call.warn(format!("the status {status} is not between 0 and 255"));
            1
        }
        None => 1,
    };
    if status == 0 {
        Error::join(call.m4.failures.drain(..))?;
    }
    Err(call.host.budget().exit(status.into()))
}

pub(super) fn iperl_eval(call: &mut Call) -> Result<()> {
    call.m4.usage.count_calls(weight::LUA);
    call.m4.diversions.pass_on(call.host)?;
    // Unquoted commas have cut the code into arguments.
    let text = call.host.evaluate(call.m4, &call.arguments.joined(b','))?;
    call.reserve(text.len())?;
    call.give(&text);
    Ok(())
}

pub(super) fn trace(call: &mut Call, is_on: bool) -> Result<()> {
    if call.arguments.count() == 0 {
        call.m4.usage.count_calls(weight::MESSAGE);
        call.m4.definitions.set_all_traced(is_on);
    }
    for name in call.arguments.texts() {
        call.m4.definitions.set_traced(&name, is_on);
    }
    Ok(())
}

pub(super) fn debugmode(call: &mut Call) -> Result<()> {
    let flags = call.arguments.text_if_given(0);
    if !call.m4.tracer.set_flags(flags.as_deref()) {
        let flags = shown(&flags.unwrap_or_default());
        call.warn(format!("{flags} has a letter that is no flag"));
    }
    Ok(())
}

pub(super) fn debugfile(call: &mut Call) -> Result<()> {
    call.m4.tracer.destination = match call.arguments.text_if_given(0).as_deref() {
        None => Destination::StandardError,
        Some([]) => Destination::Nowhere,
        Some(name) => {
            call.host.access().require(Power::Write)?;
            call.m4.usage.count_calls(weight::FILE);
            let path = paths::from_bytes(name);
            match File::options().append(true).create(true).open(&path) {
                Ok(file) => Destination::File(path, file),
                Err(cause) => {
                    call.warn_of(Error::io("write", &path, cause));
                    return Ok(());
                }
            }
        }
    };
    Ok(())
}

pub(super) fn dumpdef(call: &mut Call) -> Result<()> {
    let mut macros: Vec<(Vec<u8>, Definition)> = Vec::new();
    if call.arguments.count() == 0 {
        let all = call.m4.definitions.all();
        macros.extend(all.map(|(name, definition)| (name.to_vec(), definition.clone())));
    }
    for name in call.arguments.texts() {
        match call.m4.definitions.find(&name) {
            Some((_, definition)) => macros.push((name.into_owned(), definition.clone())),
            None => call.warn(format!("there is no macro {}", shown(&name))),
        }
    }
    macros.sort_by(|one, other| one.0.cmp(&other.0));
    let quotes = Rc::clone(call.m4.syntax.quotes());
    for (mut line, definition) in macros {
        line.extend_from_slice(b":\t");
        match definition {
            Definition::Text(body) => call.m4.tracer.show(&quotes, &body.text, &mut line),
            Definition::Builtin(builtin) => line.extend(format!("<{}>", builtin.name).bytes()),
        }
        call.m4.usage.count_calls(weight::MESSAGE);
        call.m4.usage.count_bytes(line.len());
        call.m4.usage.check(call.host)?;
        call.m4.tracer.say(call.host, &[&line])?;
    }
    Ok(())
}
