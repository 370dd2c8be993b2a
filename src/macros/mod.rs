//! Finding macro calls in plain text and expanding them within bounds.
//!
//! What a macro *is* is left to the caller, so nothing here needs a Lua state.

mod bounds;
mod expander;
mod finder;
mod input;
mod shape;
mod table;
pub(crate) mod template;

pub(crate) use bounds::Bounds;
pub(crate) use expander::{Buffers, Surroundings, expand};
pub(crate) use shape::Shape;
pub(crate) use table::{Entry, Table};
