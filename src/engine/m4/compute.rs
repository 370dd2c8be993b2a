//! The m4 macros that work out a value.

use mlua::{IntoLua, Value};

use super::call::Call;
use crate::engine::failure::{Outcome, runtime_error};
use crate::engine::runtime::Runtime;

impl Runtime {
    pub(super) fn eval(&self, call: &Call) -> Outcome<Value> {
        let value = match call.value(0) {
            Value::String(code) if code.as_bytes().trim_ascii().is_empty() => Value::Integer(0),
            Value::String(code) => self.protect(
                &self.load_expression(&[b"return ", &code.as_bytes()[..]].concat())?,
                (),
            )?,
            Value::Nil if call.values.is_empty() => Value::Integer(0),
            Value::Nil | Value::Function(_) => {
                return Err(call.bad_argument(0, "a number or a string of Lua").into());
            }
            other => other,
        };
        let number = match value {
            Value::Integer(number) => number,
            Value::Boolean(flag) => i64::from(flag),
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 2_f64.powi(63) => {
                number as i64
            }
            Value::Nil => return Err(runtime_error("the Lua that `eval` was given is nil").into()),
            other => return Ok(other),
        };
        match (
            call.integer(1)?.unwrap_or(10),
            call.integer(2)?.unwrap_or(1),
        ) {
            (10, 1) => Ok(Value::Integer(number)),
            (radix @ 2..=36, width @ 0..=1024) => {
                Ok(in_radix(number, radix as u32, width as usize).into_lua(&self.lua())?)
            }
            _ => Err(runtime_error(
                "`eval` takes a radix from 2 to 36, and a width from 0 to 1024",
            )
            .into()),
        }
    }
}

pub(super) fn ifelse(call: &Call) -> Outcome<Value> {
    let mut first = 0;
    while first + 2 < call.values.len() {
        if call.text(first)? == call.text(first + 1)? {
            return Ok(call.value(first + 2));
        }
        first += 3;
    }
    // A lone argument is a comment.
    Ok(if first == 0 {
        Value::Nil
    } else {
        call.value(first)
    })
}

pub(super) fn substr(text: &[u8], start: i64, length: Option<i64>) -> &[u8] {
    let rest = usize::try_from(start)
        .ok()
        .and_then(|start| text.get(start..))
        .unwrap_or_default();
    &rest[..length.map_or(rest.len(), |length| {
        usize::try_from(length).unwrap_or(0).min(rest.len())
    })]
}

fn in_radix(number: i64, radix: u32, width: usize) -> String {
    let quotients = std::iter::successors(Some(number.unsigned_abs()), |rest| {
        Some(rest / u64::from(radix)).filter(|&rest| rest > 0)
    });
    let digits: Vec<char> = quotients
        .filter_map(|rest| char::from_digit((rest % u64::from(radix)) as u32, radix))
        .collect();
    format!(
        "{}{:0>width$}",
        if number < 0 { "-" } else { "" },
        digits.iter().rev().collect::<String>()
    )
}
