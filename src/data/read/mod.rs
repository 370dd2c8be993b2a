//! The formats, and a reader for each.

mod decode;
mod env;
mod json;
mod pom;
mod table;
mod toml;
mod yaml;

use std::borrow::Cow;
use std::path::Path;

use super::tree::{Place, Tree};
use super::{Value, malformed};
use crate::pom::Config;
use crate::pom::source::Source;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    Yaml,
    Toml,
    Pom,
    /// CSV or TSV, with the separator to assume when the text does not show one.
    Table(u8),
    Env,
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.to_ascii_lowercase();
        match name.rsplit_once('.').map_or("", |(_, ending)| ending) {
            "json" => Ok(Self::Json),
            "yaml" | "yml" => Ok(Self::Yaml),
            "toml" => Ok(Self::Toml),
            "pom" => Ok(Self::Pom),
            "csv" => Ok(Self::Table(b',')),
            "tsv" => Ok(Self::Table(b'\t')),
            "env" => Ok(Self::Env),
            _ if name.starts_with(".env.") => Ok(Self::Env),
            _ => Err(malformed(format!(
                "cannot tell the format of {} from its name",
                path.display()
            ))
            .hint("a data file ends in .json, .yaml, .yml, .toml, .pom, .csv, .tsv or .env")),
        }
    }

    /// The text that the reader sees, and that places refer to.
    pub(super) fn decode<'a>(self, file: &str, bytes: Cow<'a, [u8]>) -> Result<Cow<'a, str>> {
        match self {
            Self::Pom => decode::utf8(bytes).or_else(|bytes| {
                // POM forbids what the other formats forgive, and its parser has the words for it.
                Config::load_string(file, &bytes)?;
                Ok(String::from_utf8_lossy(&bytes).into_owned().into())
            }),
            _ => decode::lenient(file, bytes),
        }
    }

    pub(super) fn value(self, file: &str, text: &str) -> Result<Value> {
        let value = match self {
            Self::Json => json::value(text),
            _ => self.tree(file, text),
        };
        value
            .map_err(|error| point_out_no_break_space(error, text).in_source(file, text.as_bytes()))
    }

    /// The places in a text that [`Format::value`] has accepted.
    pub(super) fn places(self, source: &Source) -> Result<Place> {
        self.tree(source.name(), source.text())
    }

    fn tree<T: Tree>(self, file: &str, text: &str) -> Result<T> {
        match self {
            Self::Json => json::outline(text),
            Self::Yaml => yaml::read(text),
            Self::Toml => toml::read(text),
            Self::Pom => pom::read(file, text),
            Self::Table(separator) => table::read(text, separator),
            Self::Env => env::read(text),
        }
    }
}

/// Text copied from a web page looks right, so the parser's own message would only puzzle.
fn point_out_no_break_space(error: Error, text: &str) -> Error {
    let Some((before, after)) = error
        .span()
        .and_then(|span| text.split_at_checked(span.start))
    else {
        return error;
    };
    // A parser may notice only on the next line.
    let mut near = before.rsplit('\n').take(2).chain(after.lines().take(1));
    if near.any(|line| line.contains('\u{A0}')) {
        return error
            .hint("there is a no-break space (U+00A0) near here; only a plain space separates");
    }
    error
}

/// Reads what its format has recognised as a float. Infinity has to be asked for by name.
fn float(text: &str) -> Result<Value> {
    let overflows =
        |number: &f64| number.is_infinite() && text.ends_with(|last: char| !last.is_alphabetic());
    let number = text.parse().ok().filter(|number| !overflows(number));
    number.map(Value::Float).ok_or_else(|| {
        malformed("this number is too large for a 64-bit float")
            .hint("put it in quotes if it is text")
    })
}
