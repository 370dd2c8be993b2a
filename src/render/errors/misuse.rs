//! Code that is valid Lua, but was written with another language in mind and fails when it runs.

use memchr::memmem;

use super::code::{Code, Fault, step};
use super::scope::{Scope, path_from};
use super::{idioms, nil};
use crate::lua::Value;
use crate::text::lua_lexer::Token;
use crate::text::source::skip;
use crate::text::words::is_ascii_word;

/// The search takes quadratic time, and nobody types a longer line by hand.
const MOST_TOKENS: usize = 1000;

type Rule = fn(&Code, &Scope, usize, &str) -> Option<Fault>;

/// What the error with `message` is about.
pub(super) fn find(code: &Code, scope: &Scope, message: &str) -> Option<Fault> {
    if code.line.len() > MOST_TOKENS {
        return None;
    }
    let by = |rules: &[Rule]| {
        let mut tokens = code.line.clone();
        tokens.find_map(|at| rules.iter().find_map(|rule| rule(code, scope, at, message)))
    };
    by(&[longer_key, filter, comment, position_for_item])
        .or_else(|| nil::find(code, scope, message))
        .or_else(|| {
            by(&[
                bare_loop,
                text_operator,
                method_with_dot,
                method_of_number,
                uncalled_macro,
            ])
        })
}

fn names(message: &str, name: &str) -> bool {
    message
        .split(['\'', '`'])
        .skip(1)
        .step_by(2)
        .any(|quoted| quoted == name)
}

/// `data.max-size`, where the table has a key that goes on after what Lua has taken for it.
fn longer_key(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let (name, sign) = (code.span(at..at + 1), code.at(at + 1));
    if !(code.is_name(at) && matches!(sign, "-" | "." | "/") && message.starts_with("attempt to")) {
        return None;
    }
    let (owner, table) = match code.before(at) {
        "." => match scope.value(code, code.operand_before(at - 1))? {
            Value::Table(table) => (code.show(code.operand_before(at - 1)), table),
            _ => return None,
        },
        _ => ("data".to_owned(), scope.global_table("data")?),
    };
    let rest = &code.text[name.start..];
    let is_there = |key: &String| {
        key.len() > name.len()
            && rest.starts_with(key.as_bytes())
            && skip(rest, key.len(), is_ascii_word) == key.len()
    };
    let key = scope
        .keys(&table)
        .into_iter()
        .filter(is_there)
        .max_by_key(String::len)?;
    let tokens = at..code.index_at(name.start + key.len());
    let message = format!("Lua takes the `{sign}` in the key `{key}` for an operator");
    Some(
        code.fault(tokens, message)
            .write(format!("{owner}{}", step(&key))),
    )
}

fn filter(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let is_meant =
        code.at(at) == "|" && (message.contains("bitwise") || names(message, code.at(at + 1)));
    is_meant.then(|| idioms::filter(code, scope, at))?
}

/// `# note` is the length of `note`, and `// note` a division by it.
fn comment(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let (sign, word) = (code.at(at), code.at(at + 1));
    let is_comment = matches!(sign, "#" | "//")
        && !code.gap(at + 1).is_empty()
        && code.starts_line(at + 2)
        && message.ends_with(&format!("a nil value (global '{word}')"));
    let missing = is_comment.then(|| scope.missing(code, at + 1))??;
    let usage = if sign == "#" {
        nil::Use::Measure
    } else {
        nil::Use::Compute
    };
    let mut fault = nil::explain(code, scope, &missing, usage);
    fault.hints.insert(
        0,
        format!("`{sign}` starts no comment in Lua: for one, write `-- {word}`"),
    );
    Some(fault)
}

/// `for user in ipairs(users)` counts, and then `user.name` fails.
fn position_for_item(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let name = code.at(at);
    let is_indexed = code.is_variable(at) && matches!(code.at(at + 1), "." | ":" | "[");
    if !is_indexed || !message.starts_with("attempt to index a number") || !names(message, name) {
        return None;
    }
    scope.local(name)?;
    let before = &code.text[..code.span(at..at + 1).start];
    let head = format!("for {name} in ");
    let source = &before[memmem::rfind(before, head.as_bytes())? + head.len()..];
    let function = ["ipairs", "pairs"]
        .into_iter()
        .find(|function| source.starts_with(function.as_bytes()))?;
    let message =
        format!("`{name}` is a number: `{function}` gives each position first, and then its item");
    Some(
        code.fault(at..at + 1, message)
            .write(format!("for _, {name} in {function}(...) do")),
    )
}

fn bare_loop(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    if code.at(at) != "in" || !message.contains("(for iterator") {
        return None;
    }
    let start = (0..at).rev().find(|&at| code.at(at) == "for")? + 1;
    let source = code.operand_from(at + 1);
    let (shown, names) = (code.show(source.clone()), code.show(start..at));
    let kind = message
        .strip_prefix("attempt to call ")?
        .split(" value")
        .next()?;
    let fault = code.fault(
        source.clone(),
        format!("`for` needs an iterator, and `{shown}` is {kind}"),
    );
    Some(match kind {
        "a table" => {
            let is_list = match scope.value(code, source) {
                Some(Value::Table(table)) => Some(scope.keys(&table).is_empty()),
                _ => None,
            };
            let fault = fault.write(idioms::loop_head(code, start..at, &shown, is_list));
            match at - start {
                1 => fault.hint(format!("or `for {names} in each({shown}) do`")),
                _ => fault,
            }
        }
        "a number" => fault.write(format!("for {names} = 1, {shown} do")),
        "a string" => fault.write(format!("for {names} in each({shown}:split(\",\")) do")),
        _ => return None,
    })
}

/// Arithmetic on text, and text that is compared with a number.
fn text_operator(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let operator = code.at(at);
    let starts = match operator {
        "+" => ["attempt to add", "attempt to perform arithmetic"],
        "*" => ["attempt to mul", "attempt to perform arithmetic"],
        "%" => ["attempt to mod", "attempt to perform arithmetic"],
        "~" => ["attempt to perform bitwise"; 2],
        "<" | ">" | "<=" | ">=" => [
            "attempt to compare string with number",
            "attempt to compare number with string",
        ],
        _ => return None,
    };
    if !starts.iter().any(|start| message.starts_with(start)) {
        return None;
    }
    let sides = [code.operand_before(at), code.operand_from(at + 1)];
    let values = sides.clone().map(|side| scope.value(code, side));
    let [left, right] = sides.map(|side| code.show(side));
    let fault = |message: &str| code.fault(at..at + 1, message);
    if operator.starts_with(['<', '>']) {
        let text = values
            .iter()
            .position(|value| matches!(value, Some(Value::String(_))))?;
        let text = [left, right][text].clone();
        let message = format!("cannot compare `{text}` with a number: it is a string");
        return Some(fault(&message).write(format!("tonumber({text})")));
    }
    let is_text = |value: &Option<Value>| match value {
        Some(Value::String(text)) => {
            operator == "~"
                || scope
                    .cx
                    .lua
                    .parse_number(text)
                    .is_ok_and(|number| number.is_nil())
        }
        Some(other) => other.is_raw(),
        None => message.contains("string"),
    };
    let is_list = |value: &Option<Value>| matches!(value, Some(Value::Table(_)));
    let method = |call: String| match code.is(at - 1, Token::String) {
        true => format!("({left}):{call}"),
        false => format!("{left}:{call}"),
    };
    Some(match operator {
        "+" if !values.iter().any(is_text) && values.iter().all(is_list) => {
            fault("`+` adds only numbers in Lua").hint(format!(
                "to add the items to a list, write `table.move({right}, 1, #{right}, #{left} + 1, {left})`"
            ))
        }
        _ if !values.iter().any(is_text) || !code.follows_value(at) => return None,
        "*" => fault("`*` does not repeat a string in Lua").write(method(format!("rep({right})"))),
        "%" => fault("`%` does not format a string in Lua").write(method(format!("format({right})"))),
        _ => fault(&format!("`{operator}` does not join strings in Lua")).write(format!("{left} .. {right}")),
    })
}

fn method_with_dot(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    (message.starts_with("bad argument") && names(message, code.at(at + 1)))
        .then(|| dot_after_text(code, scope, at))?
}

fn method_of_number(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    if code.at(at) != ":" || !message.starts_with("attempt to index a number") {
        return None;
    }
    let (owner, method) = (code.operand_before(at), code.at(at + 1));
    let is_number = matches!(
        scope.value(code, owner.clone())?,
        Value::Integer(_) | Value::Number(_)
    );
    (is_number && scope.has_function("string", method)).then(|| {
        let shown = code.show(owner.clone());
        code.fault(
            owner,
            format!("`{shown}` is a number, which has no methods"),
        )
        .write(format!("tostring({shown}):{method}(...)"))
    })
}

/// `text.split(",")`, if the dot at `at` is such a one. It does not pass `text`.
pub(super) fn dot_after_text(code: &Code, scope: &Scope, at: usize) -> Option<Fault> {
    if code.at(at) != "." || !code.starts_arguments(at + 2) {
        return None;
    }
    let owner = code.operand_before(at);
    let is_text = scope
        .value(code, owner.clone())
        .is_some_and(|value| value.as_bytes().is_some() || value.is_raw());
    is_text.then(|| {
        let call = code.show(at + 1..code.closer(at + 2) + 1);
        code.fault(at..at + 2, "a method is called with `:` in Lua")
            .write(format!("{}:{call}", code.show(owner)))
    })
}

/// Among a macro's arguments, another macro's name is a function.
fn uncalled_macro(code: &Code, scope: &Scope, at: usize, message: &str) -> Option<Fault> {
    let name = code.at(at);
    let is_meant = message.ends_with(&format!("a function value (global '{name}')"))
        && path_from(code, at).len() == 1
        && !code.starts_arguments(at + 1)
        && scope.cx.macros.find(name.as_bytes()).is_some();
    is_meant.then(|| {
        code.fault(
            at..at + 1,
            format!("among arguments, the macro `{name}` is a function"),
        )
        .write(format!("{name}()"))
    })
}
