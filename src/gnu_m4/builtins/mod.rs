//! The builtin macros. Each is a function that appends to the result of a [`Call`].

mod call;
mod control;
mod eval;
mod format;
mod numbers;
mod system;
mod text;

pub(super) use call::Call;

use crate::Result;

const ANY: usize = usize::MAX;

pub(super) struct Builtin {
    pub name: &'static str,
    /// Fewer arguments get a warning. Without any, the builtin then does nothing.
    least: usize,
    /// More arguments get a warning.
    most: usize,
    run: fn(&mut Call) -> Result<()>,
}

impl Builtin {
    /// Whether its name is plain text unless a parenthesis follows.
    #[inline]
    pub fn needs_arguments(&self) -> bool {
        self.least > 0
    }

    /// Whether it can be given a builtin, which is empty text to the others.
    fn sees_builtins(&self) -> bool {
        matches!(self.name, "builtin" | "define" | "indir" | "pushdef")
    }

    /// Whether it hands its arguments on without spelling out their links.
    fn passes_links_on(&self) -> bool {
        matches!(
            self.name,
            "builtin" | "ifdef" | "ifelse" | "indir" | "shift"
        )
    }
}

const fn row(
    name: &'static str,
    least: usize,
    most: usize,
    run: fn(&mut Call) -> Result<()>,
) -> Builtin {
    Builtin {
        name,
        least,
        most,
        run,
    }
}

pub(super) static BUILTINS: &[Builtin] = &[
    row("__file__", 0, 0, system::file),
    row("__line__", 0, 0, system::line),
    row("__program__", 0, 0, system::program),
    row("builtin", 1, ANY, control::builtin),
    row("changecom", 0, 2, control::changecom),
    row("changequote", 0, 2, control::changequote),
    row("debugfile", 0, 1, system::debugfile),
    row("debugmode", 0, 1, system::debugmode),
    row("decr", 1, 1, |call| numbers::add(call, -1)),
    row("define", 1, 2, control::define),
    row("defn", 1, ANY, control::defn),
    row("divert", 0, 1, system::divert),
    row("divnum", 0, 0, system::divnum),
    row("dnl", 0, 0, control::dnl),
    row("dumpdef", 0, ANY, system::dumpdef),
    row("errprint", 1, ANY, system::errprint),
    row("esyscmd", 1, 1, system::esyscmd),
    row("eval", 1, 3, eval::eval),
    row("format", 1, ANY, format::format),
    row("ifdef", 2, 3, control::ifdef),
    row("ifelse", 1, ANY, control::ifelse),
    row("include", 1, 1, |call| system::include(call, true)),
    row("incr", 1, 1, |call| numbers::add(call, 1)),
    row("index", 2, 2, text::index),
    row("indir", 1, ANY, control::indir),
    row("iperl_eval", 1, ANY, system::iperl_eval),
    row("len", 1, 1, text::len),
    row("m4exit", 0, 1, system::m4exit),
    row("m4wrap", 1, ANY, control::m4wrap),
    row("maketemp", 1, 1, system::mkstemp),
    row("mkstemp", 1, 1, system::mkstemp),
    row("patsubst", 2, 3, text::patsubst),
    row("popdef", 1, ANY, control::popdef),
    row("pushdef", 1, 2, control::pushdef),
    row("regexp", 2, 3, text::regexp),
    row("shift", 1, ANY, control::shift),
    row("sinclude", 1, 1, |call| system::include(call, false)),
    row("substr", 2, 3, text::substr),
    row("syscmd", 1, 1, system::syscmd),
    row("sysval", 0, ANY, system::sysval),
    row("traceoff", 0, ANY, |call| system::trace(call, false)),
    row("traceon", 0, ANY, |call| system::trace(call, true)),
    row("translit", 2, 3, text::translit),
    row("undefine", 1, ANY, control::undefine),
    row("undivert", 0, ANY, system::undivert),
];
