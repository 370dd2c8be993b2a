//! Lua's strings, and the `raw` values that are not escaped when printed.

use mlua::{FromLua, IntoLua, Lua, Value};

use super::failure::Outcome;
use super::runtime::Runtime;
use crate::escape::Escape;

/// The bytes of a string, a number or a raw value.
#[derive(Default)]
pub(super) struct Text(pub Vec<u8>);

impl FromLua for Text {
    fn from_lua(value: Value, lua: &Lua) -> mlua::Result<Self> {
        let from = value.type_name();
        let text = match value {
            Value::Table(table)
                if table.metatable().is_some_and(|meta| {
                    meta.raw_get::<String>("__name")
                        .is_ok_and(|name| name == "raw")
                }) =>
            {
                table.raw_get(1)?
            }
            other => lua.coerce_string(other)?,
        };
        text.map(|text| Self(text.as_bytes().to_vec()))
            .ok_or(mlua::Error::FromLuaConversionError {
                from,
                to: "string".to_owned(),
                message: None,
            })
    }
}

impl IntoLua for Text {
    fn into_lua(self, lua: &Lua) -> mlua::Result<Value> {
        lua.create_string(self.0).map(Value::String)
    }
}

/// A switch that may be given as a number, where 0 is off.
pub(super) fn is_true(value: &Value) -> bool {
    !matches!(
        value,
        Value::Nil | Value::Boolean(false) | Value::Integer(0)
    )
}

impl Runtime {
    /// What the running document does to printed values.
    pub(super) fn current_escape(&self) -> Escape {
        self.includes
            .innermost()
            .map_or(Escape::None, |document| document.choice.markup.style.escape)
    }

    /// `text` as a raw value or as a string.
    pub(super) fn text_value(&self, text: &[u8], is_raw: bool) -> Outcome<Value> {
        let lua = self.lua();
        let text = lua.create_string(text)?;
        if !is_raw {
            return Ok(Value::String(text));
        }
        let raw = lua.create_sequence_from([text])?;
        raw.set_metatable(Some(self.raw.clone()))?;
        Ok(Value::Table(raw))
    }

    /// `text`, which is markup already: raw if `escape` would change it, else a plain string.
    pub(super) fn finished_text(&self, text: &[u8], escape: Escape) -> Outcome<Value> {
        let would_change = match escape {
            Escape::None => false,
            Escape::Html | Escape::Etlua => text.iter().any(|byte| b"&<>\"'".contains(byte)),
            Escape::Roff => !text.iter().all(u8::is_ascii_alphanumeric),
        };
        self.text_value(text, would_change)
    }

    /// The values one after the other. If any is raw, so is the result, and the others are escaped.
    pub(super) fn concatenate(
        &self,
        values: impl Iterator<Item = mlua::Result<Value>>,
    ) -> Outcome<Value> {
        let escape = self.current_escape();
        let (mut plain, mut escaped, mut has_raw) = (Vec::new(), Vec::new(), false);
        for value in values {
            let (value, start) = (value?, plain.len());
            if !self.append_text(&value, &mut plain)? {
                return Err(super::failure::runtime_error(format!(
                    "cannot join {} into a text",
                    super::print::described(&value)
                ))
                .into());
            }
            self.make_room(plain.len() + escaped.len())?;
            self.budget.check_time()?;
            let is_raw = self.is_raw(&value);
            has_raw |= is_raw;
            if is_raw { Escape::None } else { escape }.apply(&plain[start..], b"", &mut escaped);
        }
        self.text_value(if has_raw { &escaped } else { &plain }, has_raw)
    }
}
