//! The fields of the global `iperl`.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;

use mlua::{FromLua, Function, IntoLua, MultiValue, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::live::{Folders, Names, Rules};
use super::runtime::Runtime;
use super::text::is_true;
use crate::compile::Shorthands;
use crate::macros::Bounds;
use crate::pattern::Pattern;
use crate::style::guess;
use crate::{Error, ErrorKind, Result};

const FIELDS: &str = "autostyle_by_contents autostyle_by_name cache comment_level debug debug_flags document_count documents \
    include_dirs include_path joiner macro_end macro_name_end macro_start macro_start_dollar1 max_macro_expansions \
    max_macro_growth preoutput_handler printfer style trace";

pub(super) struct Settings {
    pub cache: Cell<bool>,
    pub comment_level: Cell<u8>,
    pub shorthands: RefCell<Shorthands>,
    /// Changes with each setting that changes what a document compiles to.
    pub stamp: Cell<u64>,
    pub preoutput_handler: RefCell<Option<Function>>,
    pub debug_flags: Names,
    pub trace: Names,
    pub include_dirs: Folders,
    include_path: Folders,
    pub autostyle_by_name: Rules,
    pub autostyle_by_contents: Rules,
}

impl Settings {
    pub fn new(safe: bool) -> Self {
        let path = std::env::var_os("IPERL_PATH").filter(|path| !safe && !path.is_empty());
        Self {
            cache: Cell::new(true),
            comment_level: Cell::new(1),
            shorthands: RefCell::default(),
            stamp: Cell::new(0),
            preoutput_handler: RefCell::default(),
            debug_flags: Names::default(),
            trace: Names::default(),
            include_dirs: Folders::default(),
            include_path: Folders::new(
                path.map(|path| std::env::split_paths(&path).collect())
                    .unwrap_or_default(),
            ),
            autostyle_by_name: Rules::default(),
            autostyle_by_contents: Rules::default(),
        }
    }

    pub fn search_path(&self) -> Outcome<Vec<PathBuf>> {
        Ok([self.include_dirs.list()?, self.include_path.list()?].concat())
    }

    pub fn has_own_search_path(&self) -> bool {
        self.include_dirs.is_in_lua() || self.include_path.is_in_lua()
    }

    pub fn has_own_style_rules(&self) -> bool {
        self.autostyle_by_name.is_in_lua() || self.autostyle_by_contents.is_in_lua()
    }

    pub fn set_comment_level(&self, level: i64) -> Result<()> {
        let level = u8::try_from(level).ok().filter(|&level| level <= 3);
        let level = level
            .ok_or_else(|| Error::new(ErrorKind::Usage, "the comment level is 0, 1, 2 or 3"))?;
        if self.comment_level.replace(level) != level {
            self.restamp();
        }
        Ok(())
    }

    fn restamp(&self) {
        self.stamp.set(self.stamp.get() + 1);
    }
}

impl Runtime {
    pub(super) fn setting(&self, (_, name): (Value, String)) -> Outcome<Value> {
        let (lua, settings) = (self.lua(), &self.settings);
        let state = self.styles.state.borrow().clone();
        let syntax = state.syntax.clone().unwrap_or_default();
        let regex = |index: usize| syntax.regexes()[index].clone().into_lua(&lua);
        let shorthand =
            |get: fn(&Shorthands) -> &str| get(&settings.shorthands.borrow()).to_owned();
        Ok(match name.as_str() {
            "style" => state.name().into_lua(&lua)?,
            "cache" => Value::Boolean(settings.cache.get()),
            "comment_level" => Value::Integer(settings.comment_level.get().into()),
            "joiner" => shorthand(Shorthands::joiner).into_lua(&lua)?,
            "printfer" => shorthand(Shorthands::printfer).into_lua(&lua)?,
            "macro_start" => regex(0)?,
            "macro_name_end" => regex(1)?,
            "macro_end" => regex(2)?,
            "macro_start_dollar1" => Value::Boolean(
                syntax
                    .patterns
                    .as_ref()
                    .is_some_and(|patterns| patterns.keeps_group),
            ),
            "max_macro_expansions" => self.macros.bounds.get().expansions.into_lua(&lua)?,
            "max_macro_growth" => match self.macros.bounds.get().growth {
                Some(factor) if factor.fract() == 0.0 && factor < 1e15 => {
                    Value::Integer(factor as i64)
                }
                factor => factor.into_lua(&lua)?,
            },
            "preoutput_handler" => settings
                .preoutput_handler
                .borrow()
                .clone()
                .map_or(Value::Nil, Value::Function),
            "document_count" => Value::Integer(self.includes.count.get()),
            "documents" => self.includes.names().into_lua(&lua)?,
            "debug" => Value::Function(self.function(Self::debug_for_lua)?),
            "debug_flags" => Value::Table(settings.debug_flags.table(&lua)?),
            "trace" => Value::Table(settings.trace.table(&lua)?),
            "include_dirs" => Value::Table(settings.include_dirs.table(&lua)?),
            "include_path" => Value::Table(settings.include_path.table(&lua)?),
            "autostyle_by_name" => {
                Value::Table(settings.autostyle_by_name.table(&lua, guess::name_rules)?)
            }
            "autostyle_by_contents" => Value::Table(
                settings
                    .autostyle_by_contents
                    .table(&lua, guess::content_rules)?,
            ),
            _ => Value::Nil,
        })
    }

    /// What `pairs(iperl)` gives.
    pub(super) fn all_settings(&self, (): ()) -> Outcome<MultiValue> {
        let all = self.lua().create_table()?;
        for name in FIELDS.split_whitespace() {
            all.raw_set(name, self.setting((Value::Nil, name.to_owned()))?)?;
        }
        self.protect(&self.host.raw_get("pairs")?, all)
    }

    pub(super) fn set_setting(&self, (_, name, value): (Value, String, Value)) -> Outcome<()> {
        self.assign(&name, value).map_err(|failure| {
            let message = format!("cannot set `iperl.{name}`: {}", failure.0.message());
            let kind = Some(failure.0.kind())
                .filter(|&kind| kind != ErrorKind::Usage)
                .unwrap_or(ErrorKind::Runtime);
            failure.0.with_message(message).with_kind(kind).into()
        })
    }

    fn assign(&self, name: &str, value: Value) -> Outcome<()> {
        let (lua, settings, bounds) = (self.lua(), &self.settings, &self.macros.bounds);
        let table = || self.filled(Table::from_lua(value.clone(), &lua)?);
        let regex = || String::from_lua(value.clone(), &lua);
        match name {
            "style" => _ = self.set_style((value, MultiValue::new()))?,
            "cache" => settings.cache.set(is_true(&value)),
            "comment_level" => settings.set_comment_level(i64::from_lua(value, &lua)?)?,
            "joiner" | "printfer" => {
                let set = if name == "joiner" {
                    Shorthands::set_joiner
                } else {
                    Shorthands::set_printfer
                };
                let regex = regex()?;
                set(&mut settings.shorthands.borrow_mut(), &regex)?;
                settings.restamp();
            }
            "macro_start" | "macro_name_end" | "macro_end" => {
                let pattern = Pattern::new(&regex()?)?;
                self.change_syntax(|syntax| {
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
            "macro_start_dollar1" => self.change_syntax(|syntax| {
                syntax
                    .patterns_mut()
                    .map(|patterns| patterns.keeps_group = is_true(&value))
            })?,
            "max_macro_expansions" => bounds.set(Bounds {
                expansions: bound(value, &lua)?.map(|most| most as u64),
                ..bounds.get()
            }),
            "max_macro_growth" => bounds.set(Bounds {
                growth: bound(value, &lua)?,
                ..bounds.get()
            }),
            "preoutput_handler" => {
                settings
                    .preoutput_handler
                    .replace(Option::<Function>::from_lua(value, &lua)?);
                self.macros_changed();
            }
            "document_count" => self.includes.count.set(i64::from_lua(value, &lua)?),
            "debug_flags" => settings.debug_flags.replace(match &value {
                Value::String(flags) => {
                    lua.create_table_from(flags.to_str()?.chars().map(|flag| (flag, true)))?
                }
                _ => table()?,
            }),
            "trace" => settings.trace.replace(table()?),
            "include_dirs" => settings.include_dirs.replace(table()?),
            "include_path" => settings.include_path.replace(table()?),
            "autostyle_by_name" => settings.autostyle_by_name.replace(table()?),
            "autostyle_by_contents" => settings.autostyle_by_contents.replace(table()?),
            "debug" | "documents" => return Err(runtime_error("it can only be read").into()),
            _ => {
                let closest = FIELDS
                    .split(' ')
                    .min_by_key(|field| strsim::levenshtein(field, name))
                    .unwrap_or_default();
                return Err(runtime_error("there is no such setting")
                    .hint(format!("the closest is `iperl.{closest}`"))
                    .into());
            }
        }
        Ok(())
    }
}

/// nil brings the default back.
fn bound(value: Value, lua: &mlua::Lua) -> Outcome<Option<f64>> {
    match Option::<f64>::from_lua(value, lua)? {
        Some(bound) if bound.is_nan() || bound < 0.0 => {
            Err(runtime_error("a bound is not negative").into())
        }
        bound => Ok(bound),
    }
}
