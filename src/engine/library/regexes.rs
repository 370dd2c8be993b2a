//! The `regex` table. Each function takes the text first, as Lua's `string` functions do.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use mlua::{FromLua, MultiValue, Table, Value};
use regex::bytes::{Captures, Regex};

use crate::engine::failure::{Outcome, runtime_error};
use crate::engine::print::described;
use crate::engine::runtime::Runtime;
use crate::engine::text::Text;
use crate::pattern::bad_regex;

const MOST_CACHED: usize = 32;
/// What the regex crate lets one take, with its caches.
const LARGEST_REGEX: usize = 32 << 20;

#[derive(Clone, Default)]
struct Cache(Rc<RefCell<HashMap<String, Rc<Regex>>>>);

impl Cache {
    fn get(&self, runtime: &Runtime, pattern: String) -> Outcome<Rc<Regex>> {
        let mut cache = self.0.borrow_mut();
        if let Some(regex) = cache.get(&pattern) {
            return Ok(Rc::clone(regex));
        }
        let regex = Rc::new(Regex::new(&pattern).map_err(|cause| bad_regex(&pattern, &cause))?);
        if cache.len()
            >= runtime.budget.memory_limit().map_or(MOST_CACHED, |bytes| {
                (bytes / LARGEST_REGEX).min(MOST_CACHED)
            })
        {
            cache.clear();
        }
        cache.insert(pattern, Rc::clone(&regex));
        Ok(regex)
    }
}

type Operation = fn(&Runtime, &[u8], &Regex, (Value, Option<usize>)) -> Outcome<MultiValue>;

pub(super) fn fill(runtime: &Runtime, module: &Table) -> Outcome<()> {
    let cache = Cache::default();
    let operations: [(&str, Operation); 4] = [
        ("match", first),
        ("find_all", find_all),
        ("replace", replace),
        ("split", split),
    ];
    for (name, operation) in operations {
        let cache = cache.clone();
        runtime.offer(
            module,
            name,
            move |runtime, (text, pattern, more, most): (Text, String, Value, Option<usize>)| {
                operation(
                    runtime,
                    &text.0,
                    &*cache.get(runtime, pattern)?,
                    (more, most),
                )
            },
        )?;
    }
    Ok(())
}

fn one(value: Value) -> Outcome<MultiValue> {
    Ok(MultiValue::from_vec(vec![value]))
}

/// The groups, or the whole match if there are none. A group that took no part is empty.
fn groups(runtime: &Runtime, captures: &Captures) -> Outcome<MultiValue> {
    let groups = captures.iter().skip(usize::from(captures.len() > 1));
    groups
        .map(|group| runtime.text_value(group.map_or(b"", |group| group.as_bytes()), false))
        .collect()
}

fn first(
    runtime: &Runtime,
    text: &[u8],
    regex: &Regex,
    _: (Value, Option<usize>),
) -> Outcome<MultiValue> {
    regex
        .captures(text)
        .map_or(one(Value::Nil), |captures| groups(runtime, &captures))
}

fn find_all(
    runtime: &Runtime,
    text: &[u8],
    regex: &Regex,
    _: (Value, Option<usize>),
) -> Outcome<MultiValue> {
    let lua = runtime.lua();
    let list = lua.create_table()?;
    for captures in regex.captures_iter(text) {
        runtime.budget.check_time()?;
        let mut groups = groups(runtime, &captures)?;
        let found = if groups.len() > 1 {
            Value::Table(lua.create_sequence_from(groups)?)
        } else {
            groups.pop_front().unwrap_or_default()
        };
        list.raw_push(found)?;
    }
    one(Value::Table(list))
}

/// `with` is a string in which `$1` and `$name` stand for groups, or a function of the groups.
fn replace(
    runtime: &Runtime,
    text: &[u8],
    regex: &Regex,
    (with, most): (Value, Option<usize>),
) -> Outcome<MultiValue> {
    let template = if with.is_function() {
        Text::default()
    } else {
        Text::from_lua(with.clone(), &runtime.lua())?
    };
    let references = memchr::memchr_iter(b'$', &template.0).count();
    let (mut result, mut done) = (Vec::new(), 0);
    for captures in regex.captures_iter(text).take(most.unwrap_or(usize::MAX)) {
        let found = captures.get_match();
        runtime.budget.check_time()?;
        runtime.make_room(result.len() + references.saturating_mul(found.len()))?;
        result.extend_from_slice(&text[done..found.start()]);
        done = found.end();
        match with
            .as_function()
            .map(|function| runtime.protect(function, groups(runtime, &captures)?))
            .transpose()?
        {
            None => captures.expand(&template.0, &mut result),
            Some(Value::Nil | Value::Boolean(false)) => result.extend_from_slice(found.as_bytes()),
            Some(value) if runtime.append_text(&value, &mut result)? => {}
            Some(value) => {
                return Err(
                    runtime_error(format!("the replacement is {}", described(&value))).into(),
                );
            }
        }
    }
    result.extend_from_slice(&text[done..]);
    one(runtime.text_value(&result, false)?)
}

fn split(
    runtime: &Runtime,
    text: &[u8],
    regex: &Regex,
    _: (Value, Option<usize>),
) -> Outcome<MultiValue> {
    one(Value::Table(runtime.lua().create_sequence_from(
        regex.split(text).map(|part| Text(part.to_vec())),
    )?))
}
