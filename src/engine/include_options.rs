//! What `include` takes after the file's name.

use std::rc::Rc;

use mlua::{FromLua, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::runtime::Runtime;
use super::styles::Markup;
use super::text::is_true;

const NAMES: &str = "times, physical, optional, with, args, indent, style, quiet";

#[derive(Default)]
pub(super) struct Options {
    /// How often the file may have been included, at most; 0 for any number of times.
    pub times: u64,
    pub physical: bool,
    pub optional: bool,
    pub with: Option<Table>,
    pub args: Option<Table>,
    pub indent: Vec<u8>,
    pub style: Option<Rc<Markup>>,
    pub quiet: bool,
}

impl Options {
    /// Reads a table of options, or else a count and whether a missing file is fine.
    pub fn read(runtime: &Runtime, count: Value, hush: &Value) -> Outcome<Self> {
        let mut options = Self {
            optional: is_true(hush),
            ..Self::default()
        };
        match count {
            Value::Nil | Value::Boolean(false) => {}
            Value::Table(table) => {
                for pair in table.pairs::<String, Value>() {
                    let (name, value) = pair?;
                    options.set(runtime, &name, value).map_err(|failure| {
                        let message = format!("include option `{name}`: {}", failure.0.message());
                        failure.0.with_message(message)
                    })?;
                }
                options.times = options
                    .times
                    .max(u64::from(options.physical && !table.contains_key("times")?));
            }
            count => options.times = u64::from_lua(count, &runtime.lua())?,
        }
        Ok(options)
    }

    fn set(&mut self, runtime: &Runtime, name: &str, value: Value) -> Outcome<()> {
        let lua = runtime.lua();
        match name {
            "times" => self.times = u64::from_lua(value, &lua)?,
            "physical" => self.physical = is_true(&value),
            "optional" => self.optional = is_true(&value),
            "quiet" => self.quiet = is_true(&value),
            "with" => self.with = Some(runtime.filled(Table::from_lua(value, &lua)?)?),
            "args" => self.args = Some(Table::from_lua(value, &lua)?),
            "indent" => self.indent = super::library::indentation(runtime, value)?,
            "style" => self.style = Some(runtime.style_named(&String::from_lua(value, &lua)?)?),
            _ => {
                return Err(runtime_error("there is no such option")
                    .hint(format!("the options are {NAMES}"))
                    .into());
            }
        }
        Ok(())
    }
}
