//! `each`, and the tests for empty values.

use crate::stdlib::Library;

pub(in crate::stdlib) const LIBRARY: Library = &[];
