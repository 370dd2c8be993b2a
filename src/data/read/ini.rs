//! INI files: `[section]` lines and `key = value` lines. Every value is a string.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::Result;
use crate::data::malformed;
use crate::data::tree::{Entries, Span, Tree};

/// A key with its value so far.
struct Setting<'a> {
    key: &'a str,
    key_span: Span,
    indent: usize,
    value: String,
    span: Span,
    has_more_lines: bool,
}

#[derive(Default)]
struct Section<'a> {
    span: Span,
    settings: Vec<Setting<'a>>,
}

pub(super) fn read<T: Tree>(text: &str) -> Result<T> {
    let mut top = Section::default();
    let mut sections: IndexMap<&str, Section, RandomState> = IndexMap::default();
    let (mut section, mut is_open, mut next) = (&mut top, false, 0);
    for whole in text.split_inclusive('\n') {
        let (line, indent) = (whole.trim(), whole.len() - whole.trim_start().len());
        let span = next + indent..next + indent + line.len();
        next += whole.len();
        if line.is_empty() || line.starts_with([';', '#']) {
            continue;
        }
        let open = section.settings.last_mut().filter(|_| is_open);
        if let Some(setting) = open.filter(|setting| setting.goes_on_with(line, indent)) {
            if !setting.value.is_empty() {
                setting.value.push('\n');
            }
            setting.value += line;
            (setting.span.end, setting.has_more_lines) = (span.end, true);
        } else if line.starts_with('[') {
            let name = section_name(line).map_err(|error| error.at(span.clone()))?;
            let settings = Vec::new();
            section = sections.entry(name).or_insert(Section { span, settings });
            is_open = false;
        } else {
            section.settings.push(Setting::new(line, indent, span)?);
            is_open = true;
        }
    }
    let mut all = entries(top.settings);
    for (name, Section { span, settings }) in sections {
        let section = T::map(entries(settings).finish()?, span.clone());
        all.push(name.into(), span, section);
    }
    Ok(T::map(all.finish()?, 0..0))
}

fn section_name(line: &str) -> Result<&str> {
    let mut ends = line.match_indices(']').map(|(end, _)| end);
    let end = ends.find(|end| is_blank_or_comment(&line[end + 1..]));
    let name = end.map(|end| line[1..end].trim());
    name.ok_or_else(|| malformed("expected `]` at the end of the section's name"))
}

fn is_blank_or_comment(rest: &str) -> bool {
    matches!(rest.trim_start().chars().next(), None | Some(';' | '#'))
}

impl<'a> Setting<'a> {
    fn new(line: &'a str, indent: usize, span: Span) -> Result<Self> {
        let parts = match (line.split_once('='), line.split_once(':')) {
            // A colon with no space after it is part of a key such as `og:title`.
            (Some((key, _)), Some(parts)) if key.contains(": ") => Some(parts),
            (equals, colon) => equals.or(colon),
        };
        let Some((key, written)) = parts.filter(|(key, _)| !key.is_empty()) else {
            return Err(malformed("expected `key = value` or `[section]`").at(span));
        };
        let key = key.trim_end();
        Ok(Self {
            key,
            key_span: span.start..span.start + key.len(),
            indent,
            value: value(written).to_owned(),
            span: span.end - written.trim_start().len()..span.end,
            has_more_lines: false,
        })
    }

    /// A line that is indented further goes on with the value, unless it plainly sets another key.
    fn goes_on_with(&self, line: &str, indent: usize) -> bool {
        let is_key = |key: &str| {
            (key.chars()).all(|letter| letter.is_alphanumeric() || "_-. \t".contains(letter))
        };
        let sets_key = line
            .split_once('=')
            .is_some_and(|(key, rest)| is_key(key) && !rest.starts_with('='));
        let is_one_line = !self.value.is_empty() && !self.has_more_lines;
        indent > self.indent && !(is_one_line && (sets_key || line.starts_with('[')))
    }
}

/// Without the quotes around it, or the comment after it.
fn value(written: &str) -> &str {
    let trimmed = written.trim();
    for quote in ['"', '\''] {
        if let Some((inside, rest)) = trimmed
            .strip_prefix(quote)
            .and_then(|rest| rest.split_once(quote))
            && is_blank_or_comment(rest)
        {
            return inside;
        }
    }
    let mut is_quoted = false;
    let mut starts = written
        .match_indices([';', '#', '"'])
        .filter(|&(at, sign)| {
            is_quoted ^= sign == "\"";
            // A `#` with no space after it starts a colour, or a channel's name.
            let is_comment = sign == ";" || written[at..].starts_with("# ");
            is_comment && !is_quoted && written[..at].ends_with([' ', '\t'])
        });
    starts
        .next()
        .map_or(trimmed, |(at, _)| written[..at].trim())
}

/// As in PHP, the values of a key that ends with `[]` make a list.
fn entries<T: Tree>(settings: Vec<Setting>) -> Entries<T> {
    let mut lists: IndexMap<&str, usize, RandomState> = IndexMap::default();
    let mut keys: Vec<(&str, Span, Vec<T>)> = Vec::new();
    for setting in settings {
        let value = T::scalar(setting.value.as_str().into(), setting.span);
        let position = match setting.key.ends_with("[]") {
            true => *lists.entry(setting.key).or_insert(keys.len()),
            false => keys.len(),
        };
        match keys.get_mut(position) {
            Some((_, _, values)) => values.push(value),
            None => keys.push((setting.key, setting.key_span, vec![value])),
        }
    }
    let mut entries = Entries::new();
    for (key, span, mut values) in keys {
        let (key, value) = match key.strip_suffix("[]") {
            Some(key) => (key, T::list(values, span.clone())),
            None => (key, values.remove(0)),
        };
        entries.push(Arc::from(key), span, value);
    }
    entries
}
