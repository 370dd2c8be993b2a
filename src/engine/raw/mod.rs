//! The crate's only `unsafe` code: what is too slow through `mlua`, a lent writer, and huge pages.
//!
//! Lua reports an error with `longjmp`, which skips destructors. So nothing here holds a value that
//! has one while it calls anything in Lua that can fail. Reading the stack cannot.

#![allow(unsafe_code)]

mod calls;
mod pages;
mod tables;
mod writer;

use mlua::Lua;

pub(super) use calls::{Kind, attach, function};
pub(super) use pages::expect_to_fill;
pub(super) use tables::{Data, ORDERED, to_lua};
pub(super) use writer::LentWriter;

/// A Lua state with all standard libraries.
pub(super) fn new_lua() -> Lua {
    // SAFETY: this adds `debug` and native modules, through which a document can corrupt its own
    // process, as it can through `os.execute`. Safe mode removes them before any document runs.
    unsafe { Lua::unsafe_new() }
}
