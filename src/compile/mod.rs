//! Turning segments into one Lua chunk.
//!
//! Text stays in Rust: `__p(n, ...)` writes its values and then the text of piece `n`.
//! Only the text *after* a print bit shares its call, so the order of
//! output is right whatever the expression does. In a counting loop, the last call of a turn may
//! also write the text that the next turn starts with, since nothing can happen between the two.

mod blocks;
mod compiler;
mod expressions;
mod script;
mod shorthands;

pub(crate) use compiler::compile;
pub(crate) use expressions::{first_deeper_than, list_items};
pub(crate) use script::{Form, Piece, Script, Stretch};
pub(crate) use shorthands::Shorthands;
