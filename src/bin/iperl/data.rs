//! The flags for data.

use std::ffi::OsStr;
use std::path::Path;

use iperl::{Job, Result};

use crate::flags::Flag;
use crate::flags::Takes::{File, Text};
use crate::steps::{at_equals, usage};
use crate::words::from_bytes;

#[rustfmt::skip]
pub const FLAGS: &[Flag] = &[
    ("data", "", File("[NAME=]FILE"), "Merge a JSON, YAML, TOML, POM, CSV, TSV or .env file into the data"),
    ("set", "", Text("KEY=TEXT"), "Set a string in the data"),
    ("schema", "", File("FILE"), "Check the data against a POM schema, and fill in its defaults"),
];

/// What the flags so far mean for those that follow.
#[derive(Default)]
pub struct Flags {}

impl Flags {
    /// Adds the step for one use of one of [`FLAGS`].
    pub fn add(&mut self, job: &mut Job, name: &str, value: &OsStr) -> Result<()> {
        match name {
            "data" => match at_equals(value)
                .filter(|(name, _)| !name.contains('/') && !Path::new(value).is_file())
            {
                Some((name, file)) => job.data(Some(&name), from_bytes(file)),
                None => job.data(None, value),
            },
            "set" => {
                let text = value.to_string_lossy();
                let (key, text) = text
                    .split_once('=')
                    .ok_or_else(|| usage(format!("--set takes KEY=TEXT, not `{text}`")))?;
                job.set(key, &text)
            }
            _ => job.schema(value),
        };
        Ok(())
    }
}
