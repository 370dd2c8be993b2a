//! What `include` takes after the file's name.

use std::rc::Rc;

use crate::Result;
use crate::lua::{FromLua, Lua, Table, Value, runtime_error};
use crate::render::styles::{Markup, choose};
use crate::render::{Context, errors};
use crate::text::source::{is_blank, skip};

const NAMES: &str = "times, physical, optional, with, args, indent, style, quiet";
const WIDEST_INDENT: usize = 10_000;

#[derive(Default)]
pub(crate) struct Options<'s> {
    /// How often the file may have been included, at most; 0 for any number of times.
    pub times: u64,
    pub physical: bool,
    pub optional: bool,
    /// The include's variables, in a table that nothing else has.
    pub with: Option<Table<'s>>,
    pub args: Option<Table<'s>>,
    pub indent: Indentation,
    /// Whether the document has written that indentation itself, if the line has begun.
    pub follows_its_line: bool,
    pub style: Option<Rc<Markup>>,
    pub quiet: bool,
}

impl<'s> Options<'s> {
    /// Reads a table of options, or else a count and whether a missing file is fine.
    pub fn read(cx: Context<'s>, count: Value<'s>, hush: &Value) -> Result<Self> {
        let mut options = Self {
            optional: hush.is_on(),
            ..Self::default()
        };
        match count {
            Value::Nil | Value::Boolean(false) => {}
            Value::Table(table) => {
                table.for_each(|name, value| {
                    let name = name.as_bytes().ok_or_else(|| {
                        runtime_error("the options of an include have names")
                            .hint(format!("they are {NAMES}"))
                    })?;
                    options.set(cx, name, value).map_err(|error| {
                        let name = String::from_utf8_lossy(name);
                        let message = format!("include option `{name}`: {}", error.message());
                        error.with_message(message)
                    })
                })?;
                if options.physical && table.raw_get("times")?.is_nil() {
                    options.times = 1;
                }
            }
            count => options.times = usize::from_lua(count, cx.lua)? as u64,
        }
        Ok(options)
    }

    fn set(&mut self, cx: Context<'s>, name: &[u8], value: Value<'s>) -> Result<()> {
        let lua = cx.lua;
        match name {
            b"times" => self.times = usize::from_lua(value, lua)? as u64,
            b"physical" => self.physical = value.is_on(),
            b"optional" => self.optional = value.is_on(),
            b"quiet" => self.quiet = value.is_on(),
            b"with" => {
                self.with = Some(super::copy_of(
                    lua,
                    &[Some(Table::from_lua(value, lua)?)],
                    0,
                )?)
            }
            b"args" => self.args = Some(Table::from_lua(value, lua)?),
            b"indent" if let Value::Boolean(follows) = value => {
                self.follows_its_line = follows;
                self.indent = Indentation(
                    follows
                        .then(|| indentation_of_bit(cx))
                        .flatten()
                        .unwrap_or_default(),
                );
            }
            b"indent" => self.indent = Indentation::from_lua(value, lua)?,
            b"style" => self.style = Some(choose::named(cx, &String::from_lua(value, lua)?)?),
            _ => {
                return Err(runtime_error("there is no such option")
                    .hint(format!("the options are {NAMES}")));
            }
        }
        Ok(())
    }
}

/// The white space at the start of the line on which the running bit opens.
fn indentation_of_bit(cx: Context) -> Option<Vec<u8>> {
    let (document, line) = errors::current_line(cx)?;
    let start = document
        .script
        .start_of_bit(document.script.offset_of_line(line));
    let line = &document.source.text()[document.source.line_range(start)];
    Some(line[..skip(line, 0, is_blank)].to_vec())
}

/// What goes before each line: given as a number of spaces, or as the string itself.
#[derive(Default)]
pub(crate) struct Indentation(pub Vec<u8>);

impl<'s> FromLua<'s> for Indentation {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        let prefix = match value {
            Value::String(prefix) => prefix.to_vec(),
            width => vec![b' '; usize::from_lua(width, lua)?.min(WIDEST_INDENT + 1)],
        };
        if prefix.len() > WIDEST_INDENT {
            return Err(runtime_error(format!(
                "an indentation is at most {WIDEST_INDENT} wide"
            )));
        }
        Ok(Self(prefix))
    }
}
