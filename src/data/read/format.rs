//! The formats, and what a caller can say about how a file is to be read.

use std::path::Path;

use encoding_rs::Encoding;

use crate::data::malformed;
use crate::pom::values::quote;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    JsonLines,
    Yaml,
    /// What comes through a pipe, which has no name to tell.
    JsonOrYaml,
    Toml,
    Pom,
    /// CSV or TSV, with the separator to assume when the text does not show one.
    Table(u8),
    Env,
    Ini,
}

const NAMES: &str = "json, jsonl, yaml, toml, pom, csv, tsv, env and ini";

impl Format {
    pub(crate) const CSV: Self = Self::Table(b',');

    /// A format's names are the endings of its files.
    pub(crate) fn named(name: &str) -> Result<Self> {
        Ok(match &*name.to_ascii_lowercase() {
            "json" | "jsonc" => Self::Json,
            "jsonl" | "ndjson" => Self::JsonLines,
            "yaml" | "yml" => Self::Yaml,
            "toml" => Self::Toml,
            "pom" => Self::Pom,
            "csv" => Self::CSV,
            "tsv" => Self::Table(b'\t'),
            "env" => Self::Env,
            "ini" | "cfg" => Self::Ini,
            _ => {
                let message = format!("{} is not a data format", quote(name));
                let error = Error::new(ErrorKind::Usage, message);
                return Err(error.hint(format!("the formats are {NAMES}")));
            }
        })
    }

    /// The format that a file's name tells. The caller adds the hint on how to name one.
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
        Self::named(ending).or_else(|_| {
            if name.to_ascii_lowercase().starts_with(".env.") {
                return Ok(Self::Env);
            }
            let message = format!("cannot tell the format of {} from its name", path.display());
            Err(malformed(message).note(format!("the known endings are {NAMES}")))
        })
    }
}

/// What need not be guessed. All but `encoding` are for tables.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Options {
    pub encoding: Option<&'static Encoding>,
    pub separator: Option<u8>,
    /// Whether the first row names the columns. Without a header, each row is a list.
    pub header: Option<bool>,
    /// The number of lines above the table.
    pub skip: Option<usize>,
    /// Whether rows may differ in width.
    pub ragged: bool,
}

impl Options {
    pub(crate) fn are_for_a_table(&self) -> bool {
        let encoding = None;
        Self { encoding, ..*self } != Self::default()
    }
}

/// How a hint shows an option.
pub(super) fn load_with(option: &str) -> String {
    format!("use `load_data(file, {{{option}}})`")
}
