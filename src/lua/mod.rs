//! A Lua state and its values, with a safe face.
//!
//! A [`State`] is the interpreter. Rust reaches it through a [`Lua`], which is the stack of the
//! running Rust function. A [`Value`] lives on that stack; a [`Key`] keeps one for longer.
//!
//! A function that Lua can call is a plain Rust function with typed parameters. [`natives!`] makes
//! rows of such functions.

mod bridge;
mod convert;
mod data;
mod ffi;
mod order;
mod scratch;
mod text;
mod traceback;
mod value;

pub(crate) use bridge::{Bridge, RustHalf};
pub(crate) use convert::{FromLua, IntoLua, IntoValues, Many, Values};
pub(crate) use ffi::{
    Argument, Body, Bound, Entry, Frame, Key, LentWriter, Lua, Native, Object, Plain, Rest,
    Returned, State, Str, Table, native, natives,
};
pub(crate) use scratch::Scratch;
pub(crate) use text::Text;
pub(crate) use traceback::{CHUNK_PREFIX, IN_PRELUDE, split_place};
pub(crate) use value::Value;

use crate::{Error, ErrorKind};

/// What Lua says when calls through C, or its compiler, go too deep.
pub(crate) const NO_STACK: &str = "C stack overflow";

/// A mistake in the document's code.
pub(crate) fn runtime_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Runtime, message)
}
