//! Markdown pages, their front matter and their dates.

use crate::stdlib::Library;

pub(in crate::stdlib) const LIBRARY: Library = &[];
