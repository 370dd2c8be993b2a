//! Escape sequences: from a line of roff to characters and their fonts.

use std::collections::HashMap;

use super::characters;
use super::warnings::Warnings;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Font {
    pub(super) bold: bool,
    pub(super) italic: bool,
    pub(super) code: bool,
    pub(super) small: bool,
}

impl Font {
    /// The font of a name such as `B` or `CI`, or of a macro such as `SB`.
    pub(super) fn named(name: &str) -> Self {
        Self {
            bold: name.contains(['B', '3', '4']),
            italic: name.contains(['I', '2', '4']),
            code: name.starts_with(['C', 'V']),
            small: matches!(name, "SM" | "SB"),
        }
    }
}

/// The state that escapes change, which outlasts a line.
#[derive(Default)]
pub(super) struct Decoder {
    font: Font,
    previous: Font,
    /// What `.tr` asked for.
    pub(super) translations: HashMap<char, char>,
}

impl Decoder {
    pub(super) fn set_font(&mut self, font: Font) {
        self.previous = std::mem::replace(&mut self.font, font);
    }

    /// Changes font as `\f` and `.ft` do.
    pub(super) fn select_font(&mut self, name: &str) {
        self.set_font(match name {
            "P" | "" => self.previous,
            _ => Font {
                small: self.font.small,
                ..Font::named(name)
            },
        });
    }

    /// Decodes `text`. Returns whether it has a `\c`, which joins the next line to it.
    pub(super) fn decode(
        &mut self,
        mut text: &str,
        warnings: &mut Warnings,
        emit: &mut dyn FnMut(char, Font),
    ) -> bool {
        let mut emit = |this: &Self, c: char| {
            emit(this.translations.get(&c).copied().unwrap_or(c), this.font);
        };
        while let Some((before, escape, mut rest)) = split_escape(text) {
            before.chars().for_each(|c| emit(self, c));
            if escape == 'c' {
                return true;
            }
            if matches!(escape, '(' | '[') {
                rest = &text[before.len() + 1..];
            }
            if let Some(c) = self.escape(escape, &mut rest, warnings) {
                emit(self, c);
            }
            text = rest;
        }
        text.chars().for_each(|c| emit(self, c));
        false
    }

    /// The characters of `text`. The font stays as it is.
    pub(super) fn plain(&mut self, text: &str, warnings: &mut Warnings) -> String {
        let (fonts, mut out) = ((self.font, self.previous), String::new());
        self.decode(text, warnings, &mut |c, _| out.push(c));
        (self.font, self.previous) = fonts;
        out
    }

    /// Takes the escape's argument from `rest`, and gives the character that it shows, if any.
    fn escape(&mut self, escape: char, rest: &mut &str, warnings: &mut Warnings) -> Option<char> {
        let mut buffer = [0; 4];
        let letter = escape.encode_utf8(&mut buffer);
        match escape {
            'e' | '\\' => return Some('\\'),
            '-' | '.' | '_' | '`' => return Some(escape),
            '\'' => return Some('´'),
            't' => return Some('\t'),
            ' ' | '~' | '0' => return Some('\u{a0}'),
            // These take no room. The braces belong to conditions.
            '&' | '%' | ':' | '|' | '^' | ')' | ',' | '/' | '{' | '}' => return None,
            '(' | '[' => return special(take_name(rest), warnings),
            'C' => return special(take_delimited(rest), warnings),
            'f' => {
                let name = take_name(rest);
                if !matches!(name, "B" | "I" | "P" | "R") {
                    warnings.extension("\\f", name);
                }
                self.select_font(name);
                return None;
            }
            'N' => {
                warnings.extension("\\", letter);
                return take_delimited(rest).parse::<u8>().ok().map(char::from);
            }
            'h' => {
                warnings.extension("\\", letter);
                return (!take_delimited(rest).starts_with('-')).then_some(' ');
            }
            's' => take_size(rest),
            'F' | 'g' | 'k' | 'm' | 'M' | 'O' | 'V' | 'Y' | '$' => _ = take_name(rest),
            'A' | 'b' | 'B' | 'D' | 'H' | 'l' | 'L' | 'o' | 'R' | 'S' | 'v' | 'w' | 'x' | 'X'
            | 'Z' => _ = take_delimited(rest),
            'a' | 'd' | 'p' | 'r' | 'u' | 'z' => {}
            _ => {
                warnings.extension("\\", letter);
                return Some(escape);
            }
        }
        warnings.ignored("\\", letter);
        None
    }
}

fn special(name: &str, warnings: &mut Warnings) -> Option<char> {
    let character = characters::special(name);
    if character.is_none() {
        let name = crate::doc::faults::excerpt(name);
        warnings.warn(format!("unknown special character `{name}`"));
    }
    character
}

/// The text before the first escape, the character after its backslash, and the rest.
pub(super) fn split_escape(text: &str) -> Option<(&str, char, &str)> {
    let (before, after) = text.split_once('\\')?;
    let mut rest = after.chars();
    Some((before, rest.next()?, rest.as_str()))
}

/// Takes a name in any of the forms `x`, `(xx` and `[name]`.
pub(super) fn take_name<'a>(rest: &mut &'a str) -> &'a str {
    if let Some(long) = rest.strip_prefix('[') {
        let name;
        (name, *rest) = long.split_once(']').unwrap_or((long, ""));
        return name;
    }
    let length = 1 + usize::from(rest.starts_with('('));
    *rest = &rest[length - 1..];
    take_characters(rest, length)
}

fn take_characters<'a>(rest: &mut &'a str, count: usize) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.chars().take(count).map(char::len_utf8).sum());
    taken
}

/// Takes `'text'`, with any delimiter. A `\w'...'` inside has its own pair.
fn take_delimited<'a>(rest: &mut &'a str) -> &'a str {
    let delimiter = take_characters(rest, 1).chars().next();
    let (text, mut depth) = (*rest, 0_usize);
    let mut characters = text.char_indices().peekable();
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            let is_width = characters.next().is_some_and(|(_, letter)| letter == 'w');
            let opens = is_width && characters.next_if(|&(_, c)| Some(c) == delimiter).is_some();
            depth += usize::from(opens);
        } else if Some(c) == delimiter && depth > 0 {
            depth -= 1;
        } else if Some(c) == delimiter {
            *rest = &text[at + c.len_utf8()..];
            return &text[..at];
        }
    }
    std::mem::take(rest)
}

fn take_size(rest: &mut &str) {
    let unsigned = rest.strip_prefix(['+', '-']);
    *rest = unsigned.unwrap_or(rest);
    match rest.as_bytes() {
        [b'\'', ..] => take_delimited(rest),
        [b'1'..=b'3', b'0'..=b'9', ..] if unsigned.is_none() => take_characters(rest, 2),
        _ => take_name(rest),
    };
}
