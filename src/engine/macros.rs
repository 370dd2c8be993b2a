//! What a macro is, and calling one.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use mlua::{Function, IntoLua, MultiValue, RegistryKey, Value};

use super::failure::{Failure, Outcome, runtime_error};
use super::limits::Charge;
use super::m4::{self, Builtin};
use super::print::described;
use super::runtime::Runtime;
use crate::compile::Stretch;
use crate::macros::arguments::{Literal, Literals, Shape};
use crate::macros::template::{Parameter, Part, Template};
use crate::macros::{self, Bounds, Buffers, Entry, Host, Syntax};
use crate::output::Origin;
use crate::source::Source;
use crate::{Error, ErrorKind, Result};

const LONGEST_ALIAS_CHAIN: usize = 100;
/// How many compiled argument lists are kept.
const MOST_ARGUMENT_LISTS: usize = 1024;

pub(super) struct Macro {
    pub body: Body,
    pub parameters: Vec<Parameter>,
    /// A function that takes the arguments and returns them with their defaults.
    pub defaults: Option<RegistryKey>,
    pub _charge: Option<Charge>,
}

pub(super) enum Body {
    /// With the function for each `${...}` part, compiled when it is first needed.
    Template(Template, Vec<OnceCell<RegistryKey>>),
    Function(RegistryKey),
    Alias(String),
    /// The global function of the macro's name.
    Global,
    M4(Builtin),
}

pub(super) struct Macros {
    pub table: RefCell<macros::Table<Macro>>,
    pub bounds: Cell<Bounds>,
    pub m4: m4::State,
    last_state: Cell<u32>,
    buffers: RefCell<Vec<Buffers>>,
    argument_lists: RefCell<HashMap<Vec<u8>, Function>>,
}

impl Macros {
    pub fn new() -> Self {
        Self {
            table: RefCell::new(macros::Table::new()),
            bounds: Cell::default(),
            m4: m4::State::default(),
            last_state: Cell::new(0),
            buffers: RefCell::default(),
            argument_lists: RefCell::default(),
        }
    }
}

/// The arguments of a call. Literals are not made into Lua values unless Lua needs them.
pub(super) enum Arguments<'a> {
    Literals(&'a [Literal<'a>]),
    Values(MultiValue),
}

impl Arguments<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Literals(literals) => literals.len(),
            Self::Values(values) => values.len(),
        }
    }

    pub fn values(&self, runtime: &Runtime) -> Outcome<MultiValue> {
        let lua = runtime.lua();
        let value = |literal: &Literal| match literal {
            Literal::Text(text) => lua.create_string(text).map(Value::String),
            Literal::Integer(digits) => String::from_utf8_lossy(digits)
                .parse::<i64>()
                .ok()
                .into_lua(&lua),
        };
        Ok(match self {
            Self::Literals(literals) => literals.iter().map(value).collect::<mlua::Result<_>>()?,
            Self::Values(values) => values.clone(),
        })
    }
}

/// One document's text on its way through the expander.
struct Expansion<'a> {
    runtime: &'a Runtime,
    source: &'a Rc<Source>,
}

impl Host for Expansion<'_> {
    type Body = Macro;

    fn table(&self) -> &RefCell<macros::Table<Macro>> {
        &self.runtime.macros.table
    }

    fn syntax(&self) -> Option<Rc<Syntax>> {
        self.runtime.styles.state.borrow().syntax.clone()
    }

    fn bounds(&self) -> Bounds {
        self.runtime.macros.bounds.get()
    }

    fn written(&self) -> usize {
        self.runtime.written.get()
    }

    fn make_room(&self, bytes: usize) -> Result<()> {
        self.runtime.make_room(bytes)
    }

    fn write(&self, text: &[u8], origin: &dyn Fn(usize) -> usize) -> Result<()> {
        self.runtime.write(text, &|index| {
            Some(Origin {
                source: Rc::clone(self.source),
                offset: origin(index),
            })
        })
    }

    fn call(&self, entry: &Rc<Entry<Macro>>, arguments: &[u8], result: &mut Vec<u8>) -> Result<()> {
        let runtime = self.runtime;
        runtime.budget.check_time()?;
        runtime
            .call_in_text(entry, arguments, result)
            .map_err(|failure| {
                let message = runtime.in_document_terms(failure.0.message());
                runtime.budget.explain(failure.0.with_message(message))
            })
    }
}

impl Runtime {
    /// Notes that a text which had no macro call might have one now.
    pub(super) fn macros_changed(&self) {
        let expands =
            self.styles.state.borrow().syntax.is_some() && !self.macros.table.borrow().is_empty();
        let state = self.macros.last_state.get().checked_add(1).unwrap_or(1);
        self.macros.last_state.set(state);
        self.macro_state.set(
            if expands || self.settings.preoutput_handler.borrow().is_some() {
                state
            } else {
                0
            },
        );
    }

    /// Writes one bit of plain text, expanded. Tells whether it had a call.
    pub(super) fn expand(&self, source: &Rc<Source>, stretches: &[Stretch]) -> Result<bool> {
        let mut buffers = self.macros.buffers.borrow_mut().pop().unwrap_or_default();
        let had_call = macros::expand(
            &Expansion {
                runtime: self,
                source,
            },
            source,
            stretches,
            &mut buffers,
        )?;
        self.macros.buffers.borrow_mut().push(buffers);
        Ok(had_call)
    }

    /// `text` with its macros expanded. An error in it has no place yet.
    pub(super) fn expanded(&self, text: Vec<u8>) -> Outcome<Vec<u8>> {
        const NAME: &str = "<result>";
        let source = Rc::new(Source::verbatim(NAME.to_owned(), text));
        self.output.borrow_mut().start_capture(false);
        let result = self.expand(
            &source,
            &[Stretch {
                span: (0..source.text().len()).into(),
                hidden: false,
            }],
        );
        let text = self.output.borrow_mut().end_capture();
        result
            .map(|_| text)
            .map_err(|error| error.without_places_in(NAME).into())
    }

    /// The macro of that name that exists in the current style.
    pub(super) fn find_macro(&self, name: &[u8]) -> Option<Rc<Entry<Macro>>> {
        self.macros
            .table
            .borrow()
            .get(name, self.has_m4_macros())
            .cloned()
    }

    pub(super) fn has_m4_macros(&self) -> bool {
        self.styles
            .state
            .borrow()
            .syntax
            .as_ref()
            .is_some_and(|syntax| syntax.m4)
    }

    fn call_in_text(
        &self,
        entry: &Rc<Entry<Macro>>,
        text: &[u8],
        result: &mut Vec<u8>,
    ) -> Outcome<()> {
        if let Body::Template(template, _) = &entry.body.body
            && let ([], [], [Part::Text(range)]) =
                (text, &entry.body.parameters[..], &template.parts[..])
        {
            result.extend_from_slice(&template.text[range.clone()]);
            return self.trace_call(&entry.name, text, result);
        }
        let literals = Literals::read(text);
        let arguments = match &literals {
            Some(literals) => Arguments::Literals(literals.as_slice()),
            None => Arguments::Values(self.evaluate_arguments(entry, text)?),
        };
        let value = self.apply(entry, arguments, Some(result))?;
        if !matches!(value, Value::Nil) && !self.append_text(&value, result)? {
            return Err(runtime_error(format!(
                "macro `{}` returned {}, which is no text",
                entry.name,
                described(&value)
            ))
            .into());
        }
        self.trace_call(&entry.name, text, result)
    }

    fn evaluate_arguments(&self, entry: &Entry<Macro>, text: &[u8]) -> Outcome<MultiValue> {
        self.debug('E', || {
            format!("evaluating {}", String::from_utf8_lossy(text))
        })?;
        let shape = Shape::of(text);
        let known = self
            .macros
            .argument_lists
            .borrow()
            .get(&shape.code)
            .cloned();
        let function = known.map_or_else(|| self.compile_arguments(entry, text, &shape), Ok)?;
        self.protect(
            &function,
            Arguments::Literals(&shape.literals).values(self)?,
        )
        .map_err(|Failure(error)| {
            // Lua names the variable that stood in for a literal.
            let message = error
                .message()
                .split(" (local '__")
                .next()
                .unwrap_or_default()
                .to_owned();
            error.with_message(message).into()
        })
    }

    fn compile_arguments(
        &self,
        entry: &Entry<Macro>,
        text: &[u8],
        shape: &Shape,
    ) -> Outcome<Function> {
        // What is wrong is best told of the text as it was written.
        let compiled = self.load_expression(&shape.chunk()).map_err(|failure| {
            self.load_expression(&[b"return ", text].concat())
                .err()
                .unwrap_or(failure)
        });
        let function = compiled.map_err(|failure| {
            failure.if_syntax(|error| {
                let problem = self
                    .in_document_terms(error.message())
                    .replace("<eof> expected", "`,` expected")
                    .replace("<eof>", "their end");
                let message = format!(
                    "the arguments of `{}` are not valid Lua: {problem}",
                    entry.name
                );
                error
                    .with_message(message)
                    .hint("arguments are Lua expressions, so text goes in quotes")
            })
        })?;
        let mut lists = self.macros.argument_lists.borrow_mut();
        if lists.len() >= MOST_ARGUMENT_LISTS {
            lists.clear();
        }
        lists.extend((shape.code.len() < 256).then(|| (shape.code.clone(), function.clone())));
        Ok(function)
    }

    /// Calls a macro. For a call in text, a string body goes to `result` and the value is nil.
    pub(super) fn apply(
        &self,
        entry: &Rc<Entry<Macro>>,
        mut arguments: Arguments,
        result: Option<&mut Vec<u8>>,
    ) -> Outcome<Value> {
        let mut target;
        let mut entry = entry;
        for _ in 0..LONGEST_ALIAS_CHAIN {
            let Macro {
                body,
                parameters,
                defaults,
                ..
            } = &entry.body;
            let is_complete = matches!(arguments, Arguments::Literals(literals) if literals.len() >= parameters.len());
            if let Some(defaults) = defaults.as_ref().filter(|_| !is_complete) {
                arguments = Arguments::Values(self.protect(
                    &self.lua().registry_value(defaults)?,
                    arguments.values(self)?,
                )?);
            }
            let function = match body {
                Body::Template(template, compiled) => {
                    let mut text = Vec::new();
                    let is_in_text = result.is_some();
                    self.fill(
                        entry,
                        (template, compiled),
                        &arguments,
                        result.unwrap_or(&mut text),
                    )?;
                    return if is_in_text {
                        Ok(Value::Nil)
                    } else {
                        self.text_value(&text, false)
                    };
                }
                Body::M4(builtin) => {
                    return self.call_m4(*builtin, arguments.values(self)?, result.is_some());
                }
                Body::Function(function) => self.lua().registry_value(function)?,
                Body::Global => self.global_function(&entry.name, &entry.name)?,
                Body::Alias(name) => match self.find_macro(name.as_bytes()) {
                    Some(other) => {
                        target = other;
                        entry = &target;
                        continue;
                    }
                    None => self.global_function(&entry.name, name)?,
                },
            };
            return self.protect(&function, arguments.values(self)?);
        }
        Err(Error::new(
            ErrorKind::Limit,
            format!("the aliases that lead to `{}` never end", entry.name),
        )
        .into())
    }

    /// The function at a dotted `path` from the globals, which the macro `name` stands for.
    fn global_function(&self, name: &str, path: &str) -> Outcome<Function> {
        let mut value = self.host.raw_get::<Value>("scope")?;
        for key in path.split('.') {
            value = value
                .as_table()
                .map_or(Ok(Value::Nil), |table| table.get(key))?;
        }
        match value {
            Value::Function(function) => Ok(function),
            other => Err(runtime_error(format!(
                "macro `{name}` stands for the function `{path}`, which is {}",
                described(&other)
            ))
            .hint(format!(
                "for a macro that gives nothing, write `define(\"{name}\", \"\")`"
            ))
            .into()),
        }
    }
}
