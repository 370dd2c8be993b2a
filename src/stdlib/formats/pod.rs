//! The `pod` table.

use crate::formats::{doc, pod};
use crate::lua::{FromLua, IntoLua, Lua, Table, Text, Value, natives, runtime_error};
use crate::render::Context;
use crate::sandbox::source_date_epoch;
use crate::stdlib::Library;
use crate::text::escape::Escape;
use crate::{Error, ErrorKind, Result, data};

/// As tables, the lists and codes that the Pod reader allows nest less deeply than this.
const DEEPEST_TREE: usize = 400;

pub(in crate::stdlib) const LIBRARY: Library = &[("pod", natives![parse, render])];

/// `pod.parse("=head1 NAME")` is the document as a tree of tables.
fn parse<'s>(lua: &'s Lua, text: Text) -> Result<Value<'s>> {
    data::from_serde_within(&document(lua, &text)?, DEEPEST_TREE)?.into_lua(lua)
}

fn document(lua: &Lua, text: &[u8]) -> Result<doc::Document> {
    lua.reserve(doc::GROWTH * text.len())?;
    let parsed = pod::parse("<STRING>", text)?;
    Error::join(parsed.problems)?;
    Ok(parsed.document)
}

/// `pod.render(text, "man", {title = "TOOL"})` is a finished page. `source` may be a tree.
fn render<'s>(
    cx: Context<'s>,
    source: Value<'s>,
    format: Option<String>,
    given: Option<Table>,
) -> Result<Value<'s>> {
    let lua = cx.lua;
    let document = match &source {
        Value::Table(_) if !source.is_raw() => {
            serde_json::to_value(source.to_data_within(lua, DEEPEST_TREE)?)
                .and_then(serde_json::from_value)
                .map_err(|cause| runtime_error(format!("this is no Pod tree: {cause}")))?
        }
        _ => document(lua, &Text::from_lua(source, lua)?)?,
    };
    let mut options = given.as_ref().map(options).transpose()?.unwrap_or_default();
    options.time = source_date_epoch()?;
    let format = format.as_deref().unwrap_or("text").parse();
    let format = format.map_err(|error: Error| error.with_kind(ErrorKind::Runtime))?;
    let page = doc::render(&document, format, &options);
    match (format, cx.frames.escape()) {
        (doc::Format::Html, escape @ (Escape::Html | Escape::Etlua))
        | (doc::Format::Man, escape @ Escape::Roff) => lua.finished_text(page.as_bytes(), escape),
        _ => page.into_lua(lua),
    }
}

fn options(given: &Table) -> Result<doc::Options> {
    let mut options = doc::Options::default();
    given.for_each(|name, value| {
        let name = String::from_lua(name.view(), given.lua())?;
        let field = match name.as_str() {
            "title" => &mut options.title,
            "section" => &mut options.section,
            "date" => &mut options.date,
            "source" => &mut options.source,
            "volume" => &mut options.volume,
            "name" => &mut options.name,
            "quotes" => {
                let set = options.set_quotes(&String::from_lua(value, given.lua())?);
                return set.map_err(|error| error.with_kind(ErrorKind::Runtime));
            }
            "width" => {
                let width = usize::try_from(i64::from_lua(value, given.lua())?).ok();
                options.width = width.filter(|&width| width > 0);
                return options.width.map(drop).ok_or_else(|| runtime_error("the `width` of a page must be above 0"));
            }
            _ => {
                return Err(
                    runtime_error(format!("`pod.render` has no option `{name}`"))
                        .hint("the options are title, section, date, source, volume, name, width and quotes"),
                );
            }
        };
        *field = Some(String::from_lua(value, given.lua())?);
        Ok(())
    })?;
    Ok(options)
}
