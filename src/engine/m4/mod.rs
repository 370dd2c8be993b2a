//! The macros of the m4 style.

mod call;
mod compute;
mod translit;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mlua::{MultiValue, Value};

use self::call::Call;
use self::compute::{ifelse, substr};
use self::translit::translit;
use super::access::Power;
use super::failure::Outcome;
use super::limits::Charge;
use super::macros::{Body, Macro};
use super::runtime::Runtime;
use super::styles::StyleState;
use super::text::Text;
use crate::compile::Stretch;
use crate::macros::{Entry, quote_pair};
use crate::source::Source;
use crate::{Error, ErrorKind, paths};

/// How many texts `m4wrap` may queue while the queue is being written.
const MOST_REWRAPS: usize = 100_000;

/// Those that mean nothing without arguments, and are plain words when no `(` follows.
const WITH_ARGUMENTS: &str = "decr define defn errprint eval ifdef ifelse include incr index len m4wrap maketemp popdef pushdef shift sinclude substr syscmd translit undefine";
const OTHERS: &str =
    "changecom changequote divert divnum dumpdef m4exit sysval traceoff traceon undivert";

/// One of the names above.
#[derive(Clone, Copy)]
pub(super) struct Builtin(&'static str);

impl Builtin {
    /// Whether m4 quotes its result, which is then not scanned again.
    pub fn is_quoted(self) -> bool {
        matches!(self.0, "defn" | "maketemp")
    }
}

#[derive(Default)]
pub(super) struct State {
    is_defined: Cell<bool>,
    exit_status: Cell<i64>,
    /// What `m4wrap` has queued, each with the style that it was queued in.
    pub wrapped: RefCell<Vec<(Vec<u8>, StyleState, Charge)>>,
}

impl Runtime {
    /// Adds the m4 macros, the first time that they are needed. The user's own macros win.
    pub(super) fn define_m4_macros(&self) {
        if self.macros.m4.is_defined.replace(true) {
            return;
        }
        let mut table = self.macros.table.borrow_mut();
        for (names, needs_arguments) in [(WITH_ARGUMENTS, true), (OTHERS, false)] {
            for name in names.split(' ') {
                if table.get(name.as_bytes(), true).is_none() {
                    let body = Macro {
                        body: Body::M4(Builtin(name)),
                        parameters: Vec::new(),
                        defaults: None,
                        _charge: None,
                    };
                    table.define(Entry {
                        name: name.to_owned(),
                        body,
                        is_m4: true,
                        needs_arguments,
                    });
                }
            }
        }
    }

    pub(super) fn call_m4(
        &self,
        Builtin(name): Builtin,
        values: MultiValue,
        is_in_text: bool,
    ) -> Outcome<Value> {
        let call = Call {
            runtime: self,
            name,
            values,
        };
        // The macros work on copies of their arguments, and `translit` on characters.
        self.make_room(
            8 * call
                .values
                .iter()
                .filter_map(Value::as_string)
                .map(|text| text.as_bytes().len())
                .sum::<usize>(),
        )?;
        let integer = |number: i64| Ok(Value::Integer(number));
        let text = |text: &[u8]| self.text_value(text, false);
        match name {
            "incr" => integer(call.integer(0)?.unwrap_or(0).wrapping_add(1)),
            "decr" => integer(call.integer(0)?.unwrap_or(0).wrapping_sub(1)),
            "eval" => self.eval(&call),
            "len" => integer(call.text(0)?.len() as i64),
            "index" => integer(
                memchr::memmem::find(&call.text(0)?, &call.text(1)?).map_or(-1, |at| at as i64),
            ),
            "substr" => text(substr(
                &call.text(0)?,
                call.integer(1)?.unwrap_or(0),
                call.integer(2)?,
            )),
            "translit" => text(&translit(
                &call.text(0)?,
                &call.text(1)?,
                &call.text(2)?,
                call.values.get(3).map(|_| call.text(3)).transpose()?,
            )?),
            "shift" => text(&call.texts(1)?.join(&b","[..])),
            "ifdef" => Ok(call.value(if self.find_macro(&call.text(0)?).is_some() {
                1
            } else {
                2
            })),
            "ifelse" => ifelse(&call),
            "divnum" => integer(self.output.borrow().diversion()),
            "sysval" => integer(self.macros.m4.exit_status.get()),
            "defn" => self.unscanned(self.defn(&call)?, is_in_text),
            "maketemp" => self.unscanned(text(&self.maketemp(&call.text(0)?)?)?, is_in_text),
            _ => self.act(&call).map(|()| Value::Nil),
        }
    }

    /// The macros that give no text.
    fn act(&self, call: &Call) -> Outcome<()> {
        match call.name {
            "define" | "pushdef" => {
                self.define((call.value(0), call.value(1)), call.name == "pushdef")?
            }
            "undefine" => call.texts(0)?.iter().for_each(|name| self.undefine(name)),
            "popdef" => {
                call.texts(0)?
                    .iter()
                    .for_each(|name| self.macros.table.borrow_mut().pop(name));
                self.macros_changed();
            }
            "include" | "sinclude" => {
                let hush = if call.name == "sinclude" {
                    Value::Boolean(true)
                } else {
                    call.value(2)
                };
                self.protect::<()>(
                    &self.host.raw_get("include")?,
                    (Text(call.text(0)?), call.value(1), hush),
                )?;
            }
            "changecom" => {
                let (open, close) = (call.text(0)?, call.text(1)?);
                let comment = (!open.is_empty()).then(|| {
                    (
                        open,
                        if close.is_empty() {
                            b"\n".to_vec()
                        } else {
                            close
                        },
                    )
                });
                self.change_syntax(|syntax| {
                    syntax.comment = comment;
                    Ok(())
                })?;
            }
            "changequote" => {
                let texts = call.texts(0)?;
                let quotes = quote_pair(
                    texts.first().map(Vec::as_slice),
                    texts.get(1).map(Vec::as_slice),
                );
                self.change_syntax(|syntax| {
                    syntax.quotes = quotes;
                    Ok(())
                })?;
            }
            "divert" => {
                let number = call.integer(0)?.unwrap_or(0);
                self.output.borrow_mut().divert(number);
                self.make_room(0)?;
            }
            "undivert" => self.undivert(call)?,
            "m4wrap" => {
                let text = call.texts(0)?.join(&b" "[..]);
                let charge = self.charge(text.len() + 64)?;
                self.macros.m4.wrapped.borrow_mut().push((
                    text,
                    self.styles.state.borrow().clone(),
                    charge,
                ));
            }
            "syscmd" => self
                .macros
                .m4
                .exit_status
                .set(self.run_command(&call.text(0)?)?.m4_status()),
            "m4exit" => return Err(self.exit(call.integer(0)?.unwrap_or(0)).into()),
            "errprint" => super::debug::to_stderr(&call.texts(0)?.join(&b" "[..])),
            "dumpdef" => self.dumpdef(call.texts(0)?),
            _ => self.set_tracing(&call.texts(0)?, call.name == "traceon")?,
        }
        Ok(())
    }

    /// m4 quotes some results. In text, that comes to writing them without scanning them.
    fn unscanned(&self, value: Value, is_in_text: bool) -> Outcome<Value> {
        if !is_in_text {
            return Ok(value);
        }
        if let Value::String(text) = value {
            self.write(&text.as_bytes(), &|_| self.current_origin())?;
        }
        Ok(Value::Nil)
    }

    /// A string body as it was written, or else a function that `define` takes as the same body.
    fn defn(&self, call: &Call) -> Outcome<Value> {
        let mut text = Vec::new();
        for entry in call
            .texts(0)?
            .iter()
            .filter_map(|name| self.find_macro(name))
        {
            match &entry.body.body {
                Body::Template(template, _) if entry.body.parameters.is_empty() => {
                    text.extend_from_slice(&template.text)
                }
                _ => return self.as_function(entry).map(Value::Function),
            }
        }
        self.text_value(&text, false)
    }

    fn dumpdef(&self, mut names: Vec<Vec<u8>>) {
        if names.is_empty() {
            names = self
                .macros
                .table
                .borrow()
                .names(true)
                .into_iter()
                .map(String::into_bytes)
                .collect();
        }
        names.sort_unstable();
        for name in names {
            let body = match self
                .find_macro(&name)
                .as_ref()
                .map(|entry| &entry.body.body)
            {
                Some(Body::Template(template, _)) => template.text.clone(),
                Some(Body::M4(builtin)) => format!("<{}>", builtin.0).into_bytes(),
                Some(Body::Alias(other)) => format!("<alias of {other}>").into_bytes(),
                Some(Body::Function(_) | Body::Global) => b"<function>".to_vec(),
                None => b"<undefined>".to_vec(),
            };
            super::debug::to_stderr(&[&name[..], b":\t", &body, b"\n"].concat());
        }
    }

    fn undivert(&self, call: &Call) -> Outcome<()> {
        if call.values.is_empty() {
            self.output.borrow_mut().undivert(None);
        }
        for index in 0..call.values.len() {
            match call.integer(index) {
                Ok(number) => self.output.borrow_mut().undivert(number),
                Err(_) => self.write(&self.read_nearby(&call.text(index)?)?.1, &|_| {
                    self.current_origin()
                })?,
            }
        }
        Ok(())
    }

    fn maketemp(&self, template: &[u8]) -> Outcome<Vec<u8>> {
        self.access.require(Power::Write)?;
        let stem = crate::source::skip_back(template, template.len(), |&byte| byte == b'X');
        let (folder, prefix) =
            template[..stem].split_at(memchr::memrchr(b'/', template).map_or(0, |slash| slash + 1));
        let (prefix, path) = (paths::from_bytes(prefix), paths::from_bytes(folder));
        let made = tempfile::Builder::new()
            .prefix(&prefix)
            .rand_bytes((template.len() - stem).max(6))
            .tempfile_in(paths::or_dot(&path));
        let (_, made) = made
            .and_then(|file| Ok(file.keep()?))
            .map_err(|cause| Error::io("create", &paths::from_bytes(template), cause))?;
        Ok([
            folder,
            paths::to_bytes(made.file_name().unwrap_or_default().as_ref()),
        ]
        .concat())
    }

    /// Writes what `m4wrap` has queued, last first.
    pub(super) fn unwrap_texts(&self) -> Outcome<()> {
        let mut allowed = self.macros.m4.wrapped.borrow().len() + MOST_REWRAPS;
        loop {
            let queue = self.macros.m4.wrapped.take();
            if queue.is_empty() {
                return Ok(());
            }
            allowed = allowed.checked_sub(queue.len()).ok_or_else(|| {
                Error::new(
                    ErrorKind::Limit,
                    "the text of `m4wrap` keeps calling `m4wrap`",
                )
            })?;
            for (text, style, _charge) in queue.into_iter().rev() {
                let source = Rc::new(Source::new("<m4wrap>".to_owned(), text)?);
                let outer = self.set_style_state(style);
                let result = self.expand(
                    &source,
                    &[Stretch {
                        span: (0..source.text().len()).into(),
                        hidden: false,
                    }],
                );
                self.set_style_state(outer);
                result?;
            }
        }
    }
}
