//! JSON and JSON Lines, deserialized straight into values.

mod comments;
mod tokens;

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::data::map::Keys;
use crate::data::tree::{Place, Tree, take_from};
use crate::data::{MAX_DEPTH, Map, Value, malformed};
use crate::{Error, Result};
use tokens::Numbers;

pub(super) fn value(text: &str) -> Result<Value> {
    Reader::default().document(text)
}

/// A list with the value of each line that has one.
pub(super) fn lines(text: &str) -> Result<Value> {
    let (mut reader, mut items, mut start) = (Reader::default(), Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        if !line.trim().is_empty() {
            items.push(reader.document(line).map_err(|error| {
                let span = error.span().unwrap_or_default();
                let message = error.message().replace("the file ends", "the line ends");
                let error =
                    Error::new(error.kind(), message).at(start + span.start..start + span.end);
                error.hint("JSON Lines has one whole value on each line")
            })?);
        }
        start += line.len();
    }
    Ok(Value::List(items.into()))
}

/// The lists and maps of `text` with their places, and null for every other value.
pub(super) fn outline<T: Tree>(text: &str) -> Result<T> {
    let top = outlines(text)?.into_iter().next();
    Ok(top.unwrap_or_else(|| T::scalar(Value::Null, 0..0)))
}

pub(super) fn outline_of_lines<T: Tree>(text: &str) -> Result<T> {
    Ok(T::list(outlines(text)?, 0..0))
}

fn outlines<T: Tree>(text: &str) -> Result<Vec<T>> {
    tokens::outlines(comments::blanked(text)?.as_deref().unwrap_or(text))
}

#[derive(Default)]
struct Reader {
    keys: Keys,
    /// What every open map and list holds so far, so that each is allocated once.
    entries: Vec<(Arc<str>, Value)>,
    items: Vec<Value>,
}

impl Reader {
    /// Most files are strict JSON, so comments are looked for only in one that fails.
    fn document(&mut self, text: &str) -> Result<Value> {
        self.strict(text)
            .or_else(|fault| match comments::blanked(text)? {
                Some(text) => self.strict(&text).map_err(|fault| explain(&fault, &text)),
                None => Err(explain(&fault, text)),
            })
    }

    fn strict(&mut self, text: &str) -> serde_json::Result<Value> {
        self.entries.clear();
        self.items.clear();
        let mut builder = Builder {
            keys: &mut self.keys,
            entries: &mut self.entries,
            items: &mut self.items,
            numbers: Numbers::new(text),
            depth: 0,
        };
        let mut json = serde_json::Deserializer::from_str(text);
        let value = (&mut builder).deserialize(&mut json)?;
        json.end().map(|()| value)
    }
}

struct Builder<'a> {
    keys: &'a mut Keys,
    entries: &'a mut Vec<(Arc<str>, Value)>,
    items: &'a mut Vec<Value>,
    numbers: Numbers<'a>,
    depth: usize,
}

impl Builder<'_> {
    fn enter<E: de::Error>(&mut self) -> Result<(), E> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(E::custom("the data nests too deep"));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Value, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, switch: bool) -> Result<Value, E> {
        Ok(Value::Bool(switch))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        self.numbers.pass();
        Ok(Value::Integer(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        self.numbers.pass();
        Ok(Value::whole(number))
    }

    /// An integer past 64 bits arrives here, rounded. Only the text tells it from a float.
    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        self.numbers.pass();
        if number.abs() >= i64::MAX as f64
            && let Some(written) = self.numbers.last_passed()
            && !written.contains(['.', 'e', 'E'])
        {
            return Ok(written.into());
        }
        Ok(Value::Float(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        self.enter()?;
        let start = self.items.len();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            self.items.push(item);
        }
        self.depth -= 1;
        Ok(Value::List(take_from(self.items, start).into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        self.enter()?;
        let start = self.entries.len();
        while let Some(key) = map.next_key_seed(Key(self.keys))? {
            let value = map.next_value_seed(&mut *self)?;
            self.entries.push((key, value));
        }
        self.depth -= 1;
        let entries = Map::unique(take_from(self.entries, start));
        entries
            .map(Value::Map)
            .map_err(|_| de::Error::custom("a key appears twice"))
    }
}

struct Key<'a>(&'a mut Keys);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = Arc<str>;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Arc<str>, D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = Arc<str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> Result<Arc<str>, E> {
        Ok(self.0.share(key))
    }
}

fn explain(fault: &serde_json::Error, text: &str) -> Error {
    // The reader's own refusals come without a place. The outline meets the same fault, with one.
    if fault.is_data()
        && let Err(error) = tokens::outlines::<Place>(text)
    {
        return error;
    }
    if text.trim().is_empty() {
        return malformed("the file is empty")
            .at(0..0)
            .hint("JSON for no data is `{}`");
    }
    let lines = text
        .split_inclusive('\n')
        .take(fault.line().saturating_sub(1));
    let at = (lines.map(str::len).sum::<usize>() + fault.column()).saturating_sub(1);
    let at = text.floor_char_boundary(if fault.is_eof() {
        text.trim_end().len()
    } else {
        at
    });

    let message = fault.to_string();
    let message = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(start, _)| start);
    let error = malformed(format!(
        "invalid JSON: {}",
        message.replace("EOF", "the file ends")
    ));
    let error = error.at(at..text.ceil_char_boundary(at + 1));
    hint(message, &text[at..])
        .into_iter()
        .fold(error, Error::hint)
}

fn hint(message: &str, rest: &str) -> Option<&'static str> {
    Some(match rest.chars().next()? {
        _ if message.contains("escape") => "write `\\\\` for a backslash",
        '/' | '#' => "a comment in JSON starts with `//`, or is between `/*` and `*/`",
        '\'' | '‘' | '’' | '“' | '”' => "JSON strings take straight double quotes",
        '{' | '[' if message == "trailing characters" => {
            "a JSON file holds one value; one on each line is the format `jsonl`"
        }
        _ if rest.starts_with("NaN") || rest.starts_with("Infinity") => {
            "JSON has no NaN or infinity"
        }
        _ => return None,
    })
}
