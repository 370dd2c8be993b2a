//! What one of m4's macros is, and reading its arguments.

use crate::lua::{FromLua, IntoLua, Value, runtime_error};
use crate::render::Context;
use crate::{Error, Result};

pub(crate) struct Builtin {
    pub name: &'static str,
    pub run: for<'s> fn(&BuiltinCall<'s, '_>) -> Result<Value<'s>>,
    /// Whether the name is a plain word when no `(` follows.
    pub needs_arguments: bool,
    /// Whether m4 quotes its result, which is then not scanned again.
    pub is_quoted: bool,
}

pub(crate) struct BuiltinCall<'s, 'a> {
    pub cx: Context<'s>,
    pub name: &'static str,
    pub values: &'a [Value<'a>],
}

impl<'s, 'a> BuiltinCall<'s, 'a> {
    pub fn value(&self, index: usize) -> Value<'a> {
        self.values.get(index).map_or(Value::Nil, Value::view)
    }

    /// A missing argument is empty.
    pub fn text(&self, index: usize) -> Result<Vec<u8>> {
        let Some(value) = self.values.get(index) else {
            return Ok(Vec::new());
        };
        value
            .to_text(self.cx.lua)?
            .ok_or_else(|| self.bad_argument(index, "text"))
    }

    /// Whether two arguments are the same text.
    pub fn are_equal(&self, first: usize, second: usize) -> Result<bool> {
        let lua = self.cx.lua;
        let compared = self.values[first].with_text(lua, |a, _| {
            self.values[second].with_text(lua, |b, _| a == b)
        })?;
        let compared = compared.ok_or_else(|| self.bad_argument(first, "text"))?;
        compared?.ok_or_else(|| self.bad_argument(second, "text"))
    }

    pub fn texts(&self, first: usize) -> Result<Vec<Vec<u8>>> {
        (first..self.values.len())
            .map(|index| self.text(index))
            .collect()
    }

    pub fn integer(&self, index: usize) -> Result<Option<i64>> {
        let integer = match self.values.get(index) {
            None => return Ok(None),
            Some(Value::String(text)) if text.is_empty() => Some(0),
            Some(Value::Number(number)) if number.fract() != 0.0 => None,
            Some(value) => i64::from_lua(value.view(), self.cx.lua).ok(),
        };
        integer
            .map(Some)
            .ok_or_else(|| self.bad_argument(index, "an integer"))
    }

    /// The result that is `value`.
    pub fn give(&self, value: impl IntoLua<'s>) -> Result<Value<'s>> {
        value.into_lua(self.cx.lua)
    }

    /// The result that is one of the arguments.
    pub fn give_argument(&self, index: usize) -> Result<Value<'s>> {
        self.cx.lua.copy(&self.value(index))
    }

    pub fn bad_argument(&self, index: usize, wanted: &str) -> Error {
        let found = match self.value(index) {
            Value::String(text) => format!("`{}`", String::from_utf8_lossy(&text)),
            other => other.described(),
        };
        runtime_error(format!(
            "argument {} of `{}` is {found}, not {wanted}",
            index + 1,
            self.name
        ))
        .hint(
            "arguments are Lua expressions: text goes in quotes, and a macro is called as `NAME()`",
        )
    }
}
