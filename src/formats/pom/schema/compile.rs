//! A configuration read as a schema, and the checks that make it a valid one.

use super::types::invalid;
use super::{Node, Rule, Schema, Scope, Type, Typed, Violations};
use crate::error::closest;
use crate::pom::values::{digits, quote};
use crate::pom::{Config, Entry};
use crate::{Error, ErrorKind, Result};

/// The most components in a schema's key. It bounds the recursion of every walk of the tree.
const MAX_COMPONENTS: usize = 100;

impl<'a> Schema<'a> {
    /// Reports every fault of the schema, each at its line.
    pub(crate) fn new(config: &'a Config) -> Result<Self> {
        let mut schema = Self {
            root: Node::default(),
        };
        let mut faults = Violations::default();
        for (key, entry) in config.entries() {
            if let Err(error) = schema.add(key, entry) {
                faults.push(|| error);
            }
        }
        // A rule that did not parse would make the rules that depend on it look wrong too.
        faults.finish()?;

        let mut faults = Violations::default();
        for (key, entry) in config.entries() {
            schema.check_consistency(key, entry, &mut faults);
        }
        faults.finish().map(|()| schema)
    }

    fn add(&mut self, key: &'a str, entry: &'a Entry) -> Result<()> {
        let at_key = |error: Error| error.located(entry.key_location());
        let Some((pattern, rule)) = key.rsplit_once('.') else {
            let error = invalid(format!(
                "the schema key `{key}` is not of the form KEY.RULE"
            ));
            return Err(at_key(error.hint("for example, `size.type = UInt`")));
        };
        if pattern.split('.').count() > MAX_COMPONENTS {
            let message = format!("this key has more than {MAX_COMPONENTS} components");
            return Err(at_key(Error::new(ErrorKind::Limit, message)));
        }
        let node = pattern.split('.').fold(&mut self.root, Node::child);
        match rule {
            "type" => node.kind = Some(Rule::read(entry, Type::parse)?),
            "allow_unknown" => node.allow_unknown = Some(Rule::read(entry, yes_or_no)?),
            "min" => node.min = Some(Rule::read(entry, bound)?),
            "max" => node.max = Some(Rule::read(entry, bound)?),
            "maxlength" => node.maxlength = Some(Rule::read(entry, length)?),
            "default" => node.default = Some(entry),
            _ => return Err(at_key(unknown_rule(rule))),
        }
        Ok(())
    }

    fn check_consistency(&self, key: &str, entry: &'a Entry, faults: &mut Violations) {
        match key.rsplit_once('.') {
            Some((pattern, rule @ ("min" | "max"))) => {
                let kind = self.scope_of(pattern).kind();
                if !kind.is_some_and(|kind| kind.value.allows_numbers()) {
                    faults.push(|| {
                        invalid(format!(
                            "`{pattern}` has a `{rule}`, but its type is not a number"
                        ))
                        .hint(format!("give `{pattern}.type` an Int, UInt or Float"))
                        .located(entry.key_location())
                    });
                }
            }
            Some((pattern, "default")) => {
                for fault in self.scope_of(pattern).read(&entry.value).1 {
                    faults.push(|| fault.of_default(pattern, entry));
                }
            }
            _ => {}
        }
    }

    fn scope_of(&self, pattern: &str) -> Scope<'_> {
        pattern
            .split('.')
            .fold(self.root(), |scope, name| scope.child(name))
    }
}

impl<'a> Node<'a> {
    fn child(&mut self, name: &'a str) -> &mut Self {
        match name {
            "*" => self.any.get_or_insert_default(),
            _ => self.named.entry(name).or_default(),
        }
    }
}

impl<'a, T> Rule<'a, T> {
    fn read(entry: &'a Entry, parse: fn(&'a str) -> Result<T>) -> Result<Self> {
        let value = parse(&entry.value).map_err(|error| error.located(entry.value_location()))?;
        Ok(Self { value, entry })
    }
}

fn yes_or_no(text: &str) -> Result<bool> {
    match text {
        "yes" => Ok(true),
        "no" => Ok(false),
        _ => Err(must_be("`allow_unknown`", "yes or no", text)),
    }
}

fn bound(text: &str) -> Result<Typed> {
    Typed::number(text).ok_or_else(|| must_be("a `min` or `max`", "a number", text))
}

fn length(text: &str) -> Result<usize> {
    let length = digits(text, 10).filter(|&length| length < 1 << 31);
    length
        .and_then(|length| length.try_into().ok())
        .ok_or_else(|| must_be("`maxlength`", "plain digits, up to 2147483647", text))
}

fn must_be(rule: &str, wanted: &str, text: &str) -> Error {
    invalid(format!("{rule} must be {wanted}, not {}", quote(text)))
}

fn unknown_rule(rule: &str) -> Error {
    let rules = "type, allow_unknown, min, max, maxlength, default";
    let hint = match closest(rule, rules.split(", ")) {
        Some(known) => format!("did you mean `{known}`?"),
        None => format!("a schema key ends with one of: {rules}"),
    };
    invalid(format!("unknown rule `{rule}`")).hint(hint)
}
