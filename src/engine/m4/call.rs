//! Reading the arguments of an m4 macro.

use mlua::{FromLua, MultiValue, Value};

use crate::Error;
use crate::engine::failure::{Outcome, runtime_error};
use crate::engine::print::described;
use crate::engine::runtime::Runtime;

/// The arguments of one call.
pub(super) struct Call<'a> {
    pub runtime: &'a Runtime,
    pub name: &'static str,
    pub values: MultiValue,
}

impl Call<'_> {
    pub fn value(&self, index: usize) -> Value {
        self.values.get(index).cloned().unwrap_or_default()
    }

    /// A missing argument is empty.
    pub fn text(&self, index: usize) -> Outcome<Vec<u8>> {
        let mut text = Vec::new();
        match self.values.get(index) {
            Some(value) if !self.runtime.append_text(value, &mut text)? => {
                Err(self.bad_argument(index, "text").into())
            }
            _ => Ok(text),
        }
    }

    pub fn texts(&self, first: usize) -> Outcome<Vec<Vec<u8>>> {
        (first..self.values.len())
            .map(|index| self.text(index))
            .collect()
    }

    pub fn integer(&self, index: usize) -> Outcome<Option<i64>> {
        let integer = |value: &Value| {
            if value
                .as_string()
                .is_some_and(|text| text.as_bytes().is_empty())
            {
                return Some(0);
            }
            i64::from_lua(value.clone(), &self.runtime.lua())
                .ok()
                .filter(|_| value.as_number().is_none_or(|number| number.fract() == 0.0))
        };
        self.values
            .get(index)
            .map(|value| {
                integer(value).ok_or_else(|| self.bad_argument(index, "an integer").into())
            })
            .transpose()
    }

    pub fn bad_argument(&self, index: usize, wanted: &str) -> Error {
        let found = match self.value(index) {
            Value::String(text) => format!("`{}`", text.display()),
            other => described(&other),
        };
        let error = runtime_error(format!(
            "argument {} of `{}` is {found}, not {wanted}",
            index + 1,
            self.name
        ));
        error.hint(
            "arguments are Lua expressions: text goes in quotes, and a macro is called as `NAME()`",
        )
    }
}
