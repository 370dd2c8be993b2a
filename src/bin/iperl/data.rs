//! The flags for data.

use std::ffi::OsStr;
use std::path::Path;

use iperl::{DataSource, Job, Result};

use crate::flags::Flag;
use crate::flags::Takes::{File, OneOf, Text};
use crate::steps::{at_equals, usage};
use crate::words::from_bytes;

const FORMATS: &[&str] = &[
    "auto", "json", "jsonl", "yaml", "toml", "pom", "csv", "tsv", "env", "ini",
];

#[rustfmt::skip]
pub const FLAGS: &[Flag] = &[
    ("data", "", File("[NAME=]FILE"), "Merge a JSON, YAML, TOML, POM, CSV, TSV, INI or .env file into the data; - is standard input"),
    ("data-format", "", OneOf("FORMAT", FORMATS), "Name the format of the --data files that follow"),
    ("set", "", Text("KEY=TEXT"), "Set a text in the data; over a boolean or a number, the type stays"),
    ("set-json", "", Text("KEY=JSON"), "Set a value of any type in the data"),
    ("schema", "", File("FILE"), "Check the data against a POM schema, and fill in its defaults"),
];

/// The source that each use of one of [`FLAGS`] stands for.
///
/// Uses are moved and repeated before they become steps, but a format belongs to the files that
/// follow it as they are typed, and a pipe can be read only once. So the sources are made first.
pub struct Flags<'a>(Vec<((&'a str, &'a OsStr), DataSource)>);

impl<'a> Flags<'a> {
    /// `uses` are the flags with their values, in the order of the command line.
    pub fn new(uses: &[(&'a str, &'a OsStr)]) -> Result<Self> {
        let (mut sources, mut format, mut is_format_used) = (Vec::new(), "auto".into(), true);
        for &(name, value) in uses {
            let source = match name {
                "data-format" => {
                    (format, is_format_used) = (value.to_string_lossy(), false);
                    continue;
                }
                "data" => {
                    is_format_used = true;
                    file(value, &format)?
                }
                "set" => at_key(value, "--set takes KEY=TEXT", DataSource::text)?,
                "set-json" => at_key(value, "--set-json takes KEY=JSON", DataSource::json)?,
                "schema" => DataSource::schema(value),
                _ => continue,
            };
            sources.push(((name, value), source));
        }
        if !is_format_used {
            let message = "--data-format is for the --data files after it, and there are none";
            return Err(usage(message.to_owned()));
        }
        Ok(Self(sources))
    }

    /// Adds the step for the use of the flag `name` that has this very `value`.
    pub fn add(&mut self, job: &mut Job, name: &str, value: &OsStr) -> Result<()> {
        let mut sources = self.0.iter();
        if let Some((_, source)) = sources.find(|(of, _)| of.0 == name && std::ptr::eq(of.1, value))
        {
            job.add_data(source.clone());
        }
        Ok(())
    }
}

fn file(value: &OsStr, format: &str) -> Result<DataSource> {
    let is_named = |(name, _): &(String, _)| !name.contains('/') && !Path::new(value).is_file();
    let source = match at_equals(value).filter(is_named) {
        Some((name, file)) => DataSource::file(Some(&name), from_bytes(file)),
        None => DataSource::file(None, value),
    };
    match format {
        "auto" => Ok(source),
        _ => source.with_format(format),
    }
}

fn at_key(value: &OsStr, form: &str, source: fn(&str, &str) -> DataSource) -> Result<DataSource> {
    let text = value.to_string_lossy();
    let parts = text.split_once('=');
    let (key, text) = parts.ok_or_else(|| usage(format!("{form}, not `{text}`")))?;
    Ok(source(key, text))
}
