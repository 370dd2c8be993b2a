//! The library's only `unsafe` code: calls of Lua's public C API, and a lent writer.
//!
//! Lua raises an error with `longjmp`, which would skip Rust's destructors. Three rules keep any
//! from passing through Rust code:
//!
//! - Rust calls Lua code only in protected mode, in [`Lua::call`]. Table access is raw.
//! - Lua is never refused memory that Rust asks for. The limit is checked afterwards.
//! - A Rust function returns its error, and that is raised once the function's frames are gone.

#![allow(unsafe_code)]

mod call;
mod frames;
mod heap;
mod key;
mod lent_writer;
mod native;
mod object;
#[cfg(unix)]
mod pipe;
mod plain;
mod slot;
mod stack;
mod state;
mod table;

pub(crate) use frames::Frame;
pub(crate) use key::Key;
pub(crate) use lent_writer::LentWriter;
pub(crate) use native::{Argument, Body, Bound, Entry, Native, Rest, Returned, native, natives};
pub(crate) use object::Object;
pub(crate) use plain::Plain;
pub(crate) use slot::{Slot, Str};
pub(crate) use stack::Lua;
pub(crate) use state::State;
pub(crate) use table::Table;
