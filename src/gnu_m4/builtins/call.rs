//! One call of a macro, with all that it can reach.

use std::borrow::Cow;

use super::Builtin;
use crate::gnu_m4::arguments::{Arguments, Callee, OpenCall};
use crate::gnu_m4::bounds::{self, weight};
use crate::gnu_m4::chain::Chain;
use crate::gnu_m4::definitions::Definition;
use crate::gnu_m4::input::Input;
use crate::gnu_m4::rope::Rope;
use crate::gnu_m4::{Host, Interpreter};
use crate::{Error, ErrorKind, Result};

/// How many of the errors after which the work goes on are reported.
const MOST_FAILURES: usize = 100;
/// How much of a user's text a message shows.
const LONGEST_SHOWN: usize = 200;

/// What a builtin leaves to be done, in place of a result.
pub(in crate::gnu_m4) enum Sequel {
    /// The first argument has named this macro, which gets the others.
    Forward(Definition),
    /// The result is this builtin itself.
    Give(&'static Builtin),
}

pub(in crate::gnu_m4) struct Call<'a> {
    pub m4: &'a mut Interpreter,
    pub host: &'a dyn Host,
    pub input: &'a mut Input,
    pub outer_calls: &'a [OpenCall],
    pub callee: &'a Callee,
    pub arguments: Arguments<'a>,
    pub result: &'a mut Rope,
    /// The name that `indir` or `builtin` was given.
    pub other_name: Option<Cow<'a, [u8]>>,
    pub sequel: Option<Sequel>,
}

impl Call<'_> {
    /// Runs `definition`. Returns the builtin that is its result, if that is not text.
    #[inline(always)]
    pub fn run(&mut self, definition: &Definition) -> Result<Option<&'static Builtin>> {
        match self.callee.trace {
            Some(number) => self.run_traced(definition, number),
            None => self.run_untraced(definition),
        }
    }

    #[inline(always)]
    fn run_untraced(&mut self, definition: &Definition) -> Result<Option<&'static Builtin>> {
        self.apply(definition)?;
        loop {
            match self.sequel.take() {
                None => return Ok(None),
                Some(Sequel::Give(builtin)) => return Ok(Some(builtin)),
                Some(Sequel::Forward(definition)) => {
                    self.other_name = Some(self.arguments.text(0));
                    self.arguments = self.arguments.shifted();
                    self.apply(&definition)?;
                }
            }
        }
    }

    #[cold]
    fn run_traced(
        &mut self,
        definition: &Definition,
        number: u64,
    ) -> Result<Option<&'static Builtin>> {
        let (host, arguments, name) = (self.host, self.arguments, self.name().to_vec());
        let (site, depth) = (self.callee.site, self.outer_calls.len() + 1);
        let title = |m4: &Interpreter| {
            [
                m4.tracer.header(&m4.files, site, depth, number),
                name.clone(),
            ]
            .concat()
        };
        let sees_builtins = matches!(definition, Definition::Builtin(it) if it.sees_builtins());
        bounds::reserve(host, arguments.linked_length())?;
        let mut line = title(self.m4);
        let Interpreter { tracer, syntax, .. } = &mut *self.m4;
        tracer.before(host, &mut line, syntax.quotes(), arguments, sees_builtins)?;
        self.m4.usage.count_bytes(line.len());

        let builtin = self.run_untraced(definition)?;

        let mut short_form = title(self.m4);
        if arguments.count() > 0 {
            short_form.extend_from_slice(b"(...)");
        }
        bounds::reserve(host, self.result.whole().length())?;
        let result = self.result.whole().spelled_out();
        let Interpreter { tracer, syntax, .. } = &mut *self.m4;
        tracer.finish(host, line, &short_form, syntax.quotes(), &result)?;
        Ok(builtin)
    }

    #[inline]
    fn apply(&mut self, definition: &Definition) -> Result<()> {
        match definition {
            Definition::Text(body) => {
                let own_name = self.m4.definitions.name(self.callee.symbol);
                let name = self.other_name.as_deref().unwrap_or(own_name);
                (self.arguments).fill_in(name, body, self.host, &self.m4.syntax, self.result)
            }
            Definition::Builtin(builtin) => self.apply_builtin(builtin),
        }
    }

    #[inline]
    fn apply_builtin(&mut self, builtin: &Builtin) -> Result<()> {
        let count = self.arguments.count();
        if count < builtin.least {
            self.warn_of_too_few();
            if count == 0 {
                return Ok(());
            }
        } else if count > builtin.most {
            self.warn_of_too_many();
        }
        let linked = self.arguments.linked_length();
        if linked > 0 {
            bounds::reserve(self.host, linked)?;
            if !builtin.passes_links_on() {
                self.m4.usage.count_bytes(linked);
            }
        }
        (builtin.run)(self)
    }

    /// The name that the macro was called by.
    fn name(&self) -> &[u8] {
        let own_name = self.m4.definitions.name(self.callee.symbol);
        self.other_name.as_deref().unwrap_or(own_name)
    }

    #[inline]
    pub(super) fn give(&mut self, text: &[u8]) {
        self.result.bytes.extend_from_slice(text);
    }

    #[inline]
    pub(super) fn give_number(&mut self, number: impl itoa::Integer) {
        self.give(itoa::Buffer::new().format(number).as_bytes());
    }

    pub(super) fn give_quoted(&mut self, text: &[u8]) {
        (self.m4.syntax.quotes()).enclose(text, &mut self.result.bytes);
    }

    #[inline]
    pub(super) fn give_argument(&mut self, index: usize) {
        self.result.push(self.arguments.piece(index));
    }

    /// Fails unless the result may grow by `length` bytes.
    #[inline]
    pub(super) fn reserve(&self, length: usize) -> Result<()> {
        bounds::reserve(self.host, self.result.bytes.len().saturating_add(length))
    }

    /// `problem`, as an error of the macro's. It has no place yet.
    pub(super) fn error(&self, problem: impl AsRef<str>) -> Error {
        let message = format!("{}: {}", shown(self.name()), problem.as_ref());
        Error::new(ErrorKind::Runtime, message)
    }

    fn blamed(&mut self, error: Error) -> Error {
        self.m4.usage.count_calls(weight::MESSAGE);
        let chain = Chain {
            m4: self.m4,
            input: self.input,
            outer_calls: self.outer_calls,
        };
        chain.blame(error, self.callee.site)
    }

    /// Reports a fault after which GNU m4 reads on, and succeeds.
    #[cold]
    pub(super) fn warn(&mut self, problem: impl AsRef<str>) {
        self.warn_of(self.error(problem));
    }

    pub(super) fn warn_of(&mut self, warning: Error) {
        self.host.warn(self.blamed(warning));
    }

    pub(super) fn warn_of_too_few(&mut self) {
        self.warn("there are too few arguments");
    }

    pub(super) fn warn_of_too_many(&mut self) {
        self.warn("there are too many arguments, and the last are ignored");
    }

    /// Notes a fault after which GNU m4 reads on, and fails at the end.
    pub(super) fn fail_later(&mut self, error: Error) {
        let error = self.blamed(error);
        if self.m4.failures.len() < MOST_FAILURES {
            self.m4.failures.push(error);
        }
    }
}

/// A user's text, as a message shows it.
pub(super) fn shown(text: &[u8]) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(LONGEST_SHOWN)]);
    let rest = if text.len() > LONGEST_SHOWN {
        "..."
    } else {
        ""
    };
    format!("`{}{rest}`", start.replace('\n', "\\n"))
}
