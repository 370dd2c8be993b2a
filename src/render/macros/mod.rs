//! Macros whose bodies are strings, Lua functions and m4's built-ins.
//!
//! [`text`] finds a call, [`arguments`] evaluates what it is given, and [`call`] gets its result.

mod arguments;
mod builtin;
pub(crate) mod call;
pub(crate) mod define;
mod fill;
mod store;
pub(crate) mod text;

pub(crate) use builtin::{Builtin, BuiltinCall};
pub(crate) use store::{Body, Definition, Macro, Macros, Wrapped};
