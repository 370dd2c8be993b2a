//! All the data of a run: files and single values, laid over each other in order.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::origins::{Layer, Origins};
use super::read::Format;
use super::tree::list_index;
use super::{MAX_DEPTH, Map, Value, check, malformed, too_deep};
use crate::pom::Config;
use crate::pom::schema::Schema;
use crate::pom::source::Source;
use crate::pom::values::quote;
use crate::{Error, ErrorKind, Result};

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

    /// Merges a file in: under the dotted key `name` if there is one, else a map at the top and a
    /// list under the file's stem.
    pub(crate) fn add_file(
        &mut self,
        name: Option<&str>,
        path: &Path,
        bytes: Vec<u8>,
    ) -> Result<()> {
        let format = Format::of(path)?;
        let file = path.to_string_lossy();
        let text = format.decode(&file, bytes.into())?.into_owned();
        let value = match format.value(&file, &text)? {
            // A YAML file of nothing but comments overrides nothing.
            Value::Null => Value::Map(Map::default()),
            value => value,
        };
        let source = Source::new(file, text);
        let prefix = match (name, &value) {
            (Some(name), _) => components(name)?,
            (None, Value::Map(_)) => Vec::new(),
            (None, Value::List(_)) => vec![
                path.file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into(),
            ],
            (None, _) => return Err(lone_value(&source)),
        };
        self.merge(&prefix, value)?;
        self.layers
            .push(Arc::new(Layer::file(prefix, format, source)));
        Ok(())
    }

    /// Merges `value` in at a dotted key. Where the key meets a list, it goes on with a position.
    pub(crate) fn set(&mut self, key: &str, value: Value) -> Result<()> {
        let prefix = components(key)?;
        let layer = Layer::given(prefix.clone(), &value);
        self.merge(&prefix, value)?;
        self.layers.push(Arc::new(layer));
        Ok(())
    }

    /// Checks the data against `schema`, fills in defaults and gives values their types. After an
    /// error, the values that were not at fault have been given theirs.
    pub(crate) fn check(&mut self, schema: &Config) -> Result<()> {
        let schema = Schema::new(schema)?;
        check::run(&mut self.root, &schema, &Origins::new(&self.layers))
    }

    fn merge(&mut self, prefix: &[Arc<str>], value: Value) -> Result<()> {
        let Some((first, rest)) = prefix.split_first() else {
            if let Value::Map(entries) = value {
                self.root.merge(entries);
            }
            return Ok(());
        };
        let mut slot = self.root.slot(Arc::clone(first));
        for (index, name) in rest.iter().enumerate() {
            slot = child(slot, name).ok_or_else(|| no_such_entry(&prefix[..=index], name))?;
        }
        slot.merge(value);
        Ok(())
    }
}

fn child<'a>(parent: &'a mut Value, name: &Arc<str>) -> Option<&'a mut Value> {
    if !parent.is_container() {
        *parent = Value::Map(Map::default());
    }
    match parent {
        Value::Map(entries) => Some(entries.slot(Arc::clone(name))),
        Value::List(items) => items.get_mut(list_index(name)?),
        _ => None,
    }
}

fn components(key: &str) -> Result<Vec<Arc<str>>> {
    if key.split('.').count() > MAX_DEPTH {
        return Err(too_deep(MAX_DEPTH).note(format!("the key is {}", quote(key))));
    }
    if key.split('.').any(str::is_empty) {
        let error = Error::new(ErrorKind::Usage, format!("{} is not a key", quote(key)));
        return Err(error.hint("a key is a name, or names joined by single dots"));
    }
    Ok(key.split('.').map(Arc::from).collect())
}

fn no_such_entry(list: &[Arc<str>], name: &str) -> Error {
    let list = list.join(".");
    malformed(format!("`{list}` is a list, and has no entry `{name}`"))
        .hint(format!("name an entry by its position, as in `{list}.1`"))
}

fn lone_value(source: &Source) -> Error {
    malformed("the file holds a single value, not a map or a list")
        .hint(format!("to use it, give it a name: NAME={}", source.name()))
        .located(source.locate(0..0))
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root.fmt(f)
    }
}
