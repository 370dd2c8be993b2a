//! Keeping text text in each language that it is written into.

use std::io::Write;

use crate::text::encoding;

/// What a style does to printed values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Escape {
    #[default]
    None,
    Html,
    /// HTML, with `'` spelled as etlua spells it.
    Etlua,
    Roff,
}

impl Escape {
    /// Appends `text`. `line` is what the output holds so far of the line that it goes into.
    #[inline]
    pub fn apply(self, text: &[u8], line: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::None => out.extend_from_slice(text),
            Self::Html => html(text, out),
            Self::Etlua => html_with(text, b"&#039;", out),
            Self::Roff => roff(text, line, out),
        }
    }
}

/// Appends `text` with `& < > " '` as entities.
pub(crate) fn html(text: &[u8], out: &mut Vec<u8>) {
    html_with(text, b"&#39;", out);
}

fn is_html_sign(byte: &u8) -> bool {
    matches!(byte, b'&' | b'<' | b'>' | b'"' | b'\'')
}

fn html_with(text: &[u8], apostrophe: &[u8], out: &mut Vec<u8>) {
    let mut done = 0;
    while let Some(length) = text[done..].iter().position(is_html_sign) {
        let at = done + length;
        let entity: &[u8] = match text[at] {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            _ => apostrophe,
        };
        out.extend_from_slice(&text[done..at]);
        out.extend_from_slice(entity);
        done = at + 1;
    }
    out.extend_from_slice(&text[done..]);
}

/// Appends one character as 7-bit roff text. Guarding the start of a line is left to the caller.
pub(crate) fn roff_char(c: char, out: &mut Vec<u8>) {
    match c {
        '\\' => out.extend_from_slice(b"\\e"),
        '"' => out.extend_from_slice(b"\\(dq"),
        '\u{a0}' => out.extend_from_slice(b"\\ "),
        ' '..='~' | '\t' | '\n' => out.push(c as u8),
        // Roff has no way to show a control character.
        _ if c.is_control() => out.extend_from_slice(b"\\[uFFFD]"),
        _ => _ = write!(out, "\\[u{:04X}]", u32::from(c)),
    }
}

/// Appends `text` so that roff shows it as it is, after `line`.
pub(crate) fn roff(text: &[u8], line: &[u8], out: &mut Vec<u8>) {
    let is_request = matches!(line, [b'.' | b'\'', ..]);
    let space: &[u8] = if is_request && parts_arguments(line) {
        b"\\ "
    } else {
        b" "
    };
    if text.is_empty() && space != b" " && line.ends_with(b" ") {
        // Otherwise the next argument would take its place.
        out.extend_from_slice(b"\\&");
    }
    let mut starts_line = line.is_empty();
    for c in encoding::guess(text).replace("\r\n", "\n").chars() {
        match c {
            ' ' | '\t' | '\n' if is_request => out.extend_from_slice(space),
            '.' | '\'' if starts_line => _ = write!(out, "\\&{c}"),
            _ => roff_char(c, out),
        }
        starts_line = c == '\n' && !is_request;
    }
    // The document's own text goes on here, and a dot in it must not become a request.
    if starts_line && !text.is_empty() {
        out.extend_from_slice(b"\\&");
    }
}

/// Whether a space after this start of a macro line would change what the arguments mean.
fn parts_arguments(line: &[u8]) -> bool {
    let name = line[1..]
        .trim_ascii_start()
        .split(u8::is_ascii_whitespace)
        .next()
        .unwrap_or_default();
    let joins_arguments = matches!(name, b"B" | b"I" | b"SB" | b"SH" | b"SM" | b"SS" | b"\\\"");
    !joins_arguments && memchr::memchr_iter(b'"', line).count().is_multiple_of(2)
}

/// Appends `text` as the content of a Pod paragraph.
pub(crate) fn pod(text: &[u8], out: &mut Vec<u8>) {
    let mut starts_line = true;
    for c in encoding::guess(text).replace("\r\n", "\n").chars() {
        match c {
            '<' => out.extend_from_slice(b"E<lt>"),
            '>' => out.extend_from_slice(b"E<gt>"),
            '|' => out.extend_from_slice(b"E<verbar>"),
            '/' => out.extend_from_slice(b"E<sol>"),
            // At the start of a line these could begin a command, or another paragraph.
            '=' | ' ' | '\t' | '\n' if starts_line => _ = write!(out, "Z<>{c}"),
            ' '..='~' | '\t' | '\n' => out.push(c as u8),
            _ => _ = write!(out, "E<{}>", u32::from(c)),
        }
        starts_line = c == '\n';
    }
}

/// Appends one word for a POSIX shell.
pub(crate) fn shell(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'\'');
    for &byte in text {
        match byte {
            b'\'' => out.extend_from_slice(b"'\\''"),
            _ => out.push(byte),
        }
    }
    out.push(b'\'');
}

/// Appends a C string literal in ASCII.
pub(crate) fn c(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in text {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            // Two question marks could start a trigraph.
            b'?' if out.ends_with(b"?") => out.extend_from_slice(b"\\?"),
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'\t' => out.extend_from_slice(b"\\t"),
            b' '..=b'~' => out.push(byte),
            // Unlike a hexadecimal escape, an octal one cannot swallow the digit after it.
            _ => _ = write!(out, "\\{byte:03o}"),
        }
    }
    out.push(b'"');
}

/// Appends a Lua string literal.
pub(crate) fn lua(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in text {
        match byte {
            b'"' | b'\\' | b'\n' | b'\r' => _ = write!(out, "\\x{byte:02x}"),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}

/// Appends a JSON string.
pub(crate) fn json(text: &[u8], out: &mut Vec<u8>) {
    _ = serde_json::to_writer(out, &encoding::guess(text));
}

/// Appends a YAML string in double quotes, which can stand wherever a value or a key can.
pub(crate) fn yaml(text: &[u8], out: &mut Vec<u8>) {
    let mut quoted = String::new();
    yaml_string(&encoding::guess(text), &mut quoted);
    out.extend_from_slice(quoted.as_bytes());
}

/// Like [`yaml`], for text that is known to be UTF-8.
pub(crate) fn yaml_string(text: &str, out: &mut String) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => out.extend(c.escape_default()),
            _ if is_printable_in_yaml(c) => out.push(c),
            _ => *out += &format!("\\u{:04X}", u32::from(c)),
        }
    }
    out.push('"');
}

/// Whether `c` stands for itself on a line of YAML, of version 1.1 as of 1.2.
pub(crate) fn is_printable_in_yaml(c: char) -> bool {
    !c.is_control()
        && !matches!(
            c,
            '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}'
        )
}

/// Appends one component of a URL.
pub(crate) fn url(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match byte {
            b'-' | b'.' | b'_' | b'~' => out.push(byte),
            _ if byte.is_ascii_alphanumeric() => out.push(byte),
            _ => _ = write!(out, "%{byte:02X}"),
        }
    }
}
