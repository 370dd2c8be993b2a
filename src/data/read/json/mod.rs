//! JSON, deserialized straight into values.

mod tokens;

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::data::map::Keys;
use crate::data::tree::Place;
use crate::data::{MAX_DEPTH, Map, Value, malformed};
use crate::{Error, Result};
use tokens::Numbers;
pub(super) use tokens::outline;

pub(super) fn value(text: &str) -> Result<Value> {
    let mut reader = Reader {
        keys: Keys::default(),
        entries: Vec::new(),
        numbers: Numbers::new(text),
        depth: 0,
    };
    let mut json = serde_json::Deserializer::from_str(text);
    let value = (&mut reader).deserialize(&mut json);
    value
        .and_then(|value| json.end().map(|()| value))
        .map_err(|fault| explain(&fault, text))
}

struct Reader<'a> {
    keys: Keys,
    /// The entries of every open map, so that each is allocated once, at its final size.
    entries: Vec<(Arc<str>, Value)>,
    numbers: Numbers<'a>,
    depth: usize,
}

impl Reader<'_> {
    fn enter<E: de::Error>(&mut self) -> Result<(), E> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(E::custom("the data nests too deep"));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Reader<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Value, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Reader<'_> {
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
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        self.depth -= 1;
        Ok(Value::List(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        self.enter()?;
        let start = self.entries.len();
        while let Some(key) = map.next_key_seed(Key(&mut self.keys))? {
            let value = map.next_value_seed(&mut *self)?;
            self.entries.push((key, value));
        }
        self.depth -= 1;
        let entries = Map::unique(self.entries.split_off(start));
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
        && let Err(error) = outline::<Place>(text)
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
        '/' | '#' => "JSON has no comments; YAML and TOML do",
        '\'' | '‘' | '’' | '“' | '”' => "JSON strings take straight double quotes",
        '{' | '[' if message == "trailing characters" => {
            "a JSON file holds one value; put several in a list, with commas between them"
        }
        _ if rest.starts_with("NaN") || rest.starts_with("Infinity") => {
            "JSON has no NaN or infinity"
        }
        _ => return None,
    })
}
