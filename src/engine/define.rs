//! Defining macros and looking at their definitions.

use std::cell::OnceCell;
use std::rc::Rc;

use mlua::{FromLua, Function, MultiValue, UserData, Value};

use super::failure::{Outcome, runtime_error};
use super::macros::{Arguments, Body, Macro};
use super::print::described;
use super::runtime::Runtime;
use super::text::Text;
use crate::macros::Entry;
use crate::macros::template::{Parameter, Signature, Template};

/// What `alias` returns.
#[derive(Clone)]
pub(super) struct Alias(pub String);

impl UserData for Alias {}

/// What a macro takes apart from its name and body, roughly.
const OVERHEAD: usize = 400;
/// The same for each parameter and each part of a string body.
const PART_COST: usize = 64;

impl Runtime {
    /// Lua's `define`; with `keeps_old`, m4's `pushdef`.
    pub(super) fn define(&self, (signature, body): (Value, Value), keeps_old: bool) -> Outcome<()> {
        let Text(signature) = self.or_topic(signature)?;
        self.make_room(PART_COST * signature.len())?;
        let Signature { name, parameters } = Signature::parse(&signature)?;
        let lua = self.lua();
        let body = match body {
            Value::Nil => Body::Global,
            Value::Function(function) => Body::Function(lua.create_registry_value(function)?),
            Value::UserData(alias) if alias.is::<Alias>() => {
                Body::Alias(alias.borrow::<Alias>()?.0.clone())
            }
            other => {
                let mut text = Vec::new();
                if !self.append_text(&other, &mut text)? {
                    return Err(runtime_error(format!(
                        "cannot define `{name}` as {}",
                        described(&other)
                    ))
                    .hint("a body is a string, a number, a function or `alias(name)`")
                    .into());
                }
                self.make_room(PART_COST * memchr::memchr_iter(b'$', &text).count())?;
                template(Template::parse(text, &parameters))
            }
        };
        self.add_macro(Signature { name, parameters }, body, keeps_old)
    }

    /// Defines a macro whose body is `text` as it stands.
    pub(super) fn define_literal(&self, signature: &[u8], text: Vec<u8>) -> Outcome<()> {
        self.add_macro(
            Signature::parse(signature)?,
            template(Template::literal(text)),
            false,
        )
    }

    fn add_macro(
        &self,
        Signature { name, parameters }: Signature,
        body: Body,
        keeps_old: bool,
    ) -> Outcome<()> {
        let size = if let Body::Template(template, _) = &body {
            template.text.len() + PART_COST * template.parts.len()
        } else {
            0
        };
        let charge =
            Some(self.charge(OVERHEAD + 2 * name.len() + PART_COST * parameters.len() + size)?);
        let defaults = self
            .defaults(&name, &parameters)?
            .map(|function| self.lua().create_registry_value(function))
            .transpose()?;
        let entry = Entry::new(
            name,
            Macro {
                body,
                parameters,
                defaults,
                _charge: charge,
            },
        );
        let mut table = self.macros.table.borrow_mut();
        let is_new = table.get(entry.name.as_bytes(), false).is_none();
        if keeps_old {
            table.push(entry)
        } else {
            table.define(entry)
        }
        drop(table);
        if is_new {
            self.macros_changed();
        }
        Ok(())
    }

    fn defaults(&self, name: &str, parameters: &[Parameter]) -> Outcome<Option<Function>> {
        if parameters
            .iter()
            .all(|parameter| parameter.default.is_none())
        {
            return Ok(None);
        }
        let (mut body, mut names) = (Vec::new(), String::new());
        for Parameter { name, default } in parameters {
            if let Some(default) = default {
                body.extend(
                    [
                        format!("if {name} == nil then {name} = (").as_bytes(),
                        default,
                        b") end ",
                    ]
                    .concat(),
                );
            }
            names += &format!("{name}, ");
        }
        body.extend(format!("return {names}...").bytes());
        let function = self.function_of(parameters, &body).map_err(|failure| {
            failure.if_syntax(|error| {
                let message = format!(
                    "a default in the parameters of `{name}` is not valid Lua: {}",
                    self.in_document_terms(error.message())
                );
                error.with_message(message)
            })
        })?;
        Ok(Some(function))
    }

    /// `value`, or the variable `_` in place of nil.
    pub(super) fn or_topic(&self, value: Value) -> Outcome<Text> {
        let lua = self.lua();
        match if value.is_nil() {
            lua.globals().get("_")?
        } else {
            value
        } {
            Value::Nil | Value::Function(_) => Err(runtime_error("a macro's name is expected")
                .hint("the name is a Lua string, so it goes in quotes")
                .into()),
            value => Ok(Text::from_lua(value, &lua)?),
        }
    }

    pub(super) fn undefine(&self, name: &[u8]) {
        self.macros.table.borrow_mut().remove(name);
        self.macros_changed();
    }

    /// Lua's `macro`.
    pub(super) fn describe_macro(&self, name: Option<Text>) -> Outcome<Value> {
        let lua = self.lua();
        let Some(name) = name else {
            let names = self.macros.table.borrow().names(self.has_m4_macros());
            return Ok(Value::Table(lua.create_sequence_from(names)?));
        };
        let Some(entry) = self.find_macro(&name.0) else {
            return Ok(Value::Nil);
        };
        match &entry.body {
            Macro {
                body: Body::Global, ..
            } => self.text_value(&name.0, false),
            Macro {
                body: Body::Function(function),
                defaults: None,
                ..
            } => Ok(lua.registry_value(function)?),
            _ => self.as_function(entry).map(Value::Function),
        }
    }

    /// A function that gives what this definition gives, even after its name has another.
    pub(super) fn as_function(&self, entry: Rc<Entry<Macro>>) -> Outcome<Function> {
        self.function(move |runtime, arguments: MultiValue| {
            runtime.apply(&entry, Arguments::Values(arguments), None)
        })
    }

    /// Calls the macro `name` from the arguments of another. Its result is expanded first.
    pub(super) fn call_macro(&self, (name, arguments): (Text, MultiValue)) -> Outcome<Value> {
        let gone = || {
            runtime_error(format!(
                "macro `{}` is no longer defined",
                String::from_utf8_lossy(&name.0)
            ))
        };
        let entry = self.find_macro(&name.0).ok_or_else(gone)?;
        match self.apply(&entry, Arguments::Values(arguments), None)? {
            Value::String(text) if !matches!(entry.body.body, Body::M4(builtin) if builtin.is_quoted()) => {
                self.text_value(&self.expanded(text.as_bytes().to_vec())?, false)
            }
            other => Ok(other),
        }
    }
}

fn template(template: Template) -> Body {
    let compiled = std::iter::repeat_with(OnceCell::new)
        .take(template.parts.len())
        .collect();
    Body::Template(template, compiled)
}
