//! Reading and setting the fields of the global `iperl`.

use crate::lua::{
    FromLua, IntoLua, Key, Lua, Many, Native, Table, Value, native, natives, runtime_error,
};
use crate::macros::Bounds;
use crate::render::styles::choose;
use crate::render::{Context, debug};
use crate::style::guess;
use crate::text::pattern::Pattern;
use crate::{ErrorKind, Result};

const FIELDS: &str = "autostyle_by_contents autostyle_by_name cache comment_level debug debug_flags document_count documents \
    include_dirs include_path joiner macro_end macro_name_end macro_start macro_start_dollar1 max_macro_expansions \
    max_macro_growth preoutput_handler printfer style trace";

/// The metatable of `iperl`.
pub(crate) const METAMETHODS: &[Native] = natives![__index = get, __newindex = set, __pairs = all];

fn get<'s>(cx: Context<'s>, _iperl: Value, name: String) -> Result<Value<'s>> {
    let (lua, settings, state) = (cx.lua, &cx.settings, cx.styles.state());
    let syntax = state.syntax.clone().unwrap_or_default();
    let regex = |index: usize| syntax.regexes()[index].as_str().into_lua(lua);
    let [joiner, printfer] = {
        let shorthands = settings.shorthands();
        [shorthands.joiner(), shorthands.printfer()].map(str::to_owned)
    };
    match name.as_str() {
        "style" => state.name().into_lua(lua),
        "cache" => settings.cache.get().into_lua(lua),
        "comment_level" => i64::from(settings.comment_level()).into_lua(lua),
        "joiner" => joiner.into_lua(lua),
        "printfer" => printfer.into_lua(lua),
        "macro_start" => regex(0),
        "macro_name_end" => regex(1),
        "macro_end" => regex(2),
        "macro_start_dollar1" => syntax
            .patterns
            .as_ref()
            .is_some_and(|patterns| patterns.keeps_group)
            .into_lua(lua),
        "max_macro_expansions" => cx.macros.bounds.get().expansions.into_lua(lua),
        "max_macro_growth" => match cx.macros.bounds.get().growth {
            Some(factor) if factor.fract() == 0.0 && factor < 1e15 => (factor as i64).into_lua(lua),
            factor => factor.into_lua(lua),
        },
        "preoutput_handler" => settings.preoutput_handler.borrow().as_ref().into_lua(lua),
        "document_count" => cx.frames.count.get().into_lua(lua),
        "documents" => lua.list(cx.frames.names()).map(Value::Table),
        "debug" => native!(debug = debug::debug).into_lua(lua),
        "debug_flags" => settings.debug_flags.table(lua).map(Value::Table),
        "trace" => settings.trace.table(lua).map(Value::Table),
        "include_dirs" => settings.include_dirs.table(lua).map(Value::Table),
        "include_path" => settings.include_path.table(lua).map(Value::Table),
        "autostyle_by_name" => settings
            .autostyle_by_name
            .table(lua, guess::name_rules)
            .map(Value::Table),
        "autostyle_by_contents" => settings
            .autostyle_by_contents
            .table(lua, guess::content_rules)
            .map(Value::Table),
        _ => Ok(Value::Nil),
    }
}

fn all(cx: Context<'_>) -> Result<Many<'_>> {
    let all = cx.lua.table()?;
    for name in FIELDS.split_whitespace() {
        all.raw_set(name, get(cx, Value::Nil, name.to_owned())?)?;
    }
    cx.lua.call_all(&cx.lua.bridge().pairs, all).map(Many)
}

fn set<'s>(cx: Context<'s>, _iperl: Value, name: String, value: Value<'s>) -> Result<()> {
    assign(cx, &name, value).map_err(|error| {
        let message = format!("cannot set `iperl.{name}`: {}", error.message());
        let kind = Some(error.kind()).filter(|&kind| kind != ErrorKind::Usage);
        error
            .with_message(message)
            .with_kind(kind.unwrap_or(ErrorKind::Runtime))
    })
}

fn assign<'s>(cx: Context<'s>, name: &str, value: Value<'s>) -> Result<()> {
    let (lua, settings, bounds) = (cx.lua, &cx.settings, &cx.macros.bounds);
    let table = || Table::from_lua(value.view(), lua);
    let regex = || String::from_lua(value.view(), lua);
    match name {
        "style" => _ = choose::set_style(cx, value, &[])?,
        "cache" => settings.cache.set(value.is_on()),
        "comment_level" => settings.set_comment_level(i64::from_lua(value, lua)?)?,
        "joiner" | "printfer" => {
            let regex = regex()?;
            settings.change_shorthands(|shorthands| match name {
                "joiner" => shorthands.set_joiner(&regex),
                _ => shorthands.set_printfer(&regex),
            })?;
        }
        "macro_start" | "macro_name_end" | "macro_end" => {
            let pattern = Pattern::new(&regex()?)?;
            cx.styles.change_syntax(&cx.macros, |syntax| {
                // In the m4 style, keeping macros out of comments is part of how a call starts.
                syntax.comment.take_if(|_| name == "macro_start");
                let patterns = syntax.patterns_mut()?;
                *match name {
                    "macro_start" => &mut patterns.start,
                    "macro_name_end" => &mut patterns.name_end,
                    _ => &mut patterns.end,
                } = pattern;
                Ok(())
            })?;
        }
        "macro_start_dollar1" => cx.styles.change_syntax(&cx.macros, |syntax| {
            syntax
                .patterns_mut()
                .map(|patterns| patterns.keeps_group = value.is_on())
        })?,
        "max_macro_expansions" => bounds.set(Bounds {
            expansions: bound(value, lua)?.map(|most| most as u64),
            ..bounds.get()
        }),
        "max_macro_growth" => bounds.set(Bounds {
            growth: bound(value, lua)?,
            ..bounds.get()
        }),
        "preoutput_handler" => drop(settings.preoutput_handler.replace(match value {
            Value::Nil => None,
            Value::Function(_) => Some(Key::new(lua, value)?),
            other => {
                return Err(runtime_error(format!(
                    "function expected, got {}",
                    other.type_name()
                )));
            }
        })),
        "document_count" => cx.frames.count.set(i64::from_lua(value, lua)?),
        "debug_flags" => settings.debug_flags.replace(&match value {
            Value::String(_) => lua.set(regex()?.chars().map(String::from))?,
            _ => table()?,
        })?,
        "trace" => settings.trace.replace(&table()?)?,
        "include_dirs" => settings.include_dirs.replace(&table()?)?,
        "include_path" => settings.include_path.replace(&table()?)?,
        "autostyle_by_name" => settings.autostyle_by_name.replace(&table()?)?,
        "autostyle_by_contents" => settings.autostyle_by_contents.replace(&table()?)?,
        "debug" | "documents" => return Err(runtime_error("it can only be read")),
        _ => {
            let closest = FIELDS
                .split(' ')
                .min_by_key(|field| strsim::levenshtein(field, name));
            return Err(runtime_error("there is no such setting").hint(format!(
                "the closest is `iperl.{}`",
                closest.unwrap_or_default()
            )));
        }
    }
    Ok(())
}

/// nil brings the default back.
fn bound<'s>(value: Value<'s>, lua: &'s Lua) -> Result<Option<f64>> {
    match Option::<f64>::from_lua(value, lua)? {
        Some(bound) if bound.is_nan() || bound < 0.0 => {
            Err(runtime_error("a bound is not negative"))
        }
        bound => Ok(bound),
    }
}
