//! Running documents in a Lua state.
//!
//! Each folder has a part of the [`Runtime`], which is state with its own methods, and the
//! functions that use several parts. Those take a [`Context`].

pub(crate) mod data_layers;
pub(crate) mod debug;
pub(crate) mod documents;
pub(crate) mod errors;
pub(crate) mod gnu_m4;
pub(crate) mod includes;
mod input;
pub(crate) mod macros;
pub(crate) mod run;
mod runtime;
pub(crate) mod settings;
pub(crate) mod styles;
pub(crate) mod variables;
mod warnings;
pub(crate) mod write;

pub(crate) use data_layers::DataLayers;
pub use input::Input;
pub(crate) use runtime::{Context, Runtime};
