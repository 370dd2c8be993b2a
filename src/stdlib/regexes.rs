//! The `regex` table. Each function takes the text first, as Lua's `string` functions do.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use regex::bytes::{Captures, Regex};

use super::Library;
use crate::Result;
use crate::lua::{FromLua, IntoLua, Lua, Many, Table, Text, Value, natives, runtime_error};
use crate::text::pattern::bad_regex;

const MOST_CACHED: usize = 32;
/// What the regex crate lets one take, with its caches.
const LARGEST_REGEX: usize = 32 << 20;

pub(super) const LIBRARY: Library =
    &[("regex", natives![r#match = first, find_all, replace, split])];

/// The regexes that have been compiled, by their patterns.
#[derive(Default)]
struct Cache(RefCell<HashMap<String, Rc<Regex>>>);

fn compiled(lua: &Lua, pattern: String) -> Result<Rc<Regex>> {
    let cache = lua.local::<Cache>();
    let mut cache = cache.0.borrow_mut();
    if let Some(regex) = cache.get(&pattern) {
        return Ok(Rc::clone(regex));
    }
    let regex = Rc::new(Regex::new(&pattern).map_err(|cause| bad_regex(&pattern, &cause))?);
    let limit = lua.budget().memory_limit();
    if cache.len()
        >= limit.map_or(MOST_CACHED, |bytes| {
            (bytes / LARGEST_REGEX).min(MOST_CACHED)
        })
    {
        cache.clear();
    }
    cache.insert(pattern, Rc::clone(&regex));
    Ok(regex)
}

/// The groups, or the whole match if there are none. A group that took no part is empty.
fn groups<'s>(lua: &'s Lua, captures: &Captures) -> Result<Vec<Value<'s>>> {
    let groups = captures.iter().skip(usize::from(captures.len() > 1));
    groups
        .map(|group| {
            group
                .map_or(&b""[..], |group| group.as_bytes())
                .into_lua(lua)
        })
        .collect()
}

/// `regex.match("a=1", "(.)=(.)")` gives `"a", "1"`.
fn first<'s>(lua: &'s Lua, text: Text, pattern: String) -> Result<Many<'s>> {
    let captures = compiled(lua, pattern)?.captures(&text);
    captures
        .map_or(Ok(vec![Value::Nil]), |captures| groups(lua, &captures))
        .map(Many)
}

/// `regex.find_all("a1 b2", "[0-9]")` is `{"1", "2"}`.
fn find_all<'s>(lua: &'s Lua, text: Text, pattern: String) -> Result<Table<'s>> {
    let list = lua.table()?;
    for captures in compiled(lua, pattern)?.captures_iter(&text) {
        lua.budget().check_time()?;
        match &groups(lua, &captures)?[..] {
            [only] => list.push(only)?,
            several => list.push(lua.list(several)?)?,
        }
    }
    Ok(list)
}

/// `regex.replace("a=1", "(.)=(.)", "$2=$1")` is `"1=a"`. `with` may be a function of the groups.
fn replace(
    lua: &Lua,
    text: Text,
    pattern: String,
    with: Value,
    most: Option<usize>,
) -> Result<Vec<u8>> {
    let template = match with {
        Value::Function(_) => None,
        _ => Some(Text::from_lua(with.view(), lua)?),
    };
    let references = memchr::memchr_iter(b'$', template.as_deref().unwrap_or_default()).count();
    let (mut result, mut done) = (Vec::new(), 0);
    for captures in compiled(lua, pattern)?
        .captures_iter(&text)
        .take(most.unwrap_or(usize::MAX))
    {
        let found = captures.get_match();
        lua.budget().check_time()?;
        lua.reserve(result.len() + references.saturating_mul(found.len()))?;
        result.extend_from_slice(&text[done..found.start()]);
        done = found.end();
        if let Some(template) = &template {
            captures.expand(template, &mut result);
            continue;
        }
        let value = lua.call(&with, Many(groups(lua, &captures)?))?;
        if !value.is_true() {
            result.extend_from_slice(found.as_bytes());
        } else if !value.append_text(lua, &mut result)? {
            return Err(runtime_error(format!(
                "the replacement is {}",
                value.described()
            )));
        }
    }
    result.extend_from_slice(&text[done..]);
    Ok(result)
}

/// `regex.split("a, b", ", *")` is `{"a", "b"}`.
fn split<'s>(lua: &'s Lua, text: Text, pattern: String) -> Result<Table<'s>> {
    lua.list(compiled(lua, pattern)?.split(&text))
}
