//! Filling in a string body.

use std::cell::OnceCell;

use mlua::{Function, MultiValue, RegistryKey, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::macros::{Arguments, Macro};
use super::print::{NIL_HINT, described};
use super::runtime::Runtime;
use crate::macros::Entry;
use crate::macros::arguments::Literal;
use crate::macros::template::{Parameter, Part, Template};
use crate::{Error, ErrorKind};

impl Runtime {
    pub(super) fn fill(
        &self,
        entry: &Entry<Macro>,
        body: (&Template, &[OnceCell<RegistryKey>]),
        arguments: &Arguments,
        out: &mut Vec<u8>,
    ) -> Outcome<()> {
        let (Template { text, parts }, compiled) = body;
        let unprintable = |shown: &str, value: &Value| {
            let error = runtime_error(format!(
                "`{shown}` in the body of `{}` is {}",
                entry.name,
                described(value)
            ));
            error.hint(match value {
                Value::Nil if shown.starts_with("${") => NIL_HINT,
                Value::Nil => "give it a value or a default; `$$` writes a dollar sign",
                _ => "only text, numbers and booleans can be filled in; a bare macro name among the arguments is a function",
            })
        };
        // Gives the value that could not be written, which for a missing argument is nil.
        let argument = |index: usize, out: &mut Vec<u8>| -> Outcome<Option<Value>> {
            match arguments {
                Arguments::Literals(literals) => match literals.get(index) {
                    Some(Literal::Text(text) | Literal::Integer(text)) => {
                        out.extend_from_slice(text)
                    }
                    None => return Ok(Some(Value::Nil)),
                },
                Arguments::Values(values) => {
                    let value = values.get(index).unwrap_or(&Value::Nil);
                    return Ok((!self.append_text(value, out)?).then(|| value.clone()));
                }
            }
            Ok(None)
        };
        let numbered = |index: usize, out: &mut Vec<u8>| match argument(index, out)? {
            None | Some(Value::Nil) => Outcome::Ok(()),
            Some(value) => Err(unprintable(&format!("${}", index + 1), &value).into()),
        };
        for (index, part) in parts.iter().enumerate() {
            match part {
                Part::Text(range) => out.extend_from_slice(&text[range.clone()]),
                Part::Argument(index) => numbered(*index, out)?,
                Part::AllArguments => (0..arguments.len()).try_for_each(|index| {
                    out.extend((index > 0).then_some(b' '));
                    numbered(index, out)
                })?,
                Part::Parameter(index) => {
                    if let Some(value) = argument(*index, out)? {
                        return Err(unprintable(
                            &format!("${}", entry.body.parameters[*index].name),
                            &value,
                        )
                        .into());
                    }
                }
                Part::Global(range) => {
                    let name = String::from_utf8_lossy(&text[range.clone()]);
                    let value: Value = self.host.raw_get::<Table>("scope")?.get(&*name)?;
                    if !self.append_text(&value, out)? {
                        return Err(unprintable(&format!("${name}"), &value).into());
                    }
                }
                Part::Expression(range) => {
                    let code = &text[range.clone()];
                    let values = self.protect::<MultiValue>(
                        &self.expression(entry, code, &compiled[index])?,
                        arguments.values(self)?,
                    )?;
                    if let Some(value) = values.front()
                        && !self.append_text(value, out)?
                    {
                        return Err(unprintable(
                            &format!("${{{}}}", String::from_utf8_lossy(code)),
                            value,
                        )
                        .into());
                    }
                }
            }
            if out.len() > crate::output::BATCH {
                self.make_room(out.len())?;
                if self.macros.bounds.get().rules_out(out.len()) && index + 1 < parts.len() {
                    return Err(Error::new(
                        ErrorKind::Limit,
                        format!(
                            "macro `{}` gives more text than its bound allows",
                            entry.name
                        ),
                    )
                    .hint("if that is meant, raise `iperl.max_macro_growth`")
                    .into());
                }
            }
        }
        Ok(())
    }

    /// The function of the macro's parameters that evaluates `code`.
    fn expression(
        &self,
        entry: &Entry<Macro>,
        code: &[u8],
        compiled: &OnceCell<RegistryKey>,
    ) -> Outcome<Function> {
        let lua = self.lua();
        if let Some(key) = compiled.get() {
            return Ok(lua.registry_value(key)?);
        }
        let function = self
            .function_of(&entry.body.parameters, &[b"return ", code].concat())
            .map_err(|failure| {
                failure.if_syntax(|error| {
                    let message = format!(
                        "`${{{}}}` in the body of `{}` is not valid Lua",
                        String::from_utf8_lossy(code),
                        entry.name
                    );
                    error
                        .with_message(message)
                        .hint("`$$` writes a dollar sign")
                })
            })?;
        _ = compiled.set(lua.create_registry_value(&function)?);
        Ok(function)
    }

    /// A function with these parameters, then `...`, and this body.
    pub(super) fn function_of(&self, parameters: &[Parameter], body: &[u8]) -> Outcome<Function> {
        let names: String = parameters
            .iter()
            .map(|parameter| format!("{}, ", parameter.name))
            .collect();
        let chunk = self.load_expression(
            &[
                format!("return function({names}...) ").as_bytes(),
                body,
                b"\nend",
            ]
            .concat(),
        )?;
        self.protect(&chunk, ())
    }
}
