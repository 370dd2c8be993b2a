//! A preprocessor that turns any document into a Lua program.

mod compile;
mod data;
mod dependencies;
mod encoding;
mod engine;
mod error;
mod escape;
mod formats;
mod lua_lexer;
mod macros;
mod output;
mod paths;
mod pattern;
mod scan;
mod source;
mod style;
mod words;

pub use engine::{Engine, Input, Limits};
pub use error::{Error, ErrorKind, Location, Result};
pub use formats::{doc, man, pod, pom, spvm};
