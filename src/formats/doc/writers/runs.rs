//! Inline nodes as a flat series of text runs, for the formats that have no links or code font.

use crate::doc::Options;
use crate::doc::model::{Inline, Link, LinkKind, Span, plain};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Font {
    #[default]
    Roman,
    Bold,
    Italic,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    /// The innermost one wins.
    pub(super) font: Font,
    /// Text to be typed as it is shown: code, a file name or a URL.
    pub(super) is_literal: bool,
    pub(super) is_unbroken: bool,
}

impl Style {
    pub(super) const VERBATIM: Self = Self {
        font: Font::Roman,
        is_literal: true,
        is_unbroken: false,
    };

    fn inside(mut self, span: Span) -> Self {
        match span {
            Span::Bold => self.font = Font::Bold,
            Span::Italic => self.font = Font::Italic,
            Span::File => (self.font, self.is_literal) = (Font::Italic, true),
            Span::Code | Span::BareCode => self.is_literal = true,
            Span::NoBreak => self.is_unbroken = true,
            Span::Small | Span::Index => {}
        }
        self
    }
}

pub(super) enum Run<'a> {
    Text(&'a str, Style),
    Break,
}

/// What is the same for all the runs of a page.
#[derive(Clone, Copy)]
pub(super) struct Runs<'a> {
    /// The marks around code.
    quotes: (&'a str, &'a str),
}

impl<'a> Runs<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let quotes = options.quotes.as_ref();
        Self {
            quotes: quotes.map_or(("\"", "\""), |(left, right)| (left, right)),
        }
    }

    pub(super) fn for_each(self, content: &[Inline], style: Style, emit: &mut dyn FnMut(Run)) {
        for inline in content {
            match inline {
                Inline::Text(text) => emit(Run::Text(text, style)),
                Inline::Span(Span::Index, _) => {}
                Inline::Span(Span::Code, code)
                    if !style.is_literal && needs_quotes(&plain(code)) =>
                {
                    let style = style.inside(Span::Code);
                    emit(Run::Text(self.quotes.0, style));
                    self.for_each(code, style, emit);
                    emit(Run::Text(self.quotes.1, style));
                }
                Inline::Span(span, content) => self.for_each(content, style.inside(*span), emit),
                Inline::Link(target) => self.link(target, style, emit),
                Inline::Break => emit(Run::Break),
            }
        }
    }

    /// A reader cannot click here, so a URL is spelled out.
    fn link(self, link: &Link, style: Style, emit: &mut dyn FnMut(Run)) {
        let (LinkKind::Url, Some(url)) = (link.kind, &link.name) else {
            return self.for_each(&link.content, style, emit);
        };
        // A man page gives a mail address without the scheme, and shows it so.
        let address = url
            .strip_prefix("mailto:")
            .filter(|address| *address == link.raw);
        let url = address.unwrap_or(url);
        if link.has_text && plain(&link.content) != url {
            self.for_each(&link.content, style, emit);
            emit(Run::Text(" ", style));
        }
        for part in ["<", url, ">"] {
            emit(Run::Text(part, style.inside(Span::Code)));
        }
    }
}

/// Whether `code` could be taken for prose. Strings, numbers and variables could not.
fn needs_quotes(code: &str) -> bool {
    !(code.is_empty() || is_quoted(code) || is_number(code) || is_variable(code) || is_call(code))
}

fn is_quoted(code: &str) -> bool {
    matches!(
        code.as_bytes(),
        [b'"', .., b'"'] | [b'\'', .., b'\''] | [b'`', .., b'`' | b'\'']
    )
}

fn is_number(code: &str) -> bool {
    if let Some(hex) = code.strip_prefix("0x") {
        return !hex.is_empty() && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
    }
    let is_version = code.bytes().all(|b| b.is_ascii_digit() || b == b'.');
    code.contains(|c: char| c.is_ascii_digit()) && (is_version || code.parse::<f64>().is_ok())
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | ':')
}

/// Such as `$x`, `@Foo::list`, `$hash{key}` and `$^W`.
fn is_variable(code: &str) -> bool {
    let is_subscript =
        |rest: &str| matches!(rest.as_bytes(), [] | [b'[', .., b']'] | [b'{', .., b'}']);
    let name = code.trim_start_matches(['$', '@', '%', '&', '*']);
    let has_sigil = name.len() < code.len();
    let name = name.strip_prefix('#').unwrap_or(name);
    let rest = name.trim_start_matches(is_name_character);
    if has_sigil && rest.len() < name.len() && is_subscript(rest) {
        return true;
    }
    code.strip_prefix('$').is_some_and(|special| {
        let control = special.strip_prefix('^').filter(|rest| !rest.is_empty());
        let mut rest = control.unwrap_or(special).chars();
        rest.next().is_some() && is_subscript(rest.as_str())
    })
}

/// Such as `f(x)` and `ls(1)`.
fn is_call(code: &str) -> bool {
    let rest = code.trim_start_matches(is_name_character);
    rest.len() < code.len() && matches!(rest.as_bytes(), [b'(', _, b')'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_code_that_looks_like_prose_is_quoted() {
        for code in ["if", "-v", "a b", "$a + 1", "...", "nan", "%", "$"] {
            assert!(needs_quotes(code), "{code}");
        }
        for code in [
            "'a'", "1e3", "5.8.1", "0xFF", "$_", "$^W", "$#a", "$h{k}", "ls(1)",
        ] {
            assert!(!needs_quotes(code), "{code}");
        }
    }
}
