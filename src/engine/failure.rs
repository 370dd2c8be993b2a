//! The crate's error on its way through `mlua`, whose types stay out of the public API.

use crate::{Error, ErrorKind};

/// What Lua says when an allocation fails.
pub(super) const NO_MEMORY: &str = "not enough memory";
/// What Lua says when calls through C, or its compiler, go too deep.
pub(super) const NO_STACK: &str = "C stack overflow";

pub(super) type Outcome<T> = Result<T, Failure>;

#[derive(Debug)]
pub(super) struct Failure(pub Error);

impl Failure {
    /// Rewords a syntax error. Running out of stack or memory is no fault of the syntax.
    pub fn if_syntax(self, reword: impl FnOnce(Error) -> Error) -> Self {
        match self.0.kind() {
            ErrorKind::Syntax => Self(reword(self.0)),
            _ => self,
        }
    }
}

/// A mistake in the document's code.
pub(super) fn runtime_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Runtime, message)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<Failure> for mlua::Error {
    fn from(failure: Failure) -> Self {
        Self::external(failure.0)
    }
}

impl From<mlua::Error> for Failure {
    fn from(error: mlua::Error) -> Self {
        Self(unwrap(&error))
    }
}

fn unwrap(error: &mlua::Error) -> Error {
    use mlua::Error as Lua;
    match error {
        Lua::CallbackError { cause, .. } | Lua::WithContext { cause, .. } => unwrap(cause),
        Lua::ExternalError(cause) => cause
            .downcast_ref::<Error>()
            .cloned()
            .unwrap_or_else(|| runtime_error(cause.to_string())),
        Lua::SyntaxError { message, .. } => Error::new(ErrorKind::Syntax, message),
        Lua::RuntimeError(message) => runtime_error(
            message
                .split("\nstack traceback:")
                .next()
                .unwrap_or_default(),
        ),
        Lua::MemoryError(_) => runtime_error(NO_MEMORY),
        Lua::StackError => Error::new(ErrorKind::Limit, "too many values at once"),
        Lua::BadArgument { pos, cause, .. } => {
            runtime_error(format!("bad argument #{pos}: {}", unwrap(cause).message()))
        }
        Lua::FromLuaConversionError { from, to, .. } => {
            let wanted = match to.as_str() {
                "String" | "&str" => "UTF-8 string",
                "f64" => "number",
                "i64" => "integer",
                "u8" | "u64" | "usize" => "whole number in range",
                other if other.starts_with("Vec") => "list",
                other => other,
            };
            runtime_error(format!("{wanted} expected, got {from}"))
        }
        other => runtime_error(other.to_string()),
    }
}
