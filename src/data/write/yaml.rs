//! Values written as YAML in block style, which parsers of YAML 1.1 and 1.2 read alike.

use std::fmt::Write;

use crate::data::Value;
use crate::text::escape::{is_printable_in_yaml, yaml_string};

/// A longer key has to be marked with `?`.
const LONGEST_PLAIN_KEY: usize = 1000;

/// A list or a map as lines, each with its line end. Any other value is one line, without.
pub(crate) fn to_yaml(value: &Value) -> String {
    let out = String::with_capacity(256);
    let mut writer = Writer { out };
    writer.node(value, Position::Top, 0);
    if has_entries(value) {
        writer.out.push('\n');
    }
    writer.out
}

/// What stands before a value on its line.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Top,
    AfterDash,
    /// After a key or a tag, where no list or map can start.
    AfterKey,
}

struct Writer {
    out: String,
}

fn has_entries(value: &Value) -> bool {
    match value {
        Value::Tagged(tagged) => has_entries(&tagged.value),
        _ => value.children().next().is_some(),
    }
}

impl Writer {
    /// Writes up to the end of the value's last line. Further lines are `depth` levels in.
    fn node(&mut self, value: &Value, position: Position, depth: usize) {
        match value {
            Value::List(items) if !items.is_empty() => {
                for (index, item) in items.iter().enumerate() {
                    self.start_entry(index, position, depth);
                    self.out.push('-');
                    self.node(item, Position::AfterDash, depth + 1);
                }
            }
            Value::Map(entries) if !entries.is_empty() => {
                for (index, (key, item)) in entries.iter().enumerate() {
                    self.start_entry(index, position, depth);
                    self.key(key, depth);
                    self.node(item, Position::AfterKey, depth + 1);
                }
            }
            _ => {
                if position != Position::Top {
                    self.out.push(' ');
                }
                self.one_value(value, depth);
            }
        }
    }

    fn start_entry(&mut self, index: usize, position: Position, depth: usize) {
        match (index, position) {
            (0, Position::Top) => {}
            (0, Position::AfterDash) => self.out.push(' '),
            _ => self.new_line(depth),
        }
    }

    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", depth));
    }

    fn key(&mut self, key: &str, depth: usize) {
        let start = self.out.len();
        self.string(key);
        if self.out.len() - start > LONGEST_PLAIN_KEY {
            self.out.insert_str(start, "? ");
            self.new_line(depth);
        }
        self.out.push(':');
    }

    fn one_value(&mut self, value: &Value, depth: usize) {
        match value {
            Value::Null => self.out += "null",
            Value::Bool(switch) => _ = write!(self.out, "{switch}"),
            Value::Integer(number) => self.out += itoa::Buffer::new().format(*number),
            Value::Float(number) => self.float(*number),
            Value::String(text) if depth > 0 && suits_a_block(text) => self.block(text, depth),
            Value::String(text) => self.string(text),
            Value::List(_) => self.out += "[]",
            Value::Map(_) => self.out += "{}",
            Value::Tagged(tagged) => {
                self.tag(&tagged.tag);
                if !tagged.value.is_null() {
                    self.node(&tagged.value, Position::AfterKey, depth);
                }
            }
        }
    }

    /// YAML 1.1 needs a dot in the number, and a sign in the exponent.
    fn float(&mut self, number: f64) {
        let text = format!("{number:?}");
        match (&*text, text.split_once('e')) {
            ("NaN", _) => self.out += ".nan",
            ("inf" | "-inf", _) => self.out += &text.replace("inf", ".inf"),
            (_, None) => self.out += &text,
            (_, Some((mantissa, exponent))) => {
                let dot = if mantissa.contains('.') { "" } else { ".0" };
                let sign = if exponent.starts_with('-') { "" } else { "+" };
                _ = write!(self.out, "{mantissa}{dot}e{sign}{exponent}");
            }
        }
    }

    fn string(&mut self, text: &str) {
        match is_plain(text) {
            true => self.out += text,
            false => yaml_string(text, &mut self.out),
        }
    }

    fn block(&mut self, text: &str, depth: usize) {
        self.out += if text.ends_with('\n') { "|" } else { "|-" };
        for line in text.lines() {
            self.new_line(if line.is_empty() { 0 } else { depth });
            self.out += line;
        }
    }

    /// A document can change a tag, so whatever would end one is escaped as in a URL.
    fn tag(&mut self, tag: &str) {
        let verbatim = tag
            .strip_prefix("!<")
            .and_then(|rest| rest.strip_suffix('>'));
        let (opener, name, closer) = match (verbatim, tag.strip_prefix("!!")) {
            (Some(name), _) => ("!<", name, ">"),
            (_, Some(name)) => ("!!", name, ""),
            _ => ("!", tag.strip_prefix('!').unwrap_or(tag), ""),
        };
        self.out += opener;
        for byte in name.bytes() {
            let is_safe = byte.is_ascii_alphanumeric()
                || b"-_.~/:;?@&=+$*'()".contains(&byte)
                || (verbatim.is_some() && b",![]".contains(&byte));
            match is_safe {
                true => self.out.push(byte.into()),
                false => _ = write!(self.out, "%{byte:02X}"),
            }
        }
        self.out += closer;
    }
}

/// Whether `|` gives back just these lines, with no further marks.
fn suits_a_block(text: &str) -> bool {
    text.trim_end().contains('\n')
        && !text.starts_with(char::is_whitespace)
        && !text.ends_with("\n\n")
        && text.split('\n').all(|line| {
            !line.ends_with(char::is_whitespace)
                && (line.chars()).all(|letter| letter == '\t' || is_printable_in_yaml(letter))
        })
}

/// Whether every parser reads `text` without quotes as that string.
fn is_plain(text: &str) -> bool {
    const WORDS: [&str; 13] = [
        "", "~", "null", "true", "false", "yes", "no", "y", "n", "on", "off", "=", "<<",
    ];
    let is_simple = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    (text.bytes().all(is_simple) || has_no_marks(text))
        && !WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
        && !may_be_a_number_or_date(text)
}

/// Whether nothing in `text` is YAML's own punctuation where it stands.
fn has_no_marks(text: &str) -> bool {
    let starts_with_a_mark = text.starts_with(|first| "?:,[]{}#&*!|>'\"%@`".contains(first))
        || ["- ", "---", "..."]
            .iter()
            .any(|mark| text.starts_with(mark));
    !starts_with_a_mark
        && text != "-"
        && text == text.trim()
        && text.chars().all(is_printable_in_yaml)
        && !(text.contains(": ") || text.contains(" #") || text.ends_with(':'))
}

/// True of more than any one parser retypes: `0755`, `1_000`, `12:30`, `1e3`, `2024-01-02`.
fn may_be_a_number_or_date(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    if unsigned.starts_with(char::is_alphabetic) {
        return false;
    }
    let only = |rest: &[u8], letters: &[u8]| {
        let fits = |byte: &u8| byte.is_ascii_digit() || letters.contains(byte);
        rest.iter().all(fits)
    };
    match unsigned.to_ascii_lowercase().as_bytes() {
        b".inf" | b".nan" => true,
        [b'0', b'x' | b'o' | b'b', rest @ ..] => only(rest, b"abcdef_,"),
        [b'0'..=b'9', _, _, _, b'-', rest @ ..] => only(rest, b"-+:._etz "),
        [b'0'..=b'9' | b'.' | b'_', rest @ ..] => only(rest, b"-+:._,e"),
        _ => false,
    }
}
