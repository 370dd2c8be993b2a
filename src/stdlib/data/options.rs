//! The options of `load_data` and `from_csv`.

use encoding_rs::Encoding;

use crate::data::{Format, Options};
use crate::error::closest;
use crate::lua::{FromLua, Lua, Value, runtime_error};
use crate::pom::values::quote;
use crate::{Error, Result};

const NAMES: [&str; 6] = [
    "format",
    "encoding",
    "separator",
    "header",
    "skip",
    "ragged",
];

/// How a document has asked for a file to be read.
#[derive(Default)]
pub(super) struct Request {
    format: Option<Format>,
    pub options: Options,
}

impl Request {
    /// `given` is the second argument of `function`.
    pub fn new(lua: &Lua, function: &str, given: &Value) -> Result<Self> {
        let mut request = Self::default();
        let blame = |error: Error| {
            let message = format!("bad argument #2 to `{function}`: {}", error.message());
            error.with_message(message)
        };
        match given {
            // A number is the count that `gsub` returns after the file's name.
            Value::Nil | Value::Integer(_) => Ok(()),
            Value::String(_) => request.set(lua, "format", given.view()),
            Value::Table(table) => table.keys()?.iter().try_for_each(|name| {
                let name = name?;
                let text = String::from_lua(name.view(), lua)?;
                request.set(lua, &text, table.raw_get(&name)?)
            }),
            other => Err(runtime_error(format!(
                "a format or a table of options expected, got {}",
                other.type_name()
            ))),
        }
        .map_err(blame)?;
        Ok(request)
    }

    fn set<'s>(&mut self, lua: &'s Lua, name: &str, value: Value<'s>) -> Result<()> {
        let options = &mut self.options;
        match (name, &value) {
            (_, Value::Nil) => {}
            ("format", Value::String(_)) => {
                self.format = Some(Format::named(&String::from_lua(value, lua)?)?);
            }
            ("encoding", Value::String(label)) => options.encoding = Some(encoding(label)?),
            ("separator", Value::String(text))
                if let [byte] = **text
                    && byte.is_ascii()
                    && !b"\"\r\n".contains(&byte) =>
            {
                options.separator = Some(byte);
            }
            ("header", Value::Boolean(has_one)) => options.header = Some(*has_one),
            ("skip", Value::Integer(0..)) => options.skip = Some(usize::from_lua(value, lua)?),
            ("ragged", Value::Boolean(is_ragged)) => options.ragged = *is_ragged,
            _ => return Err(bad_option(name)),
        }
        Ok(())
    }

    /// The format that was named, or else the `usual` one. Options for a table imply CSV.
    pub fn format(&self, usual: Result<Format>) -> Result<Format> {
        match (
            self.format.map_or(usual, Ok),
            self.options.are_for_a_table(),
        ) {
            (Ok(format @ Format::Table(_)), _) | (Ok(format), false) => Ok(format),
            (Ok(_), true) => Err(runtime_error(
                "the options `separator`, `header`, `skip` and `ragged` are for CSV and TSV",
            )),
            (Err(_), true) => Ok(Format::CSV),
            (Err(error), false) => Err(error.hint("name the format: `load_data(file, \"toml\")`")),
        }
    }
}

/// The names that browsers know, and the `cp1250`, `latin-1` and `utf_8` of other programs.
fn encoding(label: &[u8]) -> Result<&'static Encoding> {
    let label = String::from_utf8_lossy(label);
    let spellings = [
        label.to_string(),
        label.replace('_', "-"),
        label.replace(['-', '_'], ""),
    ];
    let known = |label: &String| Encoding::for_label_no_replacement(label.as_bytes());
    spellings.iter().find_map(known).ok_or_else(|| {
        runtime_error(format!("{} is not a known encoding", quote(&label)))
            .hint("names are such as utf-16le, windows-1250, iso-8859-2, macintosh and shift_jis")
    })
}

fn bad_option(name: &str) -> Error {
    let wanted = match name {
        "format" | "encoding" => "a string",
        "separator" => "one ASCII character, and no quote or line end",
        "header" | "ragged" => "true or false",
        "skip" => "a number of lines",
        _ => {
            return runtime_error(format!("there is no option `{name}`")).hint(
                match closest(name, NAMES) {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => format!("the options are {}", NAMES.join(", ")),
                },
            );
        }
    };
    runtime_error(format!("`{name}` must be {wanted}"))
}
