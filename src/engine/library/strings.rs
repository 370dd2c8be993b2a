//! `raw`, `escape`, and the helpers for strings and lists.

use mlua::{FromLua, Table, Value};

use crate::engine::failure::{Outcome, runtime_error};
use crate::engine::runtime::Runtime;
use crate::engine::text::Text;
use crate::escape::{self, Escape};
use crate::source::past_line_end;

const WIDEST_INDENT: usize = 10_000;

type Escaper = fn(&[u8], &mut Vec<u8>);

pub(super) fn install(runtime: &Runtime, globals: &Table) -> Outcome<()> {
    runtime.offer(globals, "raw", |runtime, value: Value| {
        let mut text = Vec::new();
        // What cannot be printed stays as it is, so that the print bit's error names the expression.
        if runtime.append_text(&value, &mut text)? {
            runtime.text_value(&text, true)
        } else {
            Ok(value)
        }
    })?;
    runtime.offer(
        &runtime.raw,
        "__concat",
        |runtime, (left, right): (Value, Value)| {
            runtime.concatenate([Ok(left), Ok(right)].into_iter())
        },
    )?;
    runtime.offer(globals, "trim", |runtime, value: Value| {
        keeping_raw(runtime, value, |text| Ok(text.trim_ascii().to_vec()))
    })?;
    runtime.offer(globals, "indent", |runtime, (value, by): (Value, Value)| {
        let prefix = if by.is_nil() {
            b"  ".to_vec()
        } else {
            indentation(runtime, by)?
        };
        keeping_raw(runtime, value, |text| {
            runtime.make_room(
                prefix
                    .len()
                    .saturating_mul(memchr::memchr_iter(b'\n', text).count()),
            )?;
            let indented = |line| {
                [
                    if past_line_end(line, 0).is_some() {
                        b""
                    } else {
                        &prefix[..]
                    },
                    line,
                ]
            };
            Ok(text
                .split_inclusive(|&byte| byte == b'\n')
                .flat_map(indented)
                .flatten()
                .copied()
                .collect())
        })
    })?;
    runtime.offer(globals, "split", split)?;
    runtime.offer(
        globals,
        "join",
        |runtime, (list, separator): (Table, Value)| {
            let items = (1..=list.len()?).flat_map(|index| {
                (index > 1 && !separator.is_nil())
                    .then(|| Ok(separator.clone()))
                    .into_iter()
                    .chain([list.get(index)])
            });
            runtime.concatenate(items)
        },
    )
}

pub(super) fn fill_escape(runtime: &Runtime, module: &Table) -> Outcome<()> {
    let escapers: [(&str, Escaper, &[Escape]); 8] = [
        ("html", escape::html, &[Escape::Html, Escape::Etlua]),
        (
            "roff",
            |text, out| escape::roff(text, b"", out),
            &[Escape::Roff],
        ),
        ("pod", escape::pod, &[]),
        ("shell", escape::shell, &[]),
        ("c", escape::c, &[]),
        ("json", escape::json, &[]),
        ("url", escape::url, &[]),
        ("spvm", crate::spvm::quote, &[]),
    ];
    for (name, escaper, same_as) in escapers {
        runtime.offer(module, name, move |runtime, text: Text| {
            runtime.make_room(8 * text.0.len())?;
            let mut escaped = Vec::new();
            escaper(&text.0, &mut escaped);
            // In a style that does the same to printed values, it is not done twice.
            runtime.finished_text(
                &escaped,
                Some(runtime.current_escape())
                    .filter(|escape| same_as.contains(escape))
                    .unwrap_or_default(),
            )
        })?;
    }
    Ok(())
}

/// That many spaces, or the string itself.
pub(in crate::engine) fn indentation(runtime: &Runtime, by: Value) -> Outcome<Vec<u8>> {
    let prefix = match by {
        Value::String(prefix) => prefix.as_bytes().to_vec(),
        width => vec![b' '; usize::from_lua(width, &runtime.lua())?.min(WIDEST_INDENT + 1)],
    };
    if prefix.len() > WIDEST_INDENT {
        return Err(
            runtime_error(format!("an indentation is at most {WIDEST_INDENT} wide")).into(),
        );
    }
    Ok(prefix)
}

fn keeping_raw(
    runtime: &Runtime,
    value: Value,
    change: impl FnOnce(&[u8]) -> Outcome<Vec<u8>>,
) -> Outcome<Value> {
    let is_raw = runtime.is_raw(&value);
    runtime.text_value(&change(&Text::from_lua(value, &runtime.lua())?.0)?, is_raw)
}

/// At each `separator`; into words without one, and into characters with an empty one.
fn split(runtime: &Runtime, (text, separator): (Text, Option<Text>)) -> Outcome<Table> {
    let (lua, mut rest) = (runtime.lua(), &text.0[..]);
    let list = lua.create_table()?;
    let push = |part: &[u8]| list.raw_push(lua.create_string(part)?);
    let Some(Text(separator)) = separator else {
        rest.split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty())
            .try_for_each(push)?;
        return Ok(list);
    };
    let finder = memchr::memmem::Finder::new(&separator);
    let mut is_done = rest.is_empty();
    while !is_done {
        let end = if separator.is_empty() {
            Some(crate::words::first_char(rest).1).filter(|&end| end < rest.len())
        } else {
            finder.find(rest)
        };
        push(&rest[..end.unwrap_or(rest.len())])?;
        is_done = end.is_none();
        rest = &rest[end.map_or(0, |end| end + separator.len())..];
    }
    Ok(list)
}
