//! The macros of the m4 style.

mod actions;
mod compute;
mod translit;

use crate::Result;
use crate::lua::Value;
use crate::render::debug::to_stderr;
use crate::render::macros::{Builtin, BuiltinCall, define};

pub(crate) use actions::write_wrapped;

type Run = for<'s> fn(&BuiltinCall<'s, '_>) -> Result<Value<'s>>;

/// A macro that is a plain word when no `(` follows.
const fn called(name: &'static str, run: Run) -> Builtin {
    Builtin {
        name,
        run,
        needs_arguments: true,
        is_quoted: false,
    }
}

/// A macro that also works without arguments.
const fn bare(name: &'static str, run: Run) -> Builtin {
    Builtin {
        needs_arguments: false,
        ..called(name, run)
    }
}

/// A macro whose result is not scanned again.
const fn quoted(name: &'static str, run: Run) -> Builtin {
    Builtin {
        is_quoted: true,
        ..called(name, run)
    }
}

/// The result of a macro that gives no text.
fn nothing<'s>(done: Result<()>) -> Result<Value<'s>> {
    done.map(|()| Value::Nil)
}

#[rustfmt::skip]
pub(crate) const MACROS: &[Builtin] = &[
    bare("changecom", |call| nothing(actions::changecom(call))),
    bare("changequote", |call| nothing(actions::changequote(call))),
    called("decr", |call| call.give(call.integer(0)?.unwrap_or(0).wrapping_sub(1))),
    called("define", |call| nothing(define::define(call.cx, &call.value(0), &call.value(1), false))),
    quoted("defn", actions::defn),
    bare("divert", |call| nothing(actions::divert(call))),
    bare("divnum", |call| call.give(call.cx.writer.output().diversion())),
    bare("dumpdef", |call| nothing(actions::dumpdef(call))),
    called("errprint", |call| nothing(call.texts(0).map(|texts| to_stderr(&texts.join(&b' '))))),
    called("eval", compute::eval),
    called("ifdef", compute::ifdef),
    called("ifelse", compute::ifelse),
    called("include", |call| nothing(actions::include(call, call.value(2)))),
    called("incr", |call| call.give(call.integer(0)?.unwrap_or(0).wrapping_add(1))),
    called("index", compute::index),
    called("len", |call| call.give(call.text(0)?.len())),
    bare("m4exit", |call| Err(call.cx.lua.budget().exit(call.integer(0)?.unwrap_or(0)))),
    called("m4wrap", |call| nothing(actions::m4wrap(call))),
    quoted("maketemp", actions::maketemp),
    called("popdef", |call| nothing(actions::each_name(call, |name| call.cx.macros.pop(name)))),
    called("pushdef", |call| nothing(define::define(call.cx, &call.value(0), &call.value(1), true))),
    called("shift", |call| call.give(call.texts(1)?.join(&b','))),
    called("sinclude", |call| nothing(actions::include(call, Value::Boolean(true)))),
    called("substr", compute::substr),
    called("syscmd", |call| nothing(actions::syscmd(call))),
    bare("sysval", |call| call.give(call.cx.macros.command_status.get())),
    bare("traceoff", |call| nothing(actions::set_tracing(call, false))),
    bare("traceon", |call| nothing(actions::set_tracing(call, true))),
    called("translit", compute::translit),
    called("undefine", |call| nothing(actions::each_name(call, |name| call.cx.macros.undefine(name)))),
    bare("undivert", |call| nothing(actions::undivert(call))),
];
