//! Schemas: which rules apply to a key, and what they say of its value.
//!
//! A [`Schema`] is a tree of key components, and a [`Scope`] a position in it. `check` walks a
//! configuration with them; data of other formats is walked with the same rules.

mod check;
mod compile;
mod scope;
mod types;
mod violations;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::Entry;
pub(crate) use scope::{Scope, Unset};
pub(crate) use types::{Type, Typed};
pub(crate) use violations::{Fault, Violations};

/// A schema that is known to be valid.
pub(crate) struct Schema<'a> {
    root: Node<'a>,
}

/// The rules written for one key, which may have `*` components, and the keys below it.
#[derive(Default)]
struct Node<'a> {
    named: IndexMap<&'a str, Node<'a>, RandomState>,
    any: Option<Box<Node<'a>>>,
    kind: Option<Rule<'a, Type<'a>>>,
    allow_unknown: Option<Rule<'a, bool>>,
    min: Option<Rule<'a, Typed>>,
    max: Option<Rule<'a, Typed>>,
    maxlength: Option<Rule<'a, usize>>,
    default: Option<&'a Entry>,
}

/// What a rule says, and the schema's line that says it.
pub(crate) struct Rule<'a, T> {
    pub(crate) value: T,
    pub(crate) entry: &'a Entry,
}
