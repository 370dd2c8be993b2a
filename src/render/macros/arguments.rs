//! The arguments of a macro call.

use std::rc::Rc;

use super::Definition;
use crate::Result;
use crate::lua::{IntoLua, Key, Lua, Value, Values};
use crate::macros::Shape;
use crate::render::documents::load;
use crate::render::errors::{self, syntax};
use crate::render::{Context, debug};
use crate::scan::arguments::{Literal, Literals};

/// How many compiled argument lists are kept.
const MOST_ARGUMENT_LISTS: usize = 1024;
/// The longest code of one that is kept.
const LONGEST_KEPT: usize = 256;

/// Literals are not made into Lua values unless Lua needs them.
#[derive(Clone, Copy)]
pub(super) enum Arguments<'a> {
    Literals(&'a [Literal<'a>]),
    Values(&'a [Value<'a>]),
}

impl<'a> Arguments<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Literals(literals) => literals.len(),
            Self::Values(values) => values.len(),
        }
    }

    pub fn with_values<T>(self, lua: &Lua, then: impl FnOnce(&[Value]) -> Result<T>) -> Result<T> {
        let literals = match self {
            Self::Literals(literals) => literals,
            Self::Values(values) => return then(values),
        };
        let mut values = Values::new();
        for literal in literals {
            values.push(match *literal {
                Literal::Text(text) => text.into_lua(lua)?,
                Literal::Integer(digits) => Value::Integer(integer(digits)),
            });
        }
        then(&values)
    }
}

/// A literal has too few digits to overflow.
fn integer(digits: &[u8]) -> i64 {
    match digits {
        [b'-', digits @ ..] => -integer(digits),
        _ => digits
            .iter()
            .fold(0, |number, digit| 10 * number + i64::from(digit - b'0')),
    }
}

/// Shows `then` the arguments that `text` stands for. Plain literals are read as they are, and
/// Lua evaluates anything else.
#[inline]
pub(super) fn evaluate<T>(
    cx: Context,
    definition: &Definition,
    text: &[u8],
    then: impl FnOnce(Arguments) -> Result<T>,
) -> Result<T> {
    match Literals::read(text) {
        Some(literals) => then(Arguments::Literals(literals.as_slice())),
        None => {
            let mut values = Values::new();
            evaluate_in_lua(cx, definition, text, &mut values)?;
            then(Arguments::Values(&values))
        }
    }
}

fn evaluate_in_lua<'s>(
    cx: Context<'s>,
    definition: &Definition,
    text: &[u8],
    values: &mut Values<'s>,
) -> Result<()> {
    let lua = cx.lua;
    debug::say(cx, 'E', || {
        format!("evaluating {}", String::from_utf8_lossy(text))
    })?;
    let mut code = lua.scratch();
    let shape = Shape::of(text, &mut code);
    let known = cx
        .macros
        .argument_lists
        .borrow()
        .get(&shape.code[..])
        .cloned();
    let function = known.map_or_else(|| compile(cx, definition, text, &shape), Ok)?;
    let evaluated = Arguments::Literals(&shape.literals)
        .with_values(lua, |literals| lua.call_into(&function, literals, values));
    evaluated.map_err(|error| errors::arguments::failed(cx, text, error))
}

fn compile(cx: Context, definition: &Definition, text: &[u8], shape: &Shape) -> Result<Rc<Key>> {
    let function = load::expression(cx, &shape.chunk()).map_err(|error| {
        // What is wrong is best told of the text as it was written.
        let error = load::expression(cx, &[b"return ", text].concat())
            .err()
            .unwrap_or(error);
        syntax::reword(error, |error| {
            errors::arguments::malformed(cx, &definition.name, text, error)
        })
    })?;
    let function = Rc::new(Key::new(cx.lua, function)?);
    let mut lists = cx.macros.argument_lists.borrow_mut();
    if lists.len() >= MOST_ARGUMENT_LISTS {
        lists.clear();
    }
    if shape.code.len() < LONGEST_KEPT {
        lists.insert(shape.code.to_vec(), Rc::clone(&function));
    }
    Ok(function)
}
