//! TOML, from the parser's own tree, which still has the spelling of dates and long integers.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::data::map::Keys;
use crate::data::tree::{Span, Tree};
use crate::data::{Map, Value, deeper, malformed, too_deep};
use crate::{Error, Result};

/// The `toml` crate's own bound, on brackets and on the parts of one key.
const PARSER_DEPTH: usize = 80;

pub(super) fn read<T: Tree>(text: &str) -> Result<T> {
    let top = DeTable::parse(text).map_err(|fault| explain(&fault, text))?;
    let mut reader = Reader {
        text,
        keys: Keys::default(),
    };
    reader.table(top.get_ref(), 0..0, 1)
}

struct Reader<'a> {
    text: &'a str,
    keys: Keys,
}

impl Reader<'_> {
    fn table<T: Tree>(&mut self, table: &DeTable, span: Span, depth: usize) -> Result<T> {
        // The parser moves `t` to where `[t]` is, even if `[t.x]` has come before.
        let mut entries = Vec::from_iter(table);
        entries.sort_by_cached_key(|(key, value)| first_mention(key.span().start, value.get_ref()));
        let entries = entries.into_iter().map(|(key, value)| {
            let value: T = self.node(value, depth)?;
            Ok((self.keys.share(key.get_ref()), value.keyed(key.span())))
        });
        Ok(T::map(entries.collect::<Result<Map<T>>>()?, span))
    }

    fn node<T: Tree>(&mut self, node: &Spanned<DeValue>, depth: usize) -> Result<T> {
        let span = node.span();
        let inside = || deeper(depth).map_err(|error| error.at(node.span()));
        let written = self.text.get(node.span()).unwrap_or_default();
        let value = match node.get_ref() {
            DeValue::Table(table) => return self.table(table, span, inside()?),
            DeValue::Array(items) => {
                let depth = inside()?;
                let items = items.iter().map(|item| self.node(item, depth));
                return Ok(T::list(items.collect::<Result<_>>()?, span));
            }
            DeValue::String(text) => Value::from(&**text),
            DeValue::Boolean(switch) => Value::Bool(*switch),
            DeValue::Datetime(_) => written.into(),
            DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| written.replace('_', "").as_str().into(), Value::Integer),
            DeValue::Float(number) => {
                super::float(number.as_str()).map_err(|error| error.at(node.span()))?
            }
        };
        Ok(T::scalar(value, span))
    }
}

/// Where the key at `start`, or any key below it, is first written.
fn first_mention(start: usize, value: &DeValue) -> usize {
    let DeValue::Table(table) = value else {
        return start;
    };
    let below = table.iter();
    below.fold(start, |first, (key, value)| {
        first.min(first_mention(key.span().start, value.get_ref()))
    })
}

fn explain(fault: &toml::de::Error, text: &str) -> Error {
    if fault.message().contains("recurs") {
        let span = fault.span().unwrap_or_else(|| longest_key(text));
        return too_deep(PARSER_DEPTH).at(span);
    }
    malformed(format!("invalid TOML: {}", fault.message())).at(fault.span().unwrap_or(0..0))
}

/// The parser gives no place for a key of too many parts.
fn longest_key(text: &str) -> Span {
    let dots = |line: &str| {
        line.bytes()
            .take_while(|&byte| byte != b'=')
            .filter(|&byte| byte == b'.')
            .count()
    };
    let before = text
        .split_inclusive('\n')
        .take_while(|line| dots(line) < PARSER_DEPTH);
    let start = before.map(str::len).sum();
    if start == text.len() {
        0..0
    } else {
        start..start
    }
}
