//! Data files and values, laid over each other before any Lua state needs them.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use crate::data::DataSource;
use crate::data::{self, Data, File, Format, GROWTH, Options, Recipe, Value};
use crate::pom::Config;
use crate::sandbox::{Dependencies, Limits, read_file, read_stdin};
use crate::text::source::MAX_SIZE;
use crate::{Error, Result};

/// Data that Lua has not been given yet.
pub(crate) struct Update {
    pub data: Arc<Data>,
    /// What it has been given.
    pub earlier: Option<Arc<Data>>,
    pub is_shared: bool,
    pub warnings: Vec<Error>,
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
    /// Clones share these, so that only the first engine tells of each.
    untold: Arc<Mutex<Untold>>,
}

#[derive(Default)]
struct Untold {
    warnings: Vec<Error>,
    /// Warnings of a value's type, which a schema makes needless.
    of_types: Vec<Error>,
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

    pub fn add(&mut self, source: &DataSource) -> Result<()> {
        match &source.0 {
            Recipe::File(file) => self.add_file(file),
            Recipe::Value(key, value) => self.merged_mut().set(key, value.clone()?),
            Recipe::Text(key, text) => {
                let warning = self.merged_mut().set_text(key, text)?;
                self.untold().of_types.extend(warning);
                Ok(())
            }
            Recipe::Schema(path) => self.add_schema(path),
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
        let Untold {
            mut warnings,
            of_types,
        } = std::mem::take(&mut *self.untold());
        warnings.extend(of_types.into_iter().filter(|_| self.schemas.is_empty()));
        Ok(Some(Update {
            warnings,
            earlier: self.published.replace(Arc::clone(&data)),
            data,
            is_shared: self.is_shared,
        }))
    }

    fn add_file(&mut self, file: &File) -> Result<()> {
        let path = &file.path;
        let is_special = |metadata: std::fs::Metadata| !metadata.is_file() && !metadata.is_dir();
        let is_pipe = file.is_nameless() || path.metadata().is_ok_and(is_special);
        let name = match file.is_standard_input() {
            true => "<STDIN>".into(),
            false => path.to_string_lossy(),
        };
        let bytes = match is_pipe {
            true => file.piped.get_or_init(|| self.read_pipe(file)).clone()?,
            false => self.read(path)?,
        };
        let format = match file.format.map_or_else(|| Format::of(path), Ok) {
            Err(_) if is_pipe => Format::JsonOrYaml,
            format => format.map_err(|error| error.hint("`--data-format` names the format"))?,
        };
        let parsed = data::parse(format, &name, bytes, &Options::default())?;
        self.untold().warnings.extend_from_slice(&parsed.warnings);
        let stem = path.file_stem().filter(|_| !file.is_nameless());
        let stem = stem.map(|stem| stem.to_string_lossy());
        self.merged_mut()
            .add_file(file.key.as_deref(), stem.as_deref(), parsed)
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.dependencies.look_at(path);
        self.admit(path, read_file(path, self.largest_file())?)
    }

    /// A pipe is no dependency, as nothing can look at it again.
    fn read_pipe(&self, file: &File) -> Result<Vec<u8>> {
        if !file.is_standard_input() {
            return self.admit(&file.path, read_file(&file.path, self.largest_file())?);
        }
        self.admit(
            Path::new("standard input"),
            read_stdin(self.largest_file())?,
        )
    }

    fn largest_file(&self) -> usize {
        self.limits
            .memory()
            .map_or(MAX_SIZE, |limit| limit.min(MAX_SIZE))
    }

    fn admit(&self, path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>> {
        let note = || format!("{} is too large to read within it", path.display());
        let fits = self.limits.check_memory(GROWTH * bytes.len());
        fits.map(|()| bytes).map_err(|error| error.note(note()))
    }

    fn untold(&self) -> MutexGuard<'_, Untold> {
        self.untold.lock().unwrap_or_else(PoisonError::into_inner)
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
        self.checked = None;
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
