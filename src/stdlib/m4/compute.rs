//! The m4 macros that work out a value.

use crate::Result;
use crate::lua::{Value, runtime_error};
use crate::render::documents::load;
use crate::render::macros::BuiltinCall;

pub(super) fn eval<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let value = match call.value(0) {
        Value::String(code) if code.trim_ascii().is_empty() => Value::Integer(0),
        Value::String(code) => call.cx.lua.call(
            load::expression(call.cx, &[b"return ", &code[..]].concat())?,
            (),
        )?,
        Value::Nil if call.values.is_empty() => Value::Integer(0),
        Value::Nil | Value::Function(_) => {
            return Err(call.bad_argument(0, "a number or a string of Lua"));
        }
        _ => call.give_argument(0)?,
    };
    let number = match value {
        Value::Integer(number) => number,
        Value::Boolean(flag) => i64::from(flag),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 2_f64.powi(63) => {
            number as i64
        }
        Value::Nil => return Err(runtime_error("the Lua that `eval` was given is nil")),
        other => return Ok(other),
    };
    match (
        call.integer(1)?.unwrap_or(10),
        call.integer(2)?.unwrap_or(1),
    ) {
        (10, 1) => call.give(number),
        (radix @ 2..=36, width @ 0..=1024) => {
            call.give(in_radix(number, radix as u32, width as usize))
        }
        _ => Err(runtime_error(
            "`eval` takes a radix from 2 to 36, and a width from 0 to 1024",
        )),
    }
}

pub(super) fn ifdef<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let is_defined = call.cx.macros.find(&call.text(0)?).is_some();
    call.give_argument(if is_defined { 1 } else { 2 })
}

pub(super) fn ifelse<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let mut first = 0;
    while first + 2 < call.values.len() {
        if call.are_equal(first, first + 1)? {
            return call.give_argument(first + 2);
        }
        first += 3;
    }
    // A lone argument is a comment.
    if first == 0 {
        Ok(Value::Nil)
    } else {
        call.give_argument(first)
    }
}

pub(super) fn index<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    call.give(memchr::memmem::find(&call.text(0)?, &call.text(1)?).map_or(-1, |at| at as i64))
}

pub(super) fn substr<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let (text, start, length) = (
        call.text(0)?,
        call.integer(1)?.unwrap_or(0),
        call.integer(2)?,
    );
    let rest = usize::try_from(start)
        .ok()
        .and_then(|start| text.get(start..))
        .unwrap_or_default();
    let length = length.map_or(rest.len(), |length| usize::try_from(length).unwrap_or(0));
    call.give(&rest[..length.min(rest.len())])
}

pub(super) fn translit<'s>(call: &BuiltinCall<'s, '_>) -> Result<Value<'s>> {
    let modifiers = call.values.get(3).map(|_| call.text(3)).transpose()?;
    call.give(super::translit::translit(
        &call.text(0)?,
        &call.text(1)?,
        &call.text(2)?,
        modifiers,
    )?)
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
