//! What the names and paths in the code stood for when it failed.

use std::cell::Cell;
use std::ops::Range;

use super::code::Code;
use crate::Result;
use crate::lua::{Frame, IntoLua, Table, Value};
use crate::render::{Context, variables};
use crate::text::lua_lexer::Token;

/// How many calls are searched for a near name.
const MOST_FRAMES: usize = 8;

/// The variables at one place. What cannot be told is `None`, for an error is being reported.
pub(super) struct Scope<'s> {
    pub cx: Context<'s>,
    /// The call that is at that place, and then those that have led to it.
    frames: &'s [Frame<'s>],
}

/// A variable and the keys after it, such as `users[i].name`, which has led to nil.
pub(super) struct Missing<'s> {
    pub path: Range<usize>,
    /// The part that gave nil: the variable, or one key with its dot or brackets.
    pub step: Range<usize>,
    /// What lacks the key; nil for a variable.
    pub owner: Value<'s>,
    pub key: Value<'s>,
}

/// Set while a lookup runs a metamethod, so that an error in that starts no further lookups.
#[derive(Default)]
struct IsLookingUp(Cell<bool>);

impl<'s> Scope<'s> {
    pub fn new(cx: Context<'s>, frames: &'s [Frame<'s>]) -> Self {
        Self { cx, frames }
    }

    /// Shows `then` the variables of the innermost document that is running.
    pub fn with_running<T>(cx: Context, then: impl FnOnce(&Scope) -> T) -> T {
        let is_in_document = |frame: &Frame| frame.chunk.is_some_and(|chunk| chunk > 0);
        let frames = cx.lua.frames().chain(cx.lua.outer_frames());
        then(&Scope::new(
            cx,
            &Vec::from_iter(frames.filter(is_in_document).take(MOST_FRAMES)),
        ))
    }

    fn look_up<T>(&self, work: impl FnOnce() -> Result<T>) -> Option<T> {
        let busy = self.cx.lua.local::<IsLookingUp>();
        if busy.0.replace(true) {
            return None;
        }
        let found = work().ok();
        busy.0.set(false);
        found
    }

    pub fn local(&self, name: &str) -> Option<Value<'s>> {
        self.frames.first()?.variable(name.as_bytes()).ok()?
    }

    pub fn variable(&self, name: &str) -> Option<Value<'s>> {
        let global = || self.look_up(|| variables::get(self.cx, name.as_bytes()));
        self.local(name).or_else(global)
    }

    /// A table that is a global, such as `data` or `string`.
    pub fn global_table(&self, name: &str) -> Option<Table<'s>> {
        match self.cx.lua.globals().ok()?.raw_get(name).ok()? {
            Value::Table(table) => Some(table),
            _ => None,
        }
    }

    /// Whether `string` or `table` has this function.
    pub fn has_function(&self, library: &str, name: &str) -> bool {
        self.global_table(library)
            .is_some_and(|library| matches!(library.raw_get(name), Ok(Value::Function(_))))
    }

    /// The names of the variables whose values pass `test`: locals, then those of an include, then
    /// the globals. A function keeps only the outer locals that it uses, so its callers add theirs.
    pub fn names(&self, test: impl Fn(&Value) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        let frames = self.frames.iter().take(MOST_FRAMES);
        for frame in frames.filter(|frame| frame.chunk == self.frames[0].chunk) {
            let value = |name: &str| frame.variable(name.as_bytes()).ok().flatten();
            let passes = |name: &String| value(name).is_some_and(|value| test(&value));
            names.extend(frame.variable_names().into_iter().filter(passes));
        }
        let passes = |name: &String| self.variable(name).is_some_and(|value| test(&value));
        let of_include = self.cx.frames.scope(self.cx.lua).ok().flatten();
        for table in [of_include, self.global_table("_G")].iter().flatten() {
            names.extend(self.keys(table).into_iter().filter(passes));
        }
        names
    }

    /// The keys that are strings.
    pub fn keys(&self, table: &Table) -> Vec<String> {
        let name =
            |key: Result<Value>| Some(str::from_utf8(key.ok()?.as_bytes()?).ok()?.to_owned());
        let names =
            self.look_up(|| Ok(table.keys()?.others.raw_items().filter_map(name).collect()));
        names.unwrap_or_default()
    }

    pub fn field(&self, owner: &Value<'s>, key: &Value) -> Option<Value<'s>> {
        match owner {
            Value::Table(table) => self.look_up(|| table.get(key)),
            Value::String(_) => self.global_table("string")?.raw_get(key).ok(),
            _ => None,
        }
    }

    /// The value of a literal or a path, or of a sum of integers such as `#list + 1`.
    pub fn value(&self, code: &Code, tokens: Range<usize>) -> Option<Value<'s>> {
        let (start, text) = (tokens.start, code.at(tokens.start));
        let last = code.operand_before(tokens.end).start;
        if last > start && matches!(code.before(last), "+" | "-") {
            let integer = |tokens: Range<usize>| match self.value(code, tokens.clone()) {
                _ if tokens.is_empty() => Some(0),
                Some(Value::Integer(number)) => Some(number),
                _ => None,
            };
            // Only the last term is taken apart, which bounds the recursion.
            let right = integer(last..tokens.end).filter(|_| tokens.len() < 20)?;
            let sign = if code.before(last) == "-" { -1 } else { 1 };
            return Some(Value::Integer(
                integer(start..last - 1)?.wrapping_add(right.wrapping_mul(sign)),
            ));
        }
        match text.as_bytes() {
            b"#" => match self
                .value(code, start + 1..tokens.end)
                .filter(|_| tokens.len() < 20)?
            {
                Value::Table(table) => self.look_up(|| table.len()).map(Value::Integer),
                _ => None,
            },
            _ if code.is_name(start) && path_from(code, start).end >= tokens.end => {
                match self.follow(code, tokens.clone())? {
                    Ok(value) => Some(value),
                    Err(missing) => (missing.step.end == tokens.end).then_some(Value::Nil),
                }
            }
            _ if tokens.len() != 1 => None,
            _ if code.is(start, Token::Number) => self.cx.lua.parse_number(text.as_bytes()).ok(),
            [b'"' | b'\'', text @ .., _] => text.into_lua(self.cx.lua).ok(),
            _ => None,
        }
    }

    /// Where the path at `start` comes to nil, if it does.
    pub fn missing(&self, code: &Code, start: usize) -> Option<Missing<'s>> {
        let path = code.is_variable(start).then(|| path_from(code, start))?;
        self.follow(code, path)?.err()
    }

    fn follow(&self, code: &Code, path: Range<usize>) -> Option<Result<Value<'s>, Missing<'s>>> {
        let name = |at| code.at(at).into_lua(self.cx.lua).ok();
        let start = path.start;
        let (mut owner, mut key, mut step) = (Value::Nil, name(start)?, start..start + 1);
        let mut value = self.variable(code.at(start))?;
        while !value.is_nil() {
            if step.end == path.end {
                return Some(Ok(value));
            }
            step = step_from(code, step.end)?;
            key = match code.at(step.start) {
                "[" => self.value(code, code.inside(step.start))?,
                _ => name(step.start + 1)?,
            };
            let next = self.field(&value, &key)?;
            owner = std::mem::replace(&mut value, next);
        }
        Some(Err(Missing {
            path,
            step,
            owner,
            key,
        }))
    }
}

/// The variable at `start` and the keys after it.
pub(super) fn path_from(code: &Code, start: usize) -> Range<usize> {
    let mut end = start + 1;
    while let Some(step) = step_from(code, end) {
        end = step.end;
    }
    start..end
}

fn step_from(code: &Code, at: usize) -> Option<Range<usize>> {
    match code.at(at) {
        "." | ":" if code.is_name(at + 1) => Some(at..at + 2),
        "[" => Some(at..code.closer(at) + 1),
        _ => None,
    }
}
