//! The rules that apply to one key.

use std::cmp::Ordering;

use super::{Fault, Node, Rule, Schema, Type, Typed};
use crate::error::closest;
use crate::pom::Entry;
use crate::pom::values::quote;

/// The schema's keys that match one key, the one whose rules win first.
pub(crate) struct Scope<'a> {
    matches: Vec<Match<'a>>,
    /// The `allow_unknown = no` in force, here or inherited.
    closed_by: Option<&'a Entry>,
}

struct Match<'a> {
    node: &'a Node<'a>,
    /// Whether the last component is a name rather than `*`.
    named: bool,
    /// Whether no component is `*`.
    exact: bool,
    /// Whether each `*` stands for something that exists. Only then can the key be missed.
    binding: bool,
}

/// What follows from a key having no value.
pub(crate) enum Unset<'a> {
    Allowed,
    Default(&'a Entry),
    Missing(Fault<'a>),
}

impl Schema<'_> {
    pub(crate) fn root(&self) -> Scope<'_> {
        let root = Match {
            node: &self.root,
            named: false,
            exact: true,
            binding: true,
        };
        Scope {
            matches: vec![root],
            closed_by: None,
        }
    }

    /// A hint that names the key which an unknown one is most likely a slip for.
    pub(crate) fn suggest<'k>(&self, key: impl IntoIterator<Item = &'k str>) -> Option<String> {
        let mut scope = self.root();
        let mut mended = Vec::new();
        for name in key {
            let name = closest(name, scope.names()).unwrap_or(name);
            mended.push(name.to_owned());
            scope = scope.child(name);
        }
        (scope.is_described()).then(|| format!("did you mean `{}`?", mended.join(".")))
    }
}

impl Node<'_> {
    fn has_keys_below(&self) -> bool {
        self.any.is_some() || !self.named.is_empty()
    }
}

impl<'a> Scope<'a> {
    /// The scope of a key one component longer, which has a value or keys below it.
    pub(crate) fn child(&self, name: &str) -> Self {
        self.step(name, true)
    }

    /// Like [`Scope::child`], for a key of which there is no trace.
    pub(crate) fn absent_child(&self, name: &str) -> Self {
        self.step(name, false)
    }

    /// Trying the name before `*` at each step keeps the matches in order of precedence.
    fn step(&self, name: &str, present: bool) -> Self {
        let mut matches = Vec::new();
        for parent in &self.matches {
            matches.extend(parent.node.named.get(name).map(|node| Match {
                node,
                named: true,
                exact: parent.exact,
                binding: parent.binding,
            }));
            matches.extend(parent.node.any.as_deref().map(|node| Match {
                node,
                named: false,
                exact: false,
                binding: parent.binding && present,
            }));
        }
        let mut scope = Self {
            matches,
            closed_by: self.closed_by,
        };
        if let Some(rule) = scope.rule(|node| node.allow_unknown.as_ref()) {
            scope.closed_by = (!rule.value).then_some(rule.entry);
        }
        scope
    }

    /// The names that the schema gives one level down, each once.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'a str> {
        let binding = || self.matches.iter().filter(|one| one.binding);
        binding().enumerate().flat_map(move |(index, one)| {
            let names = one.node.named.keys().copied();
            names.filter(move |name| {
                let mut earlier = binding().take(index);
                !earlier.any(|other| other.node.named.contains_key(name))
            })
        })
    }

    /// Whether the schema says anything of longer keys.
    pub(crate) fn has_keys_below(&self) -> bool {
        self.nodes().any(Node::has_keys_below)
    }

    /// Whether the schema names this key, but only as the start of longer ones.
    pub(crate) fn only_has_keys_below(&self) -> bool {
        !self.is_described() && self.named().any(Node::has_keys_below)
    }

    /// Whether this key, or one below it, can still be found at fault or given a default.
    pub(crate) fn has_rules(&self) -> bool {
        !self.matches.is_empty() || self.closed_by.is_some()
    }

    /// Whether the schema knows this as a key that holds a value.
    pub(crate) fn is_described(&self) -> bool {
        self.nodes()
            .any(|node| node.kind.is_some() || node.maxlength.is_some() || node.default.is_some())
    }

    /// The `type` rule. With none, any value will do.
    pub(crate) fn kind(&self) -> Option<&'a Rule<'a, Type<'a>>> {
        self.rule(|node| node.kind.as_ref())
    }

    /// Whether a `type` rule ends with this key's own name, rather than with `*`.
    pub(crate) fn is_typed_by_name(&self) -> bool {
        self.named().any(|node| node.kind.is_some())
    }

    pub(crate) fn when_unset(&self) -> Unset<'a> {
        let kind = self.kind().filter(|kind| !kind.value.allows_unset());
        let default = match self.matches.first() {
            // A key that is required by its whole name is not excused by a default under `*`.
            Some(Match {
                node, exact: true, ..
            }) if kind.is_some() && node.kind.is_some() => node.default,
            _ => self.rule(|node| node.default),
        };
        let expected = self
            .named()
            .any(|node| node.kind.is_some() || node.default.is_some());
        match (default, kind) {
            (Some(default), _) if expected => Unset::Default(default),
            (None, Some(kind)) if expected => Unset::Missing(Fault::new(
                format!("is missing: it must be {}", kind.value),
                kind.entry,
            )),
            _ => Unset::Allowed,
        }
    }

    /// The fault in this key having a value at all.
    pub(crate) fn check_known(&self) -> Option<Fault<'a>> {
        let rule = self.closed_by.filter(|_| !self.is_described())?;
        Some(Fault::new("is not a known key".to_owned(), rule))
    }

    /// Gives `text` its type, and lists the rules that it breaks.
    pub(crate) fn read(&self, text: &str) -> (Option<Typed>, Vec<Fault<'a>>) {
        self.read_as(self.kind().map(|kind| &kind.value), text)
    }

    /// Like [`Scope::read`], when `kind` is that of a list's entry.
    pub(crate) fn read_as(
        &self,
        kind: Option<&Type>,
        text: &str,
    ) -> (Option<Typed>, Vec<Fault<'a>>) {
        let typed = kind.and_then(|kind| kind.read(text));
        let mut faults = match (&typed, kind) {
            (Some(typed), _) => self.check_range(typed),
            (None, Some(kind)) => {
                let fault = self.wrong_type(kind, &quote(text));
                Vec::from_iter(fault.map(|fault| fault.hint(kind.hint(text))))
            }
            (None, None) => Vec::new(),
        };
        faults.extend(self.check_length(text));
        (typed, faults)
    }

    /// The fault of being `found` rather than `kind`, which is all or part of this key's type.
    pub(crate) fn wrong_type(&self, kind: &Type, found: &str) -> Option<Fault<'a>> {
        let rule = self.kind()?.entry;
        Some(Fault::new(format!("must be {kind}, not {found}"), rule))
    }

    /// The bounds that a number, or the numbers in a list, are outside of.
    pub(crate) fn check_range(&self, value: &Typed) -> Vec<Fault<'a>> {
        if let Typed::List(entries) = value {
            let faults = entries.iter().flat_map(|entry| self.check_range(entry));
            return faults.collect();
        }
        let check = |rule: Option<&Rule<'a, Typed>>, outside, words: &str| {
            let rule = rule.filter(|rule| value.compare(&rule.value) == Some(outside))?;
            let complaint = format!("must be {words} {}, not {value}", rule.entry.value);
            Some(Fault::new(complaint, rule.entry))
        };
        let (min, max) = (
            self.rule(|node| node.min.as_ref()),
            self.rule(|node| node.max.as_ref()),
        );
        let low = check(min, Ordering::Less, "at least");
        let high = check(max, Ordering::Greater, "at most");
        low.into_iter().chain(high).collect()
    }

    pub(crate) fn has_maxlength(&self) -> bool {
        self.nodes().any(|node| node.maxlength.is_some())
    }

    pub(crate) fn check_length(&self, text: &str) -> Option<Fault<'a>> {
        let rule = self.rule(|node| node.maxlength.as_ref())?;
        let (most, length) = (rule.value, text.len());
        (length > most).then(|| {
            let complaint = format!("must be at most {most} bytes long, not {length}");
            Fault::new(complaint, rule.entry)
        })
    }

    fn rule<T>(&self, pick: impl Fn(&'a Node<'a>) -> Option<T>) -> Option<T> {
        self.nodes().find_map(pick)
    }

    fn nodes(&self) -> impl Iterator<Item = &'a Node<'a>> {
        self.matches.iter().map(|one| one.node)
    }

    /// The schema's keys that ask for this key by name.
    fn named(&self) -> impl Iterator<Item = &'a Node<'a>> {
        let named = self.matches.iter().filter(|one| one.named && one.binding);
        named.map(|one| one.node)
    }
}
