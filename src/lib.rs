//! A preprocessor that turns any document into a Lua program.

mod compile;
mod data;
mod encoding;
mod error;
mod escape;
mod formats;
mod lua_lexer;
mod macros;
mod paths;
mod pattern;
mod scan;
mod source;
mod style;
mod words;

pub use error::{Error, ErrorKind, Location, Result};
pub use formats::{doc, man, pod, pom, spvm};
