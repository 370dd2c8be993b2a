//! Escape sequences: from a line of roff to characters and their fonts.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use unicode_width::UnicodeWidthStr;

use super::characters;
use super::numbers::{self, COLUMN};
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

/// What a line of text is made of.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Character(char, Font),
    /// A move to the right by so many columns.
    Motion(i32),
    Break,
}

/// The state that escapes change, which outlasts a line.
#[derive(Clone, Default)]
pub(super) struct Decoder {
    font: Font,
    previous: Font,
    /// What `.tr` asked for, which holds for the whole page.
    translations: Rc<RefCell<HashMap<char, char>>>,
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

    /// Carries out `.tr`, which names characters as they are before any translation.
    pub(super) fn translate(&mut self, pairs: &str, warnings: &Warnings) {
        let characters: Vec<char> = Self::default().plain(pairs, warnings).chars().collect();
        let pairs = characters
            .chunks(2)
            .map(|pair| (pair[0], *pair.get(1).unwrap_or(&'\u{a0}')));
        self.translations.borrow_mut().extend(pairs);
    }

    /// Decodes `text`. Returns whether it has a `\c`, which joins the next line to it.
    pub(super) fn decode(
        &mut self,
        mut text: &str,
        warnings: &Warnings,
        emit: &mut dyn FnMut(Piece),
    ) -> bool {
        let mut wants_break = false;
        while let Some((before, escape, mut rest)) = split_escape(text) {
            before.chars().for_each(|c| emit(self.character(c)));
            match escape {
                'c' => return true,
                'p' => wants_break = true,
                'h' => {
                    // A move to a given column leaves at least a space.
                    let distance = take_delimited(&mut rest);
                    let columns =
                        numbers::count(distance, COLUMN).filter(|_| !distance.starts_with('|'));
                    emit(Piece::Motion(columns.unwrap_or(1)));
                }
                _ => {
                    if let Some(c) = self.escape(escape, &mut rest, warnings) {
                        emit(self.character(c));
                    }
                }
            }
            text = rest;
        }
        text.chars().for_each(|c| emit(self.character(c)));
        if wants_break {
            emit(Piece::Break);
        }
        false
    }

    fn character(&self, c: char) -> Piece {
        Piece::Character(
            self.translations.borrow().get(&c).copied().unwrap_or(c),
            self.font,
        )
    }

    /// The characters of `text`.
    pub(super) fn plain(&self, text: &str, warnings: &Warnings) -> String {
        let mut out = String::new();
        self.clone()
            .decode(text, warnings, &mut |piece| match piece {
                Piece::Character(c, _) => out.push(c),
                Piece::Motion(1..) => out.push(' '),
                _ => {}
            });
        out
    }

    /// Takes the escape's argument from `rest`, and gives the character that it shows, if any.
    fn escape(&mut self, escape: char, rest: &mut &str, warnings: &Warnings) -> Option<char> {
        match escape {
            'e' | 'E' | '\\' => return Some('\\'),
            '\'' => return Some('´'),
            't' | 'a' => return Some('\t'),
            ' ' | '~' | '0' => return Some('\u{a0}'),
            '(' | '[' => {
                let name;
                (name, *rest) = split_name(escape, rest);
                return special(name, warnings);
            }
            'C' => return special(take_delimited(rest), warnings),
            'N' => return take_delimited(rest).parse().ok().and_then(char::from_u32),
            'f' => self.select_font(take_name(rest)),
            // These take no room. The braces belong to conditions.
            '&' | '%' | ':' | '|' | '^' | ')' | ',' | '/' | '{' | '}' => {}
            // Size, colour, vertical moves, lines and commands for a device only tune the look.
            's' => take_size(rest),
            'F' | 'g' | 'k' | 'm' | 'M' | 'O' | 'V' | 'Y' => _ = take_name(rest),
            'D' | 'H' | 'l' | 'L' | 'S' | 'v' | 'x' | 'X' => _ = take_delimited(rest),
            'd' | 'r' | 'u' | 'z' => {}
            'A' | 'b' | 'o' | 'R' | 'Z' => {
                take_delimited(rest);
                warnings.ignored("\\", escape.encode_utf8(&mut [0; 4]));
            }
            // Roff drops the backslash. Before a letter, the author may have meant it.
            _ if escape.is_ascii_alphanumeric() => {
                warnings.warn(format!(
                    "`\\{escape}` is no escape, so it is shown as `{escape}`"
                ));
                return Some(escape);
            }
            _ => return Some(escape),
        }
        None
    }
}

/// How many columns `text` takes.
pub(super) fn width(text: &str) -> i32 {
    let text = Decoder::default().plain(text, &Warnings::default());
    text.width().try_into().unwrap_or(i32::MAX)
}

fn special(name: &str, warnings: &Warnings) -> Option<char> {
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
    let first = take_characters(rest, 1);
    let Some(opener @ ('(' | '[')) = first.chars().next() else {
        return first;
    };
    let name;
    (name, *rest) = split_name(opener, rest);
    name
}

/// The name that follows a `(` or a `[`, and the rest. A long one may hold an escape with a long
/// name of its own.
pub(super) fn split_name(opener: char, mut text: &str) -> (&str, &str) {
    if opener == '(' {
        return (take_characters(&mut text, 2), text);
    }
    let (bytes, mut depth) = (text.as_bytes(), 0);
    for (at, byte) in bytes.iter().enumerate() {
        match byte {
            b'[' if matches!(bytes[..at], [.., b'\\', _] | [.., b'\\']) => depth += 1,
            b']' if depth == 0 => return (&text[..at], &text[at + 1..]),
            b']' => depth -= 1,
            _ => {}
        }
    }
    (text, "")
}

fn take_characters<'a>(rest: &mut &'a str, count: usize) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.chars().take(count).map(char::len_utf8).sum());
    taken
}

/// Takes `'text'`, with any delimiter. A `\w'...'` inside has its own pair.
pub(super) fn take_delimited<'a>(rest: &mut &'a str) -> &'a str {
    let delimiter = take_characters(rest, 1).chars().next();
    let (text, mut depth) = (*rest, 0_usize);
    let mut characters = text.char_indices().peekable();
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            let letter = characters.next().map(|(_, letter)| letter);
            // The name of a character may hold the delimiter, as `\('e` does.
            if letter == Some('(') {
                characters.nth(1);
            }
            let is_width = letter == Some('w');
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
