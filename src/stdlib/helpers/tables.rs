//! The helpers in `table`.

use crate::stdlib::Library;

pub(in crate::stdlib) const LIBRARY: Library = &[];
