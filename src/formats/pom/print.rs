//! A configuration written as POM.

use std::fmt::{self, Write};

use super::Config;

/// One `key = value` line a key, sorted by key. The text parses back to an equal configuration.
impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for &position in self.sorted() {
            let key = self.key_at(position);
            // At the start of a file this character would be dropped as a byte-order mark.
            let indent = if key.starts_with('\u{FEFF}') { " " } else { "" };
            write!(f, "{indent}{key} = ")?;
            write_value(f, &self.entries[position].value)?;
            f.write_char('\n')?;
        }
        Ok(())
    }
}

fn write_value(f: &mut fmt::Formatter<'_>, value: &str) -> fmt::Result {
    let needs_quotes = value.is_empty()
        || value.starts_with([' ', '"', '`'])
        || value.ends_with(' ')
        || value.contains(|character: char| character.is_ascii_control());
    if !needs_quotes {
        return f.write_str(value);
    }
    f.write_char('"')?;
    for character in value.chars() {
        match character {
            '\n' => f.write_str("\\n"),
            '\r' => f.write_str("\\r"),
            '\t' => f.write_str("\\t"),
            '"' | '\\' => write!(f, "\\{character}"),
            _ if character.is_ascii_control() => write!(f, "\\x{:02X}", u32::from(character)),
            _ => f.write_char(character),
        }?;
    }
    f.write_char('"')
}
