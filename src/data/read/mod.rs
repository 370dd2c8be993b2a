//! The formats, and a reader for each.

mod code_page;
mod decode;
mod env;
mod format;
mod ini;
mod json;
mod pom;
mod table;
mod toml;
mod yaml;

use super::tree::{Place, Tree};
use super::{Value, malformed};
use crate::pom::Config;
use crate::pom::source::Source;
use crate::{Error, Result};
pub(crate) use format::{Format, Options};

/// A file that has been read.
pub(crate) struct Parsed {
    pub value: Value,
    /// Guesses that the user should know of.
    pub warnings: Vec<Error>,
    /// The format that it turned out to have.
    pub(super) format: Format,
    /// The text that the reader saw, and that places refer to.
    pub(super) source: Source,
}

/// Reads `bytes`. Errors and warnings call them `file`.
pub(crate) fn parse(
    format: Format,
    file: &str,
    bytes: Vec<u8>,
    options: &Options,
) -> Result<Parsed> {
    let mut warnings = Vec::new();
    let text = match (format, options.encoding) {
        (Format::Pom, None) => String::from_utf8(bytes).or_else(|fault| {
            // POM forbids what the other formats forgive, and its parser has the words for it.
            Config::load_string(file, fault.as_bytes())?;
            Ok(String::from_utf8_lossy(fault.as_bytes()).into_owned())
        }),
        (_, encoding) => decode::text(file, bytes, encoding, &mut warnings),
    }?;
    let source = Source::new(file, text);
    let read = match format {
        Format::JsonOrYaml => json_or_yaml(source.text()),
        Format::Json => json::value(source.text()).map(|value| (format, value)),
        Format::JsonLines => json::lines(source.text()).map(|value| (format, value)),
        Format::Yaml => yaml::value(source.text()).map(|value| (format, value)),
        _ => tree(format, &source, options, &mut warnings).map(|value| (format, value)),
    };
    let placed = |error: Error| error.in_source(file, source.text().as_bytes());
    let (format, value) =
        read.map_err(|error| placed(point_out_no_break_space(error, source.text())))?;
    Ok(Parsed {
        value,
        warnings: warnings.into_iter().map(placed).collect(),
        format,
        source,
    })
}

/// The places in a text that [`parse`] has accepted with no options.
pub(super) fn places(format: Format, source: &Source) -> Result<Place> {
    tree(format, source, &Options::default(), &mut Vec::new())
}

/// For JSON, only the lists and maps: its values have a faster reader.
fn tree<T: Tree>(
    format: Format,
    source: &Source,
    options: &Options,
    warnings: &mut Vec<Error>,
) -> Result<T> {
    let text = source.text();
    match format {
        Format::Json => json::outline(text),
        Format::JsonLines => json::outline_of_lines(text),
        Format::Yaml | Format::JsonOrYaml => yaml::read(text),
        Format::Toml => toml::read(text),
        Format::Pom => pom::read(source.name(), text),
        Format::Table(separator) => table::read(text, separator, options, warnings),
        Format::Env => env::read(text),
        Format::Ini => ini::read(text),
    }
}

/// Nearly any text is a string to YAML, so that counts as neither. Nor does no text at all, which
/// is what a command that failed leaves in a pipe.
fn json_or_yaml(text: &str) -> Result<(Format, Value)> {
    let not_json = match json::value(text) {
        Ok(value) => return Ok((Format::Json, value)),
        Err(error) if text.trim().is_empty() => return Err(error),
        Err(error) => error,
    };
    let error = match yaml::value(text) {
        Ok(Value::String(_)) => malformed("this is neither JSON nor a YAML map or list").at(0..0),
        Ok(value) => return Ok((Format::Yaml, value)),
        Err(_) if text.trim_start().starts_with(['{', '[']) => not_json,
        Err(not_yaml) => not_yaml,
    };
    Err(error.hint("a pipe is read as JSON or YAML; `--data-format` names another format"))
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
