//! Turning segments into one Lua chunk.
//!
//! Text stays in Rust: `__p(n, ...)` writes its values and then the text of piece `n`.
//! Only the text *after* a print bit shares its call, so the order of
//! output is right whatever the expression does.

mod blocks;
mod compiler;
mod expressions;
mod names;
pub(crate) mod rewrite;
mod script;
mod shorthands;

pub(crate) use compiler::compile;
pub(crate) use expressions::{first_deeper_than, list_items};
pub(crate) use script::{Form, Piece, Script, Stretch};
pub(crate) use shorthands::Shorthands;
