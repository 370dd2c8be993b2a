//! Where a document comes from.

use std::path::{Path, PathBuf};

/// A document to render.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// A file. One that is not there is looked for in the include folders.
    File(PathBuf),
    /// The process's standard input.
    Stdin,
    /// The document itself.
    Text(Vec<u8>),
}

impl Input {
    /// A document in a file.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::File(path.into())
    }

    /// A document in memory.
    pub fn text(text: impl Into<Vec<u8>>) -> Self {
        Self::Text(text.into())
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Stdin | Self::Text(_) => None,
        }
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "<STDIN>".to_owned(),
            Self::Text(_) => "<STRING>".to_owned(),
        }
    }
}
