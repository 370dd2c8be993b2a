//! Data files and values, laid over each other before any Lua state needs them.

use std::path::Path;
use std::sync::Arc;

use crate::Result;
use crate::data::{Data, GROWTH, Value};
use crate::pom::Config;
use crate::sandbox::{Dependencies, Limits, read_file};
use crate::text::source::MAX_SIZE;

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

    pub fn load(&mut self, name: Option<&str>, path: &Path) -> Result<()> {
        let bytes = self.read(path)?;
        Arc::make_mut(&mut self.merged).add_file(name, path, bytes)
    }

    pub fn set(&mut self, key: &str, value: Value) -> Result<()> {
        self.checked = None;
        Arc::make_mut(&mut self.merged).set(key, value)
    }

    pub fn add_schema(&mut self, path: &Path) -> Result<()> {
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
