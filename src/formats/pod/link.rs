//! The inside of `L<...>`. Only a `|`, `/` or `"` that was typed as such has a meaning there.

use std::ops::Range;

use super::codes::{Piece, join};
use crate::doc::faults::{Faults, fault};
use crate::doc::model::{Inline, Link, LinkKind, is_blank, plain, push_text};

type Pieces<'a> = Vec<Piece<'a>>;

pub(super) fn parse(
    mut target: Pieces,
    raw: &str,
    span: Range<usize>,
    faults: &mut Faults,
) -> Option<Inline> {
    let text = split_off_before(&mut target, '|').and_then(present);
    trim(&mut target);
    let outline = outline(&target);
    let is_url = is_url(&outline);
    let (name, mut section) = if is_url {
        (target, Vec::new())
    } else if is_quoted(&outline) {
        (Vec::new(), target)
    } else if let Some(name) = split_off_before(&mut target, '/') {
        (name, target)
    } else if outline.contains([' ', '\t', '\n']) {
        (Vec::new(), target)
    } else {
        (target, Vec::new())
    };
    if name.is_empty() && !section.is_empty() && !outline.starts_with('/') {
        let warning = fault(
            span.clone(),
            "a link to a section without `/` is deprecated",
        );
        faults.warning(warning.hint("put `/` before the name of the section"));
    }
    unquote(&mut section);
    let (name, section) = (present(name), present(section));
    if name.is_none() && section.is_none() {
        faults.problem(fault(span, "this link names no page, section or URL"));
        text.as_ref()?;
    }

    let (plain_name, plain_section) = (name.as_deref().map(plain), section.as_deref().map(plain));
    Some(Inline::Link(Box::new(Link {
        kind: match &plain_name {
            _ if is_url => LinkKind::Url,
            Some(name) if is_man_page(name) => LinkKind::Man,
            _ => LinkKind::Pod,
        },
        has_text: text.is_some(),
        content: text.unwrap_or_else(|| infer_text(name, section)),
        name: plain_name,
        section: plain_section,
        raw: raw.to_owned(),
    })))
}

fn infer_text(name: Option<Vec<Inline>>, section: Option<Vec<Inline>>) -> Vec<Inline> {
    let Some(section) = section else {
        return name.unwrap_or_default();
    };
    let literal = |text: &str| [Inline::Text(text.to_owned())];
    let between = literal(if name.is_some() { "\" in " } else { "\"" });
    let parts = literal("\"").into_iter().chain(section).chain(between);
    let mut content = Vec::new();
    for part in parts.chain(name.unwrap_or_default()) {
        match part {
            Inline::Text(text) => push_text(&mut content, &text),
            other => content.push(other),
        }
    }
    content
}

fn present(mut pieces: Pieces) -> Option<Vec<Inline>> {
    trim(&mut pieces);
    Some(join(pieces)).filter(|content| !is_blank(content))
}

/// Removes and returns what is before the first literal `separator`, which is dropped.
fn split_off_before<'a>(pieces: &mut Pieces<'a>, separator: char) -> Option<Pieces<'a>> {
    let (index, (left, right)) = pieces
        .iter()
        .enumerate()
        .find_map(|(at, piece)| match piece {
            Piece::Literal(text) => Some((at, text.split_once(separator)?)),
            _ => None,
        })?;
    pieces[index] = Piece::Literal(right);
    let mut before: Pieces = pieces.drain(..index).collect();
    before.push(Piece::Literal(left));
    Some(before)
}

fn trim(pieces: &mut Pieces) {
    shorten(pieces, str::trim_ascii_start, str::trim_ascii_end);
}

fn unquote(pieces: &mut Pieces) {
    trim(pieces);
    if is_quoted(&outline(pieces)) {
        shorten(pieces, |text| &text[1..], |text| &text[..text.len() - 1]);
    }
}

fn shorten(pieces: &mut Pieces, start: fn(&str) -> &str, end: fn(&str) -> &str) {
    pieces.retain(|piece| !matches!(piece, Piece::Literal("")));
    if let Some(Piece::Literal(text)) = pieces.first_mut() {
        *text = start(text);
    }
    if let Some(Piece::Literal(text)) = pieces.last_mut() {
        *text = end(text);
    }
    pieces.retain(|piece| !matches!(piece, Piece::Literal("")));
}

/// The literal text, with a harmless letter for each code.
fn outline(pieces: &[Piece]) -> String {
    let texts = pieces.iter().map(|piece| match piece {
        Piece::Literal(text) => text,
        _ => "x",
    });
    texts.collect()
}

fn is_quoted(text: &str) -> bool {
    matches!(text.as_bytes(), [b'"', .., b'"'])
}

fn is_url(text: &str) -> bool {
    text.split_once(':').is_some_and(|(scheme, rest)| {
        is_word(scheme)
            && rest.starts_with(|c| c != ':')
            && !rest.contains(|c: char| c.is_ascii_whitespace())
    })
}

fn is_man_page(name: &str) -> bool {
    let parts = name.strip_suffix(')').and_then(|name| name.split_once('('));
    parts.is_some_and(|(page, section)| !page.is_empty() && is_word(section))
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}
