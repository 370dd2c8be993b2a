//! Writing further outputs.

use crate::stdlib::Library;

pub(in crate::stdlib) const LIBRARY: Library = &[];
