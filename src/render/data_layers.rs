//! Data files and values, laid over each other before any Lua state needs them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Result;
use serde::Serialize;

use crate::data::{self, Data, GROWTH, Value};
use crate::pom::Config;
use crate::sandbox::{Dependencies, Limits, read_file};
use crate::text::source::MAX_SIZE;

/// One layer of data, or a schema for all layers.
#[derive(Clone, Debug)]
pub struct DataSource(Layer);

#[derive(Clone, Debug)]
enum Layer {
    File(Option<String>, PathBuf),
    Value(String, Result<Value>),
    Schema(PathBuf),
}

impl DataSource {
    /// A data file, under the dotted key `name` if there is one.
    pub fn file(name: Option<&str>, path: impl Into<PathBuf>) -> Self {
        Self(Layer::File(name.map(str::to_owned), path.into()))
    }

    /// A value at a dotted key. One that cannot be serialised is an error when it is used.
    pub fn value(key: &str, value: &impl Serialize) -> Self {
        Self(Layer::Value(key.to_owned(), data::from_serde(value)))
    }

    /// A POM schema that the data is checked against before the next document runs.
    pub fn schema(path: impl Into<PathBuf>) -> Self {
        Self(Layer::Schema(path.into()))
    }

    pub(crate) fn reads_standard_input(&self) -> bool {
        matches!(&self.0, Layer::File(_, path) if path == Path::new("/dev/stdin"))
    }
}

/// Data that Lua has not been given yet.
pub(crate) struct Update {
    pub data: Arc<Data>,
    /// What it has been given.
    pub earlier: Option<Arc<Data>>,
    pub is_shared: bool,
}

/// Cheap to clone, so that many engines can share what was parsed once.
#[derive(Clone, Default)]
pub(crate) struct DataLayers {
    merged: Arc<Data>,
    schemas: Vec<Config>,
    /// `merged` with the defaults and types of the schemas, once it has passed them.
    checked: Option<Arc<Data>>,
    pub dependencies: Dependencies,
    /// Whether many engines get this data.
    pub is_shared: bool,
    limits: Limits,
    published: Option<Arc<Data>>,
}

impl DataLayers {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.merged.root().is_empty() && self.schemas.is_empty()
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.checked = None;
        self.dependencies.look_at(path);
        let bytes = read_file(
            path,
            self.limits
                .memory()
                .map_or(MAX_SIZE, |limit| limit.min(MAX_SIZE)),
        )?;
        self.limits
            .check_memory(GROWTH * bytes.len())
            .map_err(|error| {
                error.note(format!("{} is too large to read within it", path.display()))
            })?;
        Ok(bytes)
    }

    pub fn add(&mut self, source: &DataSource) -> Result<()> {
        match &source.0 {
            Layer::File(name, path) => self.load(name.as_deref(), path),
            Layer::Value(key, value) => self.merged_mut().set(key, value.clone()?),
            Layer::Schema(path) => self.add_schema(path),
        }
    }

    /// The data, if it has changed since the last call.
    pub fn take_update(&mut self) -> Result<Option<Update>> {
        let is_published = match (&self.checked, &self.published) {
            (Some(checked), Some(published)) => Arc::ptr_eq(checked, published),
            (_, published) => published.is_none() && self.is_empty(),
        };
        if is_published {
            return Ok(None);
        }
        let data = self.checked()?;
        Ok(Some(Update {
            earlier: self.published.replace(Arc::clone(&data)),
            data,
            is_shared: self.is_shared,
        }))
    }

    fn load(&mut self, name: Option<&str>, path: &Path) -> Result<()> {
        let bytes = self.read(path)?;
        Arc::make_mut(&mut self.merged).add_file(name, path, bytes)
    }

    /// Puts `value` in place of all that is at a dotted key. A null unsets the key.
    pub fn replace(&mut self, key: &str, value: Value) -> Result<()> {
        self.merged_mut().replace(key, value)
    }

    fn merged_mut(&mut self) -> &mut Data {
        self.checked = None;
        Arc::make_mut(&mut self.merged)
    }

    fn add_schema(&mut self, path: &Path) -> Result<()> {
        let schema = Config::load_string(&path.display().to_string(), self.read(path)?)?;
        self.schemas.push(schema);
        Ok(())
    }

    /// Checking waits until all data is in, so the order of files and schemas does not matter.
    pub fn checked(&mut self) -> Result<Arc<Data>> {
        if let Some(checked) = &self.checked {
            return Ok(Arc::clone(checked));
        }
        let mut data = Arc::clone(&self.merged);
        if let Some(schema) = self
            .schemas
            .iter()
            .cloned()
            .reduce(|earlier, later| earlier.merge(&later))
        {
            Arc::make_mut(&mut data).check(&schema)?;
        }
        Ok(Arc::clone(self.checked.insert(data)))
    }
}
