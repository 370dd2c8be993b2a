//! Keeping text text in each language that it is written into.

use std::io::Write;

/// Appends `text` with `& < > " '` as entities.
pub(crate) fn html(text: &[u8], out: &mut Vec<u8>) {
    html_with(text, b"&#39;", out);
}

fn html_with(text: &[u8], apostrophe: &[u8], out: &mut Vec<u8>) {
    let mut done = 0;
    for (at, byte) in text.iter().enumerate() {
        let entity: &[u8] = match byte {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            b'\'' => apostrophe,
            _ => continue,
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
