//! A nil where a value was wanted: which step of which path gave it, and what was meant.

use super::code::{Code, Fault, step};
use super::idioms;
use super::scope::{Missing, Scope};
use crate::error::closest;
use crate::lua::{IntoLua, Table, Value};
use crate::text::lua_lexer::Token;

/// How many of a table's keys a note lists.
const MOST_KEYS_SHOWN: usize = 8;

/// What the code has tried to do with the value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use<'a> {
    Print,
    Format,
    Read,
    Call,
    Concatenate,
    Compute,
    Measure,
    Compare,
    Loop,
    Count,
    Key,
    /// It is an argument of this function.
    Pass(&'a str),
}

impl<'a> Use<'a> {
    /// What an error's message tells, if it is about a nil.
    fn of(message: &'a str) -> Option<Self> {
        let quoted = message.split(['\'', '`']).nth(1).unwrap_or_default();
        let starts = |start| message.starts_with(start);
        Some(
            match message.strip_prefix("attempt to ").unwrap_or_default() {
                _ if !message.contains("nil") => return None,
                _ if message.contains("(for iterator") => Self::Loop,
                "index a nil value" => Self::Pass("ipairs"),
                action if action.starts_with("index a nil") => Self::Read,
                action if action.starts_with("call a nil") => Self::Call,
                action if action.starts_with("concatenate a nil") => Self::Concatenate,
                action if action.starts_with("get length of a nil") => Self::Measure,
                action if action.starts_with("compare") => Self::Compare,
                action if action.contains("on a nil value") || action.contains("'nil'") => {
                    Self::Compute
                }
                _ if starts("cannot join nil") => Self::Concatenate,
                _ if starts("cannot format") => Self::Format,
                _ if starts("bad argument") || starts("bad self") => Self::Pass(quoted),
                _ if starts("bad 'for'") => Self::Count,
                _ if message.ends_with("index is nil") => Self::Key,
                _ => return None,
            },
        )
    }

    /// Whether the code has the path where this would be done with it.
    fn fits(self, code: &Code, missing: &Missing) -> bool {
        let (start, end) = (missing.path.start, missing.path.end);
        let (before, after) = (code.before(start), code.at(end));
        if self == Self::Read || missing.step.end < end {
            return self == Self::Read && missing.step.end < end;
        }
        if self == Self::Call || code.starts_arguments(end) {
            return self == Self::Call && code.starts_arguments(end);
        }
        let is_beside = |operators: &str| {
            operators
                .split(' ')
                .any(|one| one == before || one == after)
        };
        let is_item = matches!(before, "(" | "," | "") && matches!(after, ")" | "," | "");
        let callee = code.opener(start).map(|open| code.before(open));
        match self {
            Self::Print | Self::Format => is_item,
            Self::Concatenate => is_beside(".."),
            Self::Compute => is_beside("+ - * / // % ^ & | ~ << >>"),
            Self::Measure => before == "#",
            Self::Compare => is_beside("< > <= >="),
            Self::Loop => before == "in",
            Self::Count => matches!(before, "=" | ",") && matches!(after, "," | "do"),
            Self::Key => before == "[" && after == "]",
            Self::Pass(function) => is_item && callee == Some(function),
            Self::Read | Self::Call => false,
        }
    }

    fn is_loop(self) -> bool {
        matches!(self, Self::Loop | Self::Pass("ipairs" | "pairs" | "each"))
    }

    /// What follows "cannot".
    fn action(self, path: &str) -> String {
        match self {
            _ if self.is_loop() => format!("loop over `{path}`"),
            Self::Print => format!("print `{path}`"),
            Self::Format => format!("format `{path}`"),
            Self::Call => format!("call `{path}`"),
            Self::Concatenate => format!("concatenate `{path}`"),
            Self::Compute => format!("compute with `{path}`"),
            Self::Measure => format!("get the length of `{path}`"),
            Self::Compare => format!("compare `{path}`"),
            Self::Count => format!("count with `{path}`"),
            Self::Key => format!("use `{path}` as a key"),
            Self::Pass(function) => format!("pass `{path}` to `{function}`"),
            Self::Read | Self::Loop => format!("read `{path}`"),
        }
    }

    /// How to go on without the value.
    fn fallback(self, path: &str) -> Option<String> {
        Some(match self {
            Self::Loop => format!("each({path} or {{}})"),
            _ if self.is_loop() => format!("{path} or {{}}"),
            Self::Print | Self::Format => format!("{path} or \"\""),
            Self::Concatenate => format!("({path} or \"\")"),
            Self::Compute | Self::Compare | Self::Count => format!("({path} or 0)"),
            Self::Measure => format!("#({path} or {{}})"),
            Self::Pass(_) => format!("{path} or DEFAULT"),
            Self::Read | Self::Call | Self::Key => return None,
        })
    }
}

/// The nil that `message` is about.
pub(super) fn find(code: &Code, scope: &Scope, message: &str) -> Option<Fault> {
    let usage = Use::of(message)?;
    let candidates = code
        .line
        .clone()
        .filter_map(|start| scope.missing(code, start));
    // Lua names the last step where it can: "(field 'port')", "(field '?')".
    let named = message
        .strip_suffix("')")
        .and_then(|rest| rest.rsplit_once('\''));
    let named = named.map(|(_, name)| name).filter(|_| usage != Use::Loop);
    let is_named = |missing: &Missing| {
        named.is_none_or(|name| {
            code.before(missing.step.end) == name || code.at(missing.step.start) == "["
        })
    };
    let missing = candidates
        .filter(is_named)
        .find(|missing| usage.fits(code, missing))?;
    Some(explain(code, scope, &missing, usage))
}

pub(super) fn explain(code: &Code, scope: &Scope, missing: &Missing, usage: Use) -> Fault {
    let (path, known) = (missing.path.clone(), missing.path.start..missing.step.end);
    let shown = code.show(path.clone());
    let culprit = match known == path {
        true => "it".to_owned(),
        false => format!("`{}`", code.show(known.clone())),
    };
    let action = match code.at(path.end) {
        "=" => format!("set `{shown}`"),
        _ => usage.action(&shown),
    };
    let mut fault = code.fault(known, format!("cannot {action}: {culprit} is nil"));
    if let Some(fix) =
        wrong_key(code, scope, missing).or_else(|| foreign_name(code, scope, missing))
    {
        return fault.hint(fix);
    }
    match near_name(code, scope, missing) {
        Some(near) => fault.hints.push(format!("did you mean `{near}`?")),
        None => fault.note = what_there_is(code, scope, missing),
    }
    let fallback = usage.fallback(&shown).or_else(|| {
        let keys = (path.start + 1..path.end).step_by(2);
        let is_dotted =
            keys.clone().all(|at| code.at(at) == ".") && !code.starts_arguments(path.end);
        let (root, keys) = shown
            .split_once('.')
            .filter(|_| is_dotted && code.at(path.end) != "=")?;
        Some(format!("table.get({root}, \"{keys}\", \"\")"))
    });
    fault
        .hints
        .extend(fallback.map(|code| format!("to allow a missing value, write `{code}`")));
    fault
}

impl<'s> Missing<'s> {
    fn is_variable(&self) -> bool {
        self.step.start == self.path.start
    }

    fn owner_code(&self, code: &Code) -> String {
        code.show(self.path.start..self.step.start)
    }

    fn name(&self) -> Option<&str> {
        str::from_utf8(self.key.as_bytes()?).ok()
    }

    fn table(&self) -> Option<&Table<'s>> {
        match &self.owner {
            Value::Table(table) if !self.owner.is_raw() => Some(table),
            _ => None,
        }
    }
}

/// A position that is counted as in other languages, or a key of the wrong type.
fn wrong_key(code: &Code, scope: &Scope, missing: &Missing) -> Option<String> {
    if code.at(missing.step.start) != "[" {
        return None;
    }
    let (lua, owner) = (scope.cx.lua, missing.owner_code(code));
    let inside = code.inside(missing.step.start);
    let (written, is_literal) = (code.show(inside.clone()), !code.is_name(inside.start));
    let has = |key: Value| {
        scope
            .field(&missing.owner, &key)
            .is_some_and(|value| !value.is_nil())
    };
    let Some(table) = missing.table() else {
        return Some(format!(
            "for a part of a string, write `{owner}:sub(first, last)`, counting from 1"
        ));
    };
    if let Some(text) = missing.key.as_bytes() {
        return has(lua.parse_number(text).ok()?)
            .then(|| format!("that key is a number: write `{owner}[tonumber({written})]`"));
    }
    let text = String::from_utf8(missing.key.to_text(lua).ok()??).ok()?;
    if has(text.as_str().into_lua(lua).ok()?) {
        let key = if is_literal {
            format!("\"{text}\"")
        } else {
            format!("tostring({written})")
        };
        return Some(format!(
            "the keys of a map from data are strings: write `{owner}[{key}]`"
        ));
    }
    table.len().ok().filter(|&length| length > 0)?;
    match missing.key {
        Value::Integer(0) if is_literal => Some(format!("lists count from 1: write `{owner}[1]`")),
        Value::Integer(0) => Some(format!(
            "`{written}` is 0, and lists count from 1 to `#{owner}`"
        )),
        Value::Integer(-1) => Some(format!("for the last item, write `{owner}[#{owner}]`")),
        Value::Integer(back @ ..0) => Some(format!(
            "to count from the end, write `{owner}[#{owner} - {}]`",
            -(back + 1)
        )),
        _ => None,
    }
}

/// A macro, or a function, method or constant of another language.
fn foreign_name(code: &Code, scope: &Scope, missing: &Missing) -> Option<String> {
    let (name, end) = (missing.name()?, missing.step.end);
    let is_called = code.starts_arguments(end);
    let arguments = if code.at(end) == "(" {
        code.inside(end)
    } else {
        end..end + usize::from(is_called)
    };
    if !missing.is_variable() {
        let (owner, is_text) = (missing.owner_code(code), missing.table().is_none());
        let is_library = scope
            .cx
            .lua
            .bridge()
            .builtin_names
            .table(scope.cx.lua)
            .ok()?
            .raw_get(owner.as_str())
            .ok()?
            .is_true();
        let is_list = missing
            .table()
            .is_some_and(|table| table.len().is_ok_and(|length| length > 0));
        if is_library
            || !(is_called || is_text || is_list)
            || (is_text && scope.has_function("table", name))
        {
            return None;
        }
        let fix = match name {
            "get" => format!("table.get({owner}, {})", code.show(arguments)),
            "join" if is_text => format!("join({}, {owner})", code.show(arguments)),
            _ => idioms::call(scope, name, &owner, &code.show(arguments), is_text)
                .filter(|_| is_called || !scope.has_function("_G", name))?,
        };
        return Some(format!("write `{fix}`"));
    }
    if scope.local(name).is_some() {
        return None;
    }
    if scope.cx.macros.find(name.as_bytes()).is_some() {
        return Some(format!(
            "`{name}` is a macro, which is replaced in text; for a variable, pass `--set {name}=VALUE`"
        ));
    }
    if let Some(hint) = idioms::constant(name) {
        return Some(hint.to_owned());
    }
    if name == "f" && code.is(end, Token::String) {
        return Some("Lua has no f-strings: write `(\"a %s\"):format(value)`".to_owned());
    }
    // Go's `toYaml .Values.a` is a path to Lua.
    if code.at(end) == "." && !code.gap(end).is_empty() {
        let subject = code.show(end + 1..missing.path.end);
        let subject = subject.strip_prefix("Values.").unwrap_or(&subject);
        return Some(match name {
            "range" => format!("write `for item in each({subject}) do` in a code bit"),
            _ => format!("write `{}`", idioms::call(scope, name, subject, "", true)?),
        });
    }
    if name == "range" && is_called {
        return Some(
            "to count, write `for i = 1, n do`; `table.range(n)` is the list from 1 to n"
                .to_owned(),
        );
    }
    let first = code.operand_from(arguments.start);
    let (first, rest) = match code.at(first.end) {
        "," => (first.clone(), first.end + 1..arguments.end),
        _ => (arguments, 0..0),
    };
    let is_text = !matches!(scope.value(code, first.clone()), Some(Value::Table(_)));
    let fix = idioms::call(scope, name, &code.show(first), &code.show(rest), is_text);
    fix.filter(|_| is_called)
        .map(|fix| format!("write `{fix}`"))
}

/// The path up to the missing step, with the name that was probably meant.
fn near_name(code: &Code, scope: &Scope, missing: &Missing) -> Option<String> {
    let name = missing.name()?;
    let near = |names: Vec<String>| {
        closest(
            name,
            names
                .iter()
                .map(String::as_str)
                .filter(|other| *other != name),
        )
        .map(str::to_owned)
    };
    if !missing.is_variable() {
        let strings = scope.global_table("string");
        let near = near(scope.keys(missing.table().or(strings.as_ref())?))?;
        let step = if code.at(missing.step.start) == ":" {
            format!(":{near}")
        } else {
            step(&near)
        };
        return Some(missing.owner_code(code) + &step);
    }
    let is_called = code.starts_arguments(missing.step.end);
    // A function is no near miss for a value, nor the other way round.
    let names =
        scope.names(|value| !value.is_nil() && is_called == matches!(value, Value::Function(_)));
    let near = near(names)?;
    Some(match step(&near) {
        step if step.starts_with('.') => near,
        step => format!("data{step}"),
    })
}

/// What the table that lacks the key has in its place.
fn what_there_is(code: &Code, scope: &Scope, missing: &Missing) -> Option<String> {
    let data = scope.global_table("data").filter(|_| missing.is_variable());
    let table = missing.table().or(data.as_ref());
    if table.is_some_and(|table| {
        table
            .value_or_null(&missing.key)
            .is_ok_and(|value| value.is_null())
    }) {
        return Some("the data has a null there".to_owned());
    }
    let owner = missing.owner_code(code);
    if missing.owner.as_bytes().is_some() {
        return Some(format!("`{owner}` is a string"));
    }
    let table = missing.table()?;
    let mut keys = scope.keys(table);
    Some(match (table.len().ok()?, keys.len()) {
        (0, 0) => format!("`{owner}` is empty"),
        (0, ..=MOST_KEYS_SHOWN) => format!("`{owner}` has only `{}`", keys.join("`, `")),
        (0, count) => {
            keys.truncate(MOST_KEYS_SHOWN);
            format!(
                "`{owner}` has `{}` and {} more",
                keys.join("`, `"),
                count - MOST_KEYS_SHOWN
            )
        }
        (length, _) => format!("`{owner}` is a list of {length}"),
    })
}
