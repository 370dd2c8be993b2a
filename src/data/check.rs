//! Merged data walked beside a POM schema.
//!
//! A value's key is its path. Null is a key that is not set. A list of plain values is one value
//! if its key has a type; any other list is like a map whose keys are 1, 2, 3.

use std::borrow::Cow;
use std::sync::Arc;

use super::key::list_index;
use super::map::Keys;
use super::origins::Origins;
use super::{Format, Map, Value};
use crate::pom::Entry;
use crate::pom::schema::{Fault, Schema, Scope, Type, Typed, Unset, Violations};
use crate::{Error, ErrorKind, Result};

pub(super) fn run(root: &mut Map, schema: &Schema, origins: &Origins) -> Result<()> {
    let mut checker = Checker {
        schema,
        origins,
        path: Vec::new(),
        keys: Keys::default(),
        violations: Violations::default(),
    };
    checker.entries(root, &schema.root());
    checker.violations.finish()
}

enum Step {
    Key(Arc<str>),
    Position(usize),
}

struct Checker<'a> {
    schema: &'a Schema<'a>,
    origins: &'a Origins<'a>,
    path: Vec<Step>,
    keys: Keys,
    violations: Violations,
}

impl<'a> Checker<'a> {
    fn value(&mut self, value: &mut Value, scope: &Scope) {
        if !scope.has_rules() {
            return;
        }
        match value {
            Value::Map(entries) => self.map(entries, scope),
            Value::List(items) => self.list(items, scope),
            _ if matches!(value, Value::Null) || self.is_left_blank(value, scope) => {
                if !scope.has_keys_below() {
                    self.require_known(scope);
                }
                *value = self.unset(scope);
            }
            _ => {
                let found = self.violations.count();
                self.require_known(scope);
                self.scalar(value, scope.kind().map(|kind| &kind.value), scope);
                self.absent_from_non_map(scope, |_| false);
                // In POM, a key can have both a value and keys below it.
                if self.violations.count() == found
                    && scope.only_has_keys_below()
                    && !self.is_from_pom()
                {
                    self.require_map("to hold the keys that the schema has rules for");
                }
            }
        }
    }

    fn map(&mut self, entries: &mut Map, scope: &Scope) {
        if self.refuse_container("a map", scope) {
            return;
        }
        if entries.is_empty() && !scope.has_keys_below() {
            self.require_known(scope);
        }
        self.entries(entries, scope);
    }

    fn entries(&mut self, entries: &mut Map, scope: &Scope) {
        for (key, value) in entries.iter_mut() {
            self.within(Step::Key(Arc::clone(key)), |this| {
                this.value(value, &scope.child(key));
            });
        }
        let mut defaults = Vec::new();
        let present = |name: &str| entries.get(name).is_some();
        self.absent(scope, present, |key, value| defaults.push((key, value)));
        for (key, value) in defaults {
            *entries.slot(key) = value;
        }
    }

    fn list(&mut self, items: &mut [Value], scope: &Scope) {
        let plain = !items.iter().any(Value::is_container);
        match scope.kind() {
            Some(kind) if plain && (scope.is_typed_by_name() || !scope.has_keys_below()) => {
                self.typed_list(items, &kind.value, scope);
            }
            _ if self.refuse_container("a list of lists or maps", scope) => {}
            _ if scope.has_keys_below() => self.positions(items, scope),
            _ => {
                self.require_known(scope);
                self.each(items, |this, _, item| this.scalar(item, None, scope));
            }
        }
    }

    fn positions(&mut self, items: &mut [Value], scope: &Scope) {
        self.each(items, |this, position, item| {
            this.value(item, &scope.child(itoa::Buffer::new().format(position)));
        });
        let present = |name: &str| list_index(name).is_some_and(|index| index < items.len());
        self.absent_from_non_map(scope, present);
    }

    fn typed_list(&mut self, items: &mut [Value], kind: &Type, scope: &Scope) {
        let fitting = kind
            .entry_types()
            .find(|entry| items.iter().all(|item| fits(item, entry)));
        match fitting.or_else(|| kind.entry_types().next()) {
            Some(entry) => self.each(items, |this, _, item| this.scalar(item, Some(entry), scope)),
            None => self.report(scope.wrong_type(kind, "a list")),
        }
    }

    /// As in POM, a type under `*` says nothing of a key that only has keys below it.
    fn refuse_container(&mut self, found: &str, scope: &Scope) -> bool {
        let refused = scope.kind().filter(|kind| {
            scope.is_typed_by_name() && !(kind.value.allows_unset() && scope.has_keys_below())
        });
        self.report(refused.and_then(|kind| scope.wrong_type(&kind.value, found)));
        refused.is_some()
    }

    fn scalar(&mut self, value: &mut Value, kind: Option<&Type>, scope: &Scope) {
        let (typed, faults) = match (&*value, recognised(value)) {
            (Value::String(text), _) => {
                match kind.and_then(|kind| switch_in_capitals(text, kind)) {
                    Some(small) if !self.is_from_pom() => scope.read_as(kind, &small),
                    _ => scope.read_as(kind, text),
                }
            }
            (Value::Tagged(tagged), _) => {
                let found = format!("a value with the tag `{}`", tagged.tag);
                return self.report(kind.and_then(|kind| scope.wrong_type(kind, &found)));
            }
            (_, Some(given)) => self.number_or_switch(given, kind, scope),
            _ => {
                let kind = kind.filter(|kind| !kind.allows_unset());
                return self.report(kind.and_then(|kind| scope.wrong_type(kind, "null")));
            }
        };
        self.report(faults);
        if let Some(typed) = typed {
            *value = typed.into();
        }
    }

    /// One that is wanted as text gets its own spelling back: `1.10` must not become `1.1`.
    fn number_or_switch<'s>(
        &self,
        given: Typed,
        kind: Option<&Type>,
        scope: &Scope<'s>,
    ) -> (Option<Typed>, Vec<Fault<'s>>) {
        let accepted = match kind {
            Some(kind) => kind.accept(&given),
            None => Some(given.clone()),
        };
        let Some(accepted) = accepted else {
            return scope.read_as(kind, &self.spelling(&given));
        };
        let mut faults = scope.check_range(&accepted);
        if scope.has_maxlength() {
            faults.extend(scope.check_length(&given.to_string()));
        }
        (Some(accepted), faults)
    }

    /// Formats that have only text have no other way to leave a number out.
    fn is_left_blank(&self, value: &Value, scope: &Scope) -> bool {
        let has_only_text = |format| matches!(format, Format::Table(_) | Format::Env | Format::Ini);
        matches!(value, Value::String(text) if text.as_bytes().is_empty())
            && scope
                .kind()
                .is_some_and(|kind| kind.value.read("").is_none())
            && self.origins.is_from(has_only_text, || names(&self.path))
    }

    fn is_from_pom(&self) -> bool {
        let is_pom = |format| format == Format::Pom;
        self.origins.is_from(is_pom, || names(&self.path))
    }

    /// Visits the keys that the schema names below this one and the data lacks, and hands their
    /// defaults to `fill`.
    fn absent(
        &mut self,
        scope: &Scope,
        present: impl Fn(&str) -> bool,
        mut fill: impl FnMut(Arc<str>, Value),
    ) {
        for name in scope.names().filter(|name| !present(name)) {
            let key = self.keys.share(name);
            let step = Step::Key(Arc::clone(&key));
            match self.within(step, |this| this.unset(&scope.absent_child(name))) {
                Value::Null => {}
                default => fill(key, default),
            }
        }
    }

    /// Only a map has room for defaults.
    fn absent_from_non_map(&mut self, scope: &Scope, present: impl Fn(&str) -> bool) {
        let mut homeless = None;
        self.absent(scope, present, |key, _| homeless = Some(key));
        if let Some(key) = homeless {
            self.require_map(&format!("to hold the default of `{key}`"));
        }
    }

    fn require_map(&mut self, reason: &str) {
        self.violations.push(|| {
            let path = names(&self.path);
            let message = format!("`{}` must be a map, {reason}", path.join("."));
            let place = self
                .origins
                .find(&path)
                .map(|origin| origin.value_location());
            place
                .into_iter()
                .fold(Error::new(ErrorKind::Schema, message), Error::located)
        });
    }

    /// What stands for a key with no value: its default, a map of the defaults below it, or null.
    fn unset(&mut self, scope: &Scope) -> Value {
        match scope.when_unset() {
            Unset::Allowed => {}
            Unset::Default(default) => return self.default(default, scope),
            Unset::Missing(fault) => self.report_missing(fault),
        }
        let mut defaults = Map::default();
        self.entries(&mut defaults, scope);
        if defaults.is_empty() {
            return Value::Null;
        }
        Value::Map(defaults)
    }

    fn default(&mut self, default: &Entry, scope: &Scope) -> Value {
        let (typed, faults) = scope.read(&default.value);
        for fault in faults {
            self.violations
                .push(|| fault.of_default(&names(&self.path).join("."), default));
        }
        typed.map_or_else(|| default.value.as_str().into(), Value::from)
    }

    fn require_known(&mut self, scope: &Scope) {
        let Some(fault) = scope.check_known() else {
            return;
        };
        self.violations.push(|| {
            let path = names(&self.path);
            let place = self.origins.find(&path).map(|origin| origin.key_location());
            let hint = self.schema.suggest(path.iter().map(String::as_str));
            fault.hint(hint).of_key(&path.join("."), place)
        });
    }

    /// Blames the nearest thing above the key that a file has.
    fn report_missing(&mut self, fault: Fault) {
        self.violations.push(|| {
            let path = names(&self.path);
            let mut above = (1..=path.len()).rev();
            let nearest = above.find_map(|length| self.origins.find(&path[..length]));
            fault.of_key(&path.join("."), nearest.map(|origin| origin.key_location()))
        });
    }

    fn report<'s>(&mut self, faults: impl IntoIterator<Item = Fault<'s>>) {
        for fault in faults {
            self.violations.push(|| {
                let path = names(&self.path);
                match self.origins.find(&path) {
                    Some(origin) => fault.of_key(&path.join("."), Some(origin.value_location())),
                    None => fault
                        .of_key(&path.join("."), None)
                        .note("the value does not come from a data file"),
                }
            });
        }
    }

    fn spelling(&self, given: &Typed) -> Cow<'a, str> {
        let origin = self.origins.find(&names(&self.path));
        let written = origin.and_then(|origin| origin.spelling());
        written.map_or_else(|| given.to_string().into(), Cow::from)
    }

    fn each(&mut self, items: &mut [Value], visit: impl Fn(&mut Self, usize, &mut Value)) {
        for (position, item) in (1..).zip(items) {
            self.within(Step::Position(position), |this| visit(this, position, item));
        }
    }

    fn within<T>(&mut self, step: Step, visit: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(step);
        let result = visit(self);
        self.path.pop();
        result
    }
}

fn names(path: &[Step]) -> Vec<String> {
    let name = |step: &Step| match step {
        Step::Key(key) => key.to_string(),
        Step::Position(position) => position.to_string(),
    };
    path.iter().map(name).collect()
}

/// A value that its format has already told apart from text.
fn recognised(value: &Value) -> Option<Typed> {
    match *value {
        Value::Bool(switch) => Some(Typed::Bool(switch)),
        Value::Integer(number) => Some(Typed::Int(number)),
        Value::Float(number) => Some(Typed::Float(number)),
        _ => None,
    }
}

/// `text` in small letters, if only that makes it a `Bool`, as with a spreadsheet's `TRUE`.
fn switch_in_capitals(text: &str, kind: &Type) -> Option<String> {
    if !text.starts_with(['T', 'F', 'Y', 'N', 'O']) || kind.read(text).is_some() {
        return None;
    }
    let small = text.to_ascii_lowercase();
    let is_switch = |typed: &Typed| matches!(typed, Typed::Bool(_));
    match kind.read(&small)? {
        Typed::List(entries) => entries.iter().all(is_switch),
        typed => is_switch(&typed),
    }
    .then_some(small)
}

fn fits(item: &Value, kind: &Type) -> bool {
    match (item, recognised(item)) {
        (Value::String(text), _) => {
            kind.read(text).is_some() || switch_in_capitals(text, kind).is_some()
        }
        (_, Some(given)) => kind
            .accept(&given)
            .or_else(|| kind.read(&given.to_string()))
            .is_some(),
        _ => kind.allows_unset(),
    }
}

impl From<Typed> for Value {
    fn from(typed: Typed) -> Self {
        match typed {
            Typed::Text(text) => Self::String(text.into()),
            Typed::Bool(switch) => Self::Bool(switch),
            Typed::Int(number) => Self::Integer(number),
            Typed::Float(number) => Self::Float(number),
            Typed::List(entries) => Self::List(entries.into_iter().map(Self::from).collect()),
        }
    }
}
