//! What documents call, beyond Lua's own library.
//!
//! A topic is a file of plain functions and a [`Library`] that lists them. What has to be Lua is
//! in `prelude/`: there a call takes no room on the C stack, and a coroutine can yield through it.

pub(crate) mod data;
mod documents;
mod errors;
mod escapes;
mod files;
mod formats;
mod helpers;
pub(crate) mod host_functions;
pub(crate) mod m4;
pub(crate) mod outputs;
mod printing;
mod regexes;
pub(crate) mod standard;
mod system;

use crate::Result;
use crate::lua::{Bridge, Lua, Native, RustHalf, Table, Value, native};
use crate::render::includes::layouts;
use crate::render::settings::fields;
use crate::render::{Context, gnu_m4, includes, variables};

/// Functions, each list with the global table that it goes into. `_G` makes them globals.
type Library = &'static [(&'static str, &'static [Native])];

const LIBRARIES: &[Library] = &[
    data::LIBRARY,
    documents::LIBRARY,
    escapes::LIBRARY,
    files::LIBRARY,
    formats::pod::LIBRARY,
    formats::pom::LIBRARY,
    formats::spvm::LIBRARY,
    helpers::loops::LIBRARY,
    helpers::pages::LIBRARY,
    helpers::strings::LIBRARY,
    helpers::tables::LIBRARY,
    outputs::LIBRARY,
    printing::LIBRARY,
    regexes::LIBRARY,
    system::LIBRARY,
];

/// The files of `prelude/` in the order in which they run, as the build script has compiled them.
macro_rules! prelude {
    ($($name:literal),*) => {
        &[$(include_bytes!(concat!(env!("OUT_DIR"), "/", $name))),*]
    };
}

const PRELUDE: &[&[u8]] = prelude![
    "finalizers",
    "order",
    "errors",
    "text",
    "documents",
    "system",
    "lazy",
    "data",
    "names"
];

pub(crate) fn install(lua: &Lua) -> Result<()> {
    for (name, functions) in LIBRARIES.iter().copied().flatten() {
        add(&global_table(lua, name)?, functions)?;
    }
    for (name, functions) in standard::REPLACEMENTS {
        let table = global_table(lua, name)?;
        for function in *functions {
            table.raw_set(
                function.name,
                function.bind(lua, table.raw_get(function.name)?)?,
            )?;
        }
    }
    let settings = lua.table()?;
    add(&settings, fields::METAMETHODS)?;
    global_table(lua, "iperl")?.set_metatable(&settings)?;
    Bridge::connect(lua, &rust_half(lua), PRELUDE)
}

fn add(table: &Table, functions: &[Native]) -> Result<()> {
    functions
        .iter()
        .try_for_each(|function| table.raw_set(function.name, *function))
}

fn global_table<'s>(lua: &'s Lua, name: &str) -> Result<Table<'s>> {
    let globals = lua.globals()?;
    if let Value::Table(table) = globals.raw_get(name)? {
        return Ok(table);
    }
    let table = lua.table()?;
    globals.raw_set(name, &table)?;
    Ok(table)
}

fn rust_half(lua: &Lua) -> RustHalf {
    RustHalf {
        is_safe: lua.budget().limits.safe,
        enter_file: native!(include = includes::enter_file),
        enter_text: native!(include_string = includes::enter_text),
        leave: native!(leave = includes::leave),
        write: native!(write = printing::write),
        flush: native!(flush = |cx: Context| cx.writer.flush(cx.lua)),
        paragraph: native!(paragraph = |cx: Context| cx.writer.output().start_pod()),
        run_gnu_m4: native!(m4 = gnu_m4::run),
        check_time: native!(check_time = |lua: &Lua| lua.budget().check_time()),
        start_capture: native!(capture = printing::start_capture),
        end_capture: native!(capture = printing::end_capture),
        make_raw: native!(raw = helpers::strings::make_raw),
        concatenate: native!(concatenate = helpers::strings::concatenate_all),
        expect_finalizers: native!(expect_finalizers = standard::expect_finalizers),
        look_up_in_arguments: native!(look_up = variables::in_arguments),
        look_up_in_body: native!(look_up = variables::in_body),
        missing_global: native!(missing = variables::missing_global),
        hidden_member: native!(hidden = variables::hidden_member),
        start_layout: native!(use_layout = layouts::start),
        enter_layout: native!(use_layout = layouts::enter),
        child_of: native!(child_of = data::lazy::child_of),
        keys_of: native!(keys_of = data::lazy::keys_of),
        explain: native!(explain = errors::explain),
        is_fatal: native!(is_fatal = errors::is_fatal),
        rethrow_fatal: native!(rethrow_fatal = errors::rethrow_fatal),
        require_power: native!(require_power = system::require_power),
        will_read: native!(will_read = files::will_read),
        module_path: native!(require = files::module_path),
        load_module: native!(require = files::load_module),
    }
}
