//! Capitals, the ways to join words into names, and slugs.

use heck::{ToKebabCase, ToLowerCamelCase, ToSnakeCase, ToTitleCase, ToUpperCamelCase};
use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use super::markup::{self, as_characters};
use crate::Result;
use crate::lua::{Text, Value};
use crate::render::Context;
use crate::text::encoding;

/// How many times its size a text may take while its case is changed.
const GROWTH: usize = 6;

/// `("grün"):to_upper()` is `"GRÜN"`.
pub(super) fn to_upper<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    between_markup(cx, &text, |words, _| words.to_uppercase())
}

/// `("ÉCOLE"):to_lower()` is `"école"`.
pub(super) fn to_lower<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    between_markup(cx, &text, |words, _| words.to_lowercase())
}

/// `("it's max_retry"):title_case()` is `"It's Max Retry"`.
pub(super) fn title_case<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    between_markup(cx, &text, |words, follows_character| {
        let is_in_name =
            |c: char| c.is_alphanumeric() || is_combining_mark(c) || matches!(c, '_' | '-');
        let (mut title, mut is_in_word) = (String::with_capacity(words.len()), follows_character);
        for piece in words.split_inclusive(|c| !is_in_name(c)) {
            let (name, sign) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
            match name.contains(char::is_alphanumeric) {
                true if is_in_word => title += &name.to_lowercase(),
                true => title += &name.to_title_case(),
                false => title += name,
            }
            title += sign;
            is_in_word = !name.is_empty() && matches!(sign, "'" | "’");
        }
        title
    })
}

/// Puts the words of `text` through `change`, and tells that whether they go on from an entity that
/// stands inside a word.
fn between_markup<'s>(
    cx: Context,
    text: &Text<'s>,
    change: fn(&str, bool) -> String,
) -> Result<Value<'s>> {
    cx.lua.reserve(GROWTH * text.len())?;
    let (mut changed, mut is_in_word) = (cx.lua.scratch(), false);
    for (part, is_markup) in markup::parts(cx, text) {
        if is_markup {
            is_in_word = part[0] == b'&' && changed.last().is_some_and(u8::is_ascii_alphabetic);
            changed.extend_from_slice(part);
        } else {
            changed.extend(as_characters(part, |words| change(words, is_in_word)));
        }
    }
    text.changed_to(&changed[..])
}

/// `("maxRetry count"):snake_case()` is `"max_retry_count"`.
pub(super) fn snake_case<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    as_name(cx, &text, str::to_snake_case)
}

/// `("max retry"):camel_case()` is `"maxRetry"`.
pub(super) fn camel_case<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    as_name(cx, &text, str::to_lower_camel_case)
}

/// `("max retry"):pascal_case()` is `"MaxRetry"`.
pub(super) fn pascal_case<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    as_name(cx, &text, str::to_upper_camel_case)
}

/// `("maxRetry"):kebab_case()` is `"max-retry"`.
pub(super) fn kebab_case<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    as_name(cx, &text, str::to_kebab_case)
}

fn as_name<'s>(cx: Context, text: &Text<'s>, join: fn(&str) -> String) -> Result<Value<'s>> {
    cx.lua.reserve(GROWTH * text.len())?;
    text.changed_to(as_characters(&markup::shown(cx, text), join))
}

/// `("Café & Bar"):slug()` is `"cafe-bar"`.
pub(super) fn slug<'s>(cx: Context, text: Text<'s>) -> Result<Value<'s>> {
    cx.lua.reserve(GROWTH * text.len())?;
    text.changed_to(slug_of(&encoding::guess(&markup::shown(cx, &text))))
}

/// The words of `text` in lower case, with hyphens between. Latin letters lose their accents, and
/// those of other scripts stay.
pub(super) fn slug_of(text: &str) -> String {
    let mut slug = String::with_capacity(text.len());
    let add_ascii = |slug: &mut String, c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' => slug.push(c.to_ascii_lowercase()),
        _ if c == '\'' || slug.is_empty() || slug.ends_with('-') => {}
        _ => slug.push('-'),
    };
    for c in text.chars() {
        if c.is_ascii() {
            add_ascii(&mut slug, c);
            continue;
        }
        for c in c.to_lowercase() {
            let mut letters = String::new();
            decompose_compatible(c, |part| letters.extend(part.is_ascii().then_some(part)));
            let letters = match c {
                'ß' => "ss",
                'æ' => "ae",
                'œ' => "oe",
                'ø' => "o",
                'đ' | 'ð' => "d",
                'þ' => "th",
                'ł' => "l",
                'ı' => "i",
                '’' => "'",
                _ if is_combining_mark(c)
                    && slug.chars().next_back().is_none_or(|last| last.is_ascii()) =>
                {
                    ""
                }
                _ if !(c.is_alphanumeric() || is_combining_mark(c)) => " ",
                _ if letters.is_empty() => {
                    slug.push(c);
                    ""
                }
                _ => &letters,
            };
            letters.chars().for_each(|c| add_ascii(&mut slug, c));
        }
    }
    slug.truncate(slug.trim_end_matches('-').len());
    slug
}
