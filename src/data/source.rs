//! What a layer of data is to be made from.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::Serialize;

use super::{Format, Options, Value, from_serde, parse};
use crate::Result;

/// One layer of data, or a schema for all layers.
///
/// ```
/// use iperl::{DataSource, Engine};
///
/// let mut engine = Engine::new()?;
/// engine.add_data(&DataSource::json("web", r#"{"port": 80, "tls": true}"#))?;
/// engine.add_data(&DataSource::text("web.tls", "false"))?;
/// assert_eq!(engine.render_str("!<to_json(web)>!")?, r#"{"port":80,"tls":false}"#);
/// # Ok::<(), iperl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DataSource(pub(crate) Recipe);

#[derive(Clone, Debug)]
pub(crate) enum Recipe {
    File(File),
    Value(String, Result<Value>),
    Text(String, String),
    Schema(PathBuf),
}

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub key: Option<String>,
    pub path: PathBuf,
    pub format: Option<Format>,
    /// What a pipe gave. It can be read only once, and a source can be added many times.
    pub piped: Arc<OnceLock<Result<Vec<u8>>>>,
}

impl DataSource {
    /// A data file or a pipe, under the dotted key `name` if there is one. `-` is standard input.
    ///
    /// A file's name tells its format. A pipe whose name does not is read as JSON or YAML.
    pub fn file(name: Option<&str>, path: impl Into<PathBuf>) -> Self {
        Self(Recipe::File(File {
            key: name.map(str::to_owned),
            path: path.into(),
            format: None,
            piped: Arc::default(),
        }))
    }

    /// Names the format of a [`DataSource::file`]: `json`, `jsonl`, `yaml`, `toml`, `pom`, `csv`,
    /// `tsv`, `env` or `ini`. Any other name is an error. Other sources stay as they are.
    pub fn with_format(mut self, format: &str) -> Result<Self> {
        let format = Format::named(format)?;
        if let Recipe::File(file) = &mut self.0 {
            file.format = Some(format);
        }
        Ok(self)
    }

    /// A value that is merged in at a dotted key. One that cannot be serialised is an error when
    /// it is used.
    pub fn value(key: &str, value: &impl Serialize) -> Self {
        Self(Recipe::Value(key.to_owned(), from_serde(value)))
    }

    /// Like [`DataSource::value`], for a value that is written in JSON.
    pub fn json(key: &str, json: &str) -> Self {
        let parsed = parse(
            Format::Json,
            &format!("<{key}>"),
            json.into(),
            &Options::default(),
        );
        Self(Recipe::Value(
            key.to_owned(),
            parsed.map(|parsed| parsed.value),
        ))
    }

    /// A text at a dotted key. Over a boolean or a number, one that is exactly such a value keeps
    /// the type: `false` and `3` do, and `1.10` does not.
    pub fn text(key: &str, text: &str) -> Self {
        Self(Recipe::Text(key.to_owned(), text.to_owned()))
    }

    /// A POM schema that the data is checked against before the next document runs.
    pub fn schema(path: impl Into<PathBuf>) -> Self {
        Self(Recipe::Schema(path.into()))
    }

    pub(crate) fn reads_standard_input(&self) -> bool {
        matches!(&self.0, Recipe::File(file) if file.is_standard_input())
    }
}

impl File {
    pub(crate) fn is_standard_input(&self) -> bool {
        let names = ["-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"];
        names.iter().any(|name| self.path == Path::new(name))
    }

    /// Whether it is named by no more than its number, as a shell's `<(...)` is.
    pub(crate) fn is_nameless(&self) -> bool {
        let folders = ["/dev/fd", "/proc/self/fd"];
        self.is_standard_input() || folders.iter().any(|folder| self.path.starts_with(folder))
    }
}
