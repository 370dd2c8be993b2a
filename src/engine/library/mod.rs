//! The functions that documents call, beyond Lua's own.

mod files;
mod formats;
mod process;
mod regexes;
mod strings;

use std::rc::Rc;

use mlua::{Function, MultiValue, Table, Value};

use super::access::Power;
use super::define::Alias;
use super::document::INTERNAL_CHUNK;
use super::failure::{Outcome, runtime_error};
use super::raw;
use super::runtime::Runtime;
use super::text::Text;
use crate::ErrorKind;
use crate::escape::Escape;

pub(super) use strings::indentation;

/// A Lua file of this folder, as the build script has compiled it.
macro_rules! compiled {
    ($name:literal) => {
        &include_bytes!(concat!(env!("OUT_DIR"), "/", $name))[..]
    };
}

pub(super) fn install(runtime: &Rc<Runtime>) -> Outcome<()> {
    let lua = runtime.lua();
    let globals = lua.globals();
    // A negative step puts the first collection off: nothing that is made here is garbage.
    globals
        .raw_get::<Function>("collectgarbage")?
        .call::<()>(("step", -256))?;
    install_host(runtime)?;

    runtime.offer(&globals, "define", |runtime, arguments| {
        runtime.define(arguments, false)
    })?;
    runtime.offer(&globals, "undefine", |runtime, name| {
        runtime.or_topic(name).map(|name| runtime.undefine(&name.0))
    })?;
    runtime.offer(&globals, "macro", Runtime::describe_macro)?;
    runtime.offer(&globals, "alias", |_, name| Ok(Alias(name)))?;
    runtime.offer(&globals, "set_style", Runtime::set_style)?;
    let fields = lua.create_table()?;
    runtime.offer(&fields, "__index", Runtime::setting)?;
    runtime.offer(&fields, "__pairs", Runtime::all_settings)?;
    runtime.offer(&fields, "__newindex", Runtime::set_setting)?;
    module(runtime, "iperl")?.set_metatable(Some(fields))?;

    strings::install(runtime, &globals)?;
    module_on_demand(runtime, "escape", strings::fill_escape)?;
    module_on_demand(runtime, "regex", regexes::fill)?;
    module_on_demand(runtime, "pom", formats::fill_pom)?;
    module_on_demand(runtime, "pod", formats::fill_pod)?;
    module_on_demand(runtime, "spvm", formats::fill_spvm)?;
    files::install(runtime, &globals)?;
    formats::install(runtime, &globals)?;
    process::install(runtime, &globals.raw_get("os")?)?;

    load(runtime, compiled!("prelude"))?.call::<()>(&runtime.host)?;

    if runtime.budget.limits.safe {
        runtime
            .host
            .raw_get::<Function>("make_safe")?
            .call::<()>(())?;
    }
    Ok(())
}

/// A new global table.
fn module(runtime: &Runtime, name: &str) -> Outcome<Table> {
    let lua = runtime.lua();
    let table = lua.create_table()?;
    lua.globals().raw_set(name, &table)?;
    Ok(table)
}

/// A new global table that gets its functions when it is first looked into.
fn module_on_demand(
    runtime: &Runtime,
    name: &str,
    fill: fn(&Runtime, &Table) -> Outcome<()>,
) -> Outcome<()> {
    let on_demand = runtime.lua().create_table_with_capacity(0, 2)?;
    let look = runtime.function(move |runtime, (module, key): (Table, Value)| {
        module.set_metatable(None)?;
        fill(runtime, &module)?;
        // `__pairs` is called without a key.
        match key {
            Value::Nil => runtime.protect(&runtime.host.raw_get("pairs")?, module),
            key => Ok(MultiValue::from_vec(vec![module.raw_get(key)?])),
        }
    })?;
    on_demand.raw_set("__index", &look)?;
    on_demand.raw_set("__pairs", look)?;
    Ok(module(runtime, name)?.set_metatable(Some(on_demand))?)
}

fn load(runtime: &Runtime, code: &[u8]) -> Outcome<Function> {
    Ok(runtime
        .lua()
        .load(code)
        .set_name(INTERNAL_CHUNK)
        .into_function()?)
}

/// What the Lua half of the library builds on.
fn install_host(runtime: &Runtime) -> Outcome<()> {
    let host = &runtime.host;
    host.raw_set("raw", &runtime.raw)?;
    let quick = |name, kind, slow: Function| {
        host.raw_set(name, raw::function(&runtime.lua(), kind, &slow)?)
    };
    quick(
        "write",
        raw::Kind::Write,
        runtime.function(Runtime::write_slowly)?,
    )?;
    quick(
        "enter_file",
        raw::Kind::Enter,
        runtime.function(Runtime::enter_file)?,
    )?;
    quick(
        "leave",
        raw::Kind::Leave,
        runtime.function(|runtime, ()| runtime.leave())?,
    )?;
    runtime.offer(host, "print_slowly", Runtime::print_slowly)?;
    runtime.offer(host, "retract", |runtime, ()| {
        runtime.output.borrow_mut().retract();
        Ok(())
    })?;
    runtime.offer(host, "paragraph", |runtime, ()| {
        runtime.output.borrow_mut().start_pod();
        Ok(())
    })?;
    runtime.offer(host, "flush", |runtime, ()| Ok(runtime.flush()?))?;

    runtime.offer(host, "enter_text", Runtime::enter_text)?;

    runtime.offer(host, "load_part", |runtime, name: String| {
        let code = match name.as_str() {
            "errors" => install_for_errors(runtime).map(|()| compiled!("errors")),
            "lazy" => Ok(compiled!("lazy")),
            "scopes" => install_for_scopes(runtime).map(|()| compiled!("scopes")),
            "system" => install_for_system(runtime).map(|()| compiled!("system")),
            "text" => install_for_text(runtime).map(|()| compiled!("text")),
            _ => Ok(compiled!("order")),
        };
        load(runtime, code?)
    })
}

fn install_for_errors(runtime: &Runtime) -> Outcome<()> {
    let host = &runtime.host;
    runtime.offer(host, "explain", |runtime, thrown: Value| {
        let message = match &thrown {
            Value::String(message) => match message.to_str() {
                Ok(message) => runtime.in_document_terms(&message),
                Err(_) => return Ok(thrown),
            },
            Value::Error(_) => match runtime.error_from(thrown) {
                error if error.kind() == ErrorKind::Limit && runtime.budget.limits.safe => {
                    runtime.budget.abort(error).to_string()
                }
                error => runtime.in_document_terms(&error.to_string()),
            },
            _ => return Ok(thrown),
        };
        runtime.text_value(message.as_bytes(), false)
    })?;
    runtime.offer(host, "is_fatal", |runtime, ()| {
        Ok(runtime.budget.fatal.borrow().is_some())
    })?;
    runtime.offer(host, "rethrow_fatal", |runtime, thrown: Value| {
        if thrown.is_string() {
            // This recognises Lua's own message for a failed allocation.
            runtime.error_from(thrown);
        }
        runtime
            .budget
            .fatal
            .borrow()
            .clone()
            .map_or(Ok(()), |error| Err(error.into()))
    })
}

fn install_for_scopes(runtime: &Runtime) -> Outcome<()> {
    let is_macro = |runtime: &Runtime, name: Value| {
        Ok(name
            .as_string()
            .is_some_and(|name| runtime.find_macro(&name.as_bytes()).is_some()))
    };
    runtime.offer(&runtime.host, "is_macro", is_macro)?;
    runtime.offer(&runtime.host, "call_macro", Runtime::call_macro)
}

fn install_for_system(runtime: &Runtime) -> Outcome<()> {
    install_for_errors(runtime)?;
    files::install_for_system(runtime)?;
    runtime.offer(&runtime.host, "require_power", |runtime, name: String| {
        Ok(runtime.access.require(match name.as_str() {
            "process" => Power::Process,
            "write" => Power::Write,
            "environment" => Power::Environment,
            "input" => Power::StandardInput,
            "finalizer" => Power::Finalizer,
            _ => Power::NativeCode,
        })?)
    })
}

fn install_for_text(runtime: &Runtime) -> Outcome<()> {
    let host = &runtime.host;
    runtime.offer(host, "make_raw", |runtime, text: Text| {
        runtime.text_value(&text.0, true)
    })?;
    runtime.offer(host, "join", |runtime, list: Table| {
        runtime.concatenate(list.sequence_values())
    })?;
    runtime.offer(host, "start_capture", |runtime, ()| {
        runtime.styles.has_escaped.set(false);
        runtime.output.borrow_mut().start_capture(false);
        Ok(())
    })?;
    runtime.offer(host, "end_capture", |runtime, _: MultiValue| {
        let text = runtime.output.borrow_mut().end_capture();
        match runtime.current_escape() {
            Escape::None if runtime.styles.has_escaped.get() => {
                runtime.finished_text(&text, Escape::Html)
            }
            escape => runtime.finished_text(&text, escape),
        }
    })?;
    runtime.offer(
        host,
        "expect_printable",
        |runtime, (position, value): (usize, Value)| {
            if runtime.append_text(&value, &mut Vec::new())? {
                return Ok(());
            }
            let name = runtime
                .formatted_expression(position)
                .map_or(format!("value {position}"), |code| format!("`{code}`"));
            Err(runtime_error(format!(
                "cannot format {name}: it is {}",
                super::print::described(&value)
            ))
            .into())
        },
    )
}
