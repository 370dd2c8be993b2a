//! A tokenizer for the SPVM language.
//!
//! ```
//! use iperl::spvm::{self, TokenKind, Value};
//!
//! let tokens = spvm::tokens("example", "my $mask = 0xFFFFFFFF; # every bit")?;
//! assert_eq!(tokens[3].kind(), TokenKind::Int);
//! assert_eq!(tokens[3].value(), Some(&Value::Integer(-1)));
//! assert_eq!(tokens[5].text(), "# every bit");
//! # Ok::<(), iperl::Error>(())
//! ```

mod directives;
mod escapes;
mod extent;
mod lexer;
mod names;
mod numbers;
pub(crate) mod regions;
mod strings;
mod token;

use std::ops::Range;

use crate::{Error, ErrorKind, Result};

pub(crate) use escapes::quote;
pub use token::{Token, TokenKind, Value};

/// Splits SPVM source into tokens, comments and Pod among them. Only white space is left out.
///
/// `name` stands for the source in errors. If it ends in `.spvm` it is taken as the path of a class
/// file, and the name of the class must agree with it.
///
/// # Errors
///
/// The first lexical fault, as an [`ErrorKind::Syntax`] whose place honours `#line` and `#file`.
pub fn tokens(name: &str, source: impl AsRef<[u8]>) -> Result<Vec<Token>> {
    lexer::tokenize(name, source.as_ref())
}

fn fault(message: impl Into<String>, span: Range<usize>) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span)
}
