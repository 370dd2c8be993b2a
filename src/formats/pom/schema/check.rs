//! A configuration checked against a schema.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{Schema, Scope, Unset, Violations};
use crate::Result;
use crate::pom::config::Entries;
use crate::pom::{Config, Entry};

impl Config {
    /// Checks that `schema` is a valid schema and that this configuration follows it, and returns
    /// the configuration with the defaults filled in. [`Error::all`](crate::Error::all) lists the
    /// violations, each with its place.
    ///
    /// ```
    /// use iperl::pom::Config;
    ///
    /// let schema = Config::load_string("schema.pom", "[port]\ntype = UInt\ndefault = 80\n")?;
    /// let filled = Config::default().check_against_schema(&schema)?;
    /// assert_eq!(filled.get_uint("port")?, Some(80));
    ///
    /// let wrong = Config::load_string("site.pom", "port = http")?;
    /// let error = wrong.check_against_schema(&schema).unwrap_err();
    /// assert_eq!(error.to_string(), r#"site.pom:1:8: `port` must be UInt, not "http""#);
    /// # Ok::<(), iperl::Error>(())
    /// ```
    pub fn check_against_schema(&self, schema: &Config) -> Result<Config> {
        let schema = Schema::new(schema)?;
        let mut checker = Checker {
            schema: &schema,
            prefixes: IndexMap::default(),
            filled: self.entries.clone(),
            violations: Violations::default(),
        };
        for (key, entry) in self.entries() {
            checker.check_entry(key, entry);
        }
        checker.complete("", &schema.root(), None);
        checker.violations.finish()?;
        Ok(Config::new(checker.filled))
    }
}

struct Checker<'a> {
    schema: &'a Schema<'a>,
    /// By parent key (with its dot), the next components that exist and the first entry of each.
    prefixes: IndexMap<&'a str, IndexMap<&'a str, &'a Entry, RandomState>, RandomState>,
    filled: Entries,
    violations: Violations,
}

impl<'a> Checker<'a> {
    fn check_entry(&mut self, key: &'a str, entry: &'a Entry) {
        let mut scope = self.schema.root();
        let mut start = 0;
        for name in key.split('.') {
            if scope.has_keys_below() {
                let siblings = self.prefixes.entry(&key[..start]).or_default();
                siblings.entry(name).or_insert(entry);
            }
            scope = scope.child(name);
            start += name.len() + 1;
        }
        if let Some(fault) = scope.check_known() {
            self.violations.push(|| {
                let fault = fault.hint(self.schema.suggest(key.split('.')));
                fault.of_key(key, Some(entry.key_location()))
            });
        }
        for fault in scope.read(&entry.value).1 {
            self.violations
                .push(|| fault.of_key(key, Some(entry.value_location())));
        }
    }

    /// Fills in or reports what is unset below `prefix`. `near` is the closest line to blame.
    fn complete(&mut self, prefix: &str, scope: &Scope, near: Option<&Entry>) {
        let present = self.prefixes.swap_remove(prefix).unwrap_or_default();
        for name in scope.names().filter(|name| !present.contains_key(name)) {
            self.complete_key(&format!("{prefix}{name}"), &scope.absent_child(name), near);
        }
        for (name, first) in present {
            self.complete_key(&format!("{prefix}{name}"), &scope.child(name), Some(first));
        }
    }

    fn complete_key(&mut self, key: &str, scope: &Scope, near: Option<&Entry>) {
        if !self.filled.contains_key(key) {
            match scope.when_unset() {
                Unset::Allowed => {}
                Unset::Default(default) => self.fill(key, scope, default),
                Unset::Missing(fault) => self
                    .violations
                    .push(|| fault.of_key(key, near.map(Entry::key_location))),
            }
        }
        if scope.has_keys_below() {
            self.complete(&format!("{key}."), scope, near);
        }
    }

    /// A default under `*` suits the type under `*`, but this key may have a type of its own.
    fn fill(&mut self, key: &str, scope: &Scope, default: &Entry) {
        for fault in scope.read(&default.value).1 {
            self.violations.push(|| fault.of_default(key, default));
        }
        self.filled.insert(key.to_owned(), default.clone());
    }
}
