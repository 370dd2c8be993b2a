//! Markdown pages, their front matter and their dates.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashSet;
use jiff::civil::Time;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd, html};

use super::cases::slug_of;
use crate::data::{self, Format};
use crate::lua::{Lua, Table, Text, Value, natives, runtime_error};
use crate::render::includes::find;
use crate::render::{Context, errors};
use crate::stdlib::Library;
use crate::text::encoding;
use crate::text::source::{Source, expect_line_feeds, line_end};
use crate::{Error, ErrorKind, Location, Result};

pub(in crate::stdlib) const LIBRARY: Library =
    &[("_G", natives![format_date, from_markdown, load_page])];

/// How many times its size a text may take while it is read as Markdown.
const MARKDOWN_GROWTH: usize = 64;

/// `load_page("post.md")` is `{file = "post.md", meta = {...}, body = "..."}`.
fn load_page<'s>(cx: Context<'s>, name: Text) -> Result<Table<'s>> {
    let (path, bytes) = find::read_nearby(cx, &name)?;
    let source = Source::new(path.display().to_string(), bytes)?;
    let (meta, body) = front_matter(cx.lua, &source).map_err(|error| source.place(error))?;
    let page = cx.lua.table_with_room(0, 3)?;
    page.raw_set("file", &*name)?;
    page.raw_set("meta", &meta)?;
    let place = |at: usize| Some(source.location(body + at..body + at + 1));
    page.raw_set("body", &*decoded(cx, &source.text()[body..], place))?;
    Ok(page)
}

/// `text` as UTF-8. If it has to be guessed at, a warning has the `place` of the first odd byte.
fn decoded<'t>(
    cx: Context,
    text: &'t [u8],
    place: impl Fn(usize) -> Option<Location>,
) -> Cow<'t, str> {
    str::from_utf8(text).map(Cow::from).unwrap_or_else(|fault| {
        let warning = Error::new(
            ErrorKind::Data,
            "this page is not UTF-8, so it is read as Windows-1252",
        );
        let warning = place(fault.valid_up_to())
            .into_iter()
            .fold(warning, Error::located);
        cx.warnings.tell(warning.hint("save it as UTF-8"));
        encoding::guess(text)
    })
}

/// The map between two lines of `---` or `+++` at the start of a page, and the offset after them.
fn front_matter(lua: &Lua, source: &Source) -> Result<(data::Value, usize)> {
    let (text, nothing) = (source.text(), data::Value::Map(data::Map::default()));
    let line_at = |start: usize| -> (&[u8], Range<usize>) {
        let end = line_end(text, start);
        (text[start..end.start].trim_ascii_end(), start..end.end)
    };
    let (fence, first) = line_at(0);
    if fence.starts_with(b"---") || fence.starts_with(b"+++") {
        expect_line_feeds(text, first.clone())?;
    }
    let format = match fence {
        b"---" => Format::Yaml,
        b"+++" => Format::Toml,
        _ => return Ok((nothing, 0)),
    };
    let malformed = |message: &str| Error::new(ErrorKind::Data, message).at(0..fence.len());
    let next = |(_, line): &(_, Range<usize>)| (line.end < text.len()).then(|| line_at(line.end));
    let mut lines = std::iter::successors(Some((fence, first.clone())), next).skip(1);
    let Some((_, last)) =
        lines.find(|(line, _)| *line == fence || (*line == b"..." && fence == b"---"))
    else {
        return Err(
            malformed("this front matter is never closed").hint("end it with another such line")
        );
    };
    let part = &text[first.end..last.start];
    lua.reserve(data::GROWTH * part.len())?;
    match data::parse_part(format, &source.name, part, 1)? {
        data::Value::Null => Ok((nothing, last.end)),
        meta @ data::Value::Map(_) => Ok((meta, last.end)),
        _ => Err(
            malformed("this front matter is not a map of keys and values")
                .hint("for a page that starts with a rule, write `***`"),
        ),
    }
}

/// `from_markdown("# Hi")` is the raw value `<h1 id="hi">Hi</h1>` and a line end.
fn from_markdown<'s>(cx: Context<'s>, text: Text) -> Result<Value<'s>> {
    let lua = cx.lua;
    lua.reserve(MARKDOWN_GROWTH.saturating_mul(text.len()))?;
    let place =
        |_| errors::current_origin(cx).map(|call| call.source.location(call.offset..call.offset));
    let text = decoded(cx, &text, place);
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS;
    let mut events: Vec<_> = Parser::new_ext(&text, options).collect();
    name_headings(&mut events);
    let mut page = String::with_capacity(text.len() * 3 / 2);
    html::push_html(&mut page, events.into_iter());
    lua.budget().check_time()?;
    lua.text(page.as_bytes(), true)
}

/// Gives each heading the slug of its text as its id, with a number if that is taken.
fn name_headings(events: &mut [Event]) {
    let footnote = |event: &Event| match event {
        Event::Start(Tag::FootnoteDefinition(name)) => Some(name.to_string()),
        _ => None,
    };
    let mut taken: HashSet<String> = events.iter().filter_map(footnote).collect();
    let mut repeats = foldhash::HashMap::<String, usize>::default();
    for heading in
        events.split_inclusive_mut(|event| matches!(event, Event::End(TagEnd::Heading(_))))
    {
        let start = heading
            .iter()
            .rposition(|event| matches!(event, Event::Start(Tag::Heading { .. })));
        let Some([Event::Start(Tag::Heading { id, .. }), rest @ ..]) =
            start.map(|start| &mut heading[start..])
        else {
            continue;
        };
        let words = rest.iter().map(|event| match event {
            Event::Text(text) | Event::Code(text) => text,
            Event::SoftBreak | Event::HardBreak => " ",
            _ => "",
        });
        let slug = Some(slug_of(&words.collect::<String>())).filter(|slug| !slug.is_empty());
        let slug = slug.unwrap_or_else(|| "section".to_owned());
        let (mut name, count) = (slug.clone(), repeats.entry(slug.clone()).or_default());
        while !taken.insert(name.clone()) {
            *count += 1;
            name = format!("{slug}-{count}");
        }
        *id = Some(name.into());
    }
}

/// `format_date("2025-03-02", "%d %b %Y")` is `"02 Mar 2025"`. A time keeps its offset, and one
/// without is UTC, so that the result is the same on every machine.
fn format_date<'s>(lua: &'s Lua, text: Text, format: Text<'s>) -> Result<Value<'s>> {
    // A directive can ask for 255 columns.
    lua.reserve(format.len().saturating_mul(64))?;
    let time = parse_date(text.trim_ascii()).map_err(|cause| {
        let shown = String::from_utf8_lossy(&text[..text.len().min(60)]);
        runtime_error(format!("bad argument #1 to `format_date`: `{shown}` is no date"))
            .note(cause.to_string())
            .hint("a date is written `2025-03-02` or `2025-03-02T14:30:00+01:00`; `os.date` takes seconds")
    })?;
    let formatted = time
        .to_string(&*format)
        .map_err(|cause| runtime_error(format!("bad argument #2 to `format_date`: {cause}")))?;
    format.changed_to(formatted)
}

fn parse_date(text: &[u8]) -> Result<BrokenDownTime, jiff::Error> {
    // YAML allows a space before the offset.
    let joined = match text.iter().rposition(|&byte| byte == b' ') {
        Some(at) if matches!(&text[at + 1..], [b'+' | b'-', ..] | b"Z") => {
            &[&text[..at], &text[at + 1..]].concat()
        }
        _ => text,
    };
    let pieces = Pieces::parse(joined)?;
    let zone = TimeZone::fixed(pieces.to_numeric_offset().unwrap_or(Offset::UTC));
    let time = pieces
        .date()
        .to_datetime(pieces.time().unwrap_or(Time::midnight()));
    Ok(BrokenDownTime::from(&time.to_zoned_datetime(zone)?))
}
