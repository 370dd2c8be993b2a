//! Bytes as text: sources, encodings, words, escapes, patterns, file names and Lua's tokens.

pub(crate) mod encoding;
pub(crate) mod escape;
pub(crate) mod lua_lexer;
pub(crate) mod paths;
pub(crate) mod pattern;
pub(crate) mod source;
pub(crate) mod words;
