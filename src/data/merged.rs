//! All the data of a run: files and single values, laid over each other in order.

use std::fmt;
use std::sync::Arc;

use super::origins::{Layer, Origins};
use super::{Map, Parsed, Value, check, key, malformed};
use crate::pom::Config;
use crate::pom::schema::Schema;
use crate::pom::source::Source;
use crate::pom::values::quote;
use crate::{Error, Result};

/// The name of the data as a whole.
const WHOLE: &str = "data";

/// The merged data, and what is needed to say where each value came from.
#[derive(Clone, Default)]
pub(crate) struct Data {
    root: Map,
    layers: Vec<Arc<Layer>>,
}

impl Data {
    pub(crate) fn root(&self) -> &Map {
        &self.root
    }

    /// Whether a file's list has the name `data`, and so stands for the data as a whole.
    pub(crate) fn is_list(&self) -> bool {
        matches!(self.root.get(WHOLE), Some(Value::List(_)))
            && self.layers.iter().any(|layer| layer.is_file_at(WHOLE))
    }

    /// Merges a file in: under the dotted key `name` if there is one, else a map at the top and a
    /// list under the file's `stem`. A list with neither is the data as a whole.
    pub(crate) fn add_file(
        &mut self,
        name: Option<&str>,
        stem: Option<&str>,
        file: Parsed,
    ) -> Result<()> {
        let Parsed {
            value,
            format,
            source,
            ..
        } = file;
        let value = match (value, name) {
            // A YAML file of nothing but comments overrides nothing.
            (Value::Null, _) => Value::Map(Map::default()),
            (Value::Tagged(tagged), None) => {
                let entries = [("tag", (*tagged.tag).into()), ("value", tagged.value)];
                Value::Map(
                    entries
                        .map(|(key, value)| (key.into(), value))
                        .into_iter()
                        .collect(),
                )
            }
            (value, _) => value,
        };
        let prefix = match (name, &value) {
            (Some(name), _) => key::components(name)?,
            (None, Value::Map(_)) => Vec::new(),
            (None, Value::List(_)) => vec![stem.unwrap_or(WHOLE).into()],
            (None, _) => return Err(lone_value(&source)),
        };
        self.merge(&prefix, value)?;
        self.layers
            .push(Arc::new(Layer::file(prefix, format, source)));
        Ok(())
    }

    /// Merges `value` in at a dotted key. Where the key meets a list, it goes on with a position.
    pub(crate) fn set(&mut self, key: &str, value: Value) -> Result<()> {
        let prefix = key::components(key)?;
        let layer = Layer::given(prefix.clone(), &value);
        self.merge(&prefix, value)?;
        self.layers.push(Arc::new(layer));
        Ok(())
    }

    /// Like [`Data::set`]. Over a boolean or a number, a text that is exactly such a value keeps
    /// the type. The result warns of a text that is meant as false, but is not.
    pub(crate) fn set_text(&mut self, key: &str, text: &str) -> Result<Option<Error>> {
        let earlier = key::slot(&mut self.root, &key::components(key)?)?;
        let value = match earlier {
            Value::Bool(_) => text.parse().ok().map(Value::Bool),
            Value::Integer(_) | Value::Float(_) => Value::exact_number(text),
            _ => None,
        };
        let means_false = ["false", "no", "off", "0", ""].contains(&&*text.to_ascii_lowercase());
        let warning =
            (matches!(earlier, Value::Bool(_)) && value.is_none() && means_false).then(|| {
                let text = quote(text);
                malformed(format!("`{key}` was a boolean, and is now the text {text}"))
                    .hint(format!("every text counts as true; write `{key}=false`"))
            });
        self.set(key, value.unwrap_or_else(|| text.into()))?;
        Ok(warning)
    }

    /// Puts `value` in place of all that is at a dotted key. A null removes the key.
    pub(crate) fn replace(&mut self, key: &str, value: Value) -> Result<()> {
        let prefix = key::components(key)?;
        let layer = Layer::given(prefix.clone(), &Value::Null);
        let is_unset = value.is_null();
        match value {
            Value::Null => key::remove(&mut self.root, &prefix),
            value => *key::slot(&mut self.root, &prefix)? = value,
        }
        self.layers.retain(|layer| !layer.is_below(&prefix));
        self.layers.extend((!is_unset).then(|| Arc::new(layer)));
        Ok(())
    }

    /// Checks the data against `schema`, fills in defaults and gives values their types. After an
    /// error, the values that were not at fault have been given theirs.
    pub(crate) fn check(&mut self, schema: &Config) -> Result<()> {
        let schema = Schema::new(schema)?;
        check::run(&mut self.root, &schema, &Origins::new(&self.layers))
    }

    fn merge(&mut self, prefix: &[Arc<str>], value: Value) -> Result<()> {
        match (prefix, value) {
            ([], Value::Map(entries)) => self.root.merge(entries),
            (_, value) => key::slot(&mut self.root, prefix)?.merge(value),
        }
        Ok(())
    }
}

fn lone_value(source: &Source) -> Error {
    malformed("the file holds a single value, not a map or a list")
        .hint("to use it, give it a name: `--data NAME=FILE`")
        .located(source.locate(0..0))
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root.fmt(f)
    }
}
