//! Finding macro calls in plain text and expanding them within bounds.
//!
//! What a macro *is* is left to the caller, so nothing here needs a Lua state.

pub(crate) mod arguments;
mod bounds;
mod expander;
mod finder;
mod input;
mod syntax;
mod table;
pub(crate) mod template;

pub(crate) use bounds::Bounds;
pub(crate) use expander::{Buffers, Host, expand};
pub(crate) use syntax::{Pair, Syntax, quote_pair};
pub(crate) use table::{Entry, Table};
