//! What other languages' functions, methods and filters are here.

use std::ops::Range;

use super::code::{Code, Fault};
use super::scope::Scope;
use crate::lua::Value;
use crate::text::lua_lexer::Token;

/// Names, and the Lua for them. `X` is the value that is worked on, and `A` the other arguments.
const FUNCTIONS: &[(&str, &str)] = &[
    ("len length size count strlen", "#X"),
    ("default d", "X or A"),
    ("str string toString to_s", "tostring(X)"),
    ("int float atoi number", "tonumber(X)"),
    ("safe", "raw(X)"),
    ("e escape", "escape.html(X)"),
    ("urlencode", "escape.url(X)"),
    ("quote tojson toJson to_nice_json", "to_json(X)"),
    ("toYaml toyaml to_nice_yaml", "to_yaml(X)"),
    ("join", "join(X, A)"),
    ("first", "X[1]"),
    ("last", "X[#X]"),
    ("sort sortAlpha", "table.sorted(X, A)"),
    ("reverse", "table.reversed(X)"),
    ("uniq", "table.unique(X)"),
    ("groupby", "table.group_by(X, A)"),
    ("items iteritems dictsort", "pairs(X)"),
    ("enumerate", "ipairs(X)"),
    ("append push", "table.insert(X, A)"),
    ("pop", "table.remove(X)"),
    ("strip", "X:trim()"),
    ("toupper toUpperCase upcase", "X:upper()"),
    ("tolower toLowerCase downcase", "X:lower()"),
    ("title", "X:title_case()"),
    ("capitalize", "X:sub(1, 1):upper() .. X:sub(2)"),
    ("startswith startsWith hasPrefix", "X:starts_with(A)"),
    ("endswith endsWith hasSuffix", "X:ends_with(A)"),
    ("splitlines", "X:lines()"),
    ("ljust", "X:pad_right(A)"),
    ("rjust", "X:pad_left(A)"),
    ("wordwrap", "X:wrap(A)"),
    ("nindent", "X:indent(A)"),
    ("truncate trunc", "X:sub(1, A)"),
    ("slugify", "X:slug()"),
    ("b64enc b64encode", "X:base64()"),
    ("b64dec b64decode", "X:from_base64()"),
    ("sha256sum", "X:sha256()"),
    ("round", "math.floor(X + 0.5)"),
    ("sprintf", "string.format(X, A)"),
    ("getenv", "os.getenv(X)"),
    ("defined", "macro(\"X\")"),
    ("extends", "use_layout(X)"),
    ("required", "assert(X, A)"),
];

/// Names that are values elsewhere.
const CONSTANTS: &[(&str, &str)] = &[
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    ("None NULL undefined", "write `nil`"),
    (
        "loop forloop",
        "a loop has a `loop` if it is written `for item, loop in each(list) do`",
    ),
    ("env Env ENV environ", "the environment is `os.env`"),
    (
        "Values",
        "the keys of the data are variables, and all of it is `data`",
    ),
    ("elif", "write `elseif condition then`"),
];

fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    let row = table
        .iter()
        .find(|row| row.0.split(' ').any(|other| other == name));
    row.map(|row| row.1)
}

/// What to write for a variable that other languages have.
pub(super) fn constant(name: &str) -> Option<&'static str> {
    look_up(CONSTANTS, name)
}

/// The Lua that does to `subject` what `name` does elsewhere. `is_text` decides between `string`
/// and `table` where both have the name.
pub(super) fn call(
    scope: &Scope,
    name: &str,
    subject: &str,
    arguments: &str,
    is_text: bool,
) -> Option<String> {
    let in_table = scope.has_function("table", name);
    let form = match look_up(FUNCTIONS, name) {
        Some(form) if !(is_text && name == "reverse") => form.to_owned(),
        _ if scope.has_function("string", name) && (is_text || !in_table) => format!("X:{name}(A)"),
        _ if in_table => format!("table.{name}(X, A)"),
        _ if scope.has_function("math", name) => format!("math.{name}(X, A)"),
        _ if matches!(scope.variable(name), Some(Value::Function(_))) => {
            let comma = if arguments.is_empty() { "" } else { ", " };
            return Some(format!("{name}({subject}{comma}{arguments})"));
        }
        _ => return None,
    };
    let form = if arguments.is_empty() {
        form.replace(", A", "")
    } else {
        form
    };
    // A literal or an operation has a method only in parentheses.
    let is_bare = subject.starts_with(['"', '\'', '#']) || subject.contains(" or ");
    let form = if is_bare {
        form.replace("X:", "(X):")
    } else {
        form
    };
    let parts: Vec<_> = form
        .split('X')
        .map(|part| part.replace('A', arguments))
        .collect();
    Some(parts.join(subject))
}

/// `x | upper`, if that is what the `|` at `bar` is.
pub(super) fn filter(code: &Code, scope: &Scope, bar: usize) -> Option<Fault> {
    let operand = code.operand_before(bar);
    let value = scope.value(code, operand.clone());
    let is_text = !matches!(value, Some(Value::Table(_)));
    let (mut fixed, mut at) = (Some(code.show(operand)), bar);
    while code.at(at) == "|" && code.is_name(at + 1) {
        let (name, next) = (code.at(at + 1), at + 2);
        let arguments;
        (arguments, at) = match code.at(next) {
            "(" => (code.inside(next), code.closer(next) + 1),
            _ if code.is(next, Token::String) || code.is(next, Token::Number) => {
                (next..next + 1, next + 1)
            }
            _ => (next..next, next),
        };
        fixed =
            fixed.and_then(|subject| call(scope, name, &subject, &code.show(arguments), is_text));
    }
    let is_no_number = matches!(value, Some(Value::String(_) | Value::Table(_)));
    let fault = code.fault(
        bar..bar + 2,
        "Lua has no filters; its `|` works on the bits of numbers",
    );
    match fixed {
        _ if at == bar => None,
        Some(fixed) => Some(fault.write(fixed)),
        None => is_no_number.then(|| fault.hint("call a function or a method: `f(x)` or `x:f()`")),
    }
}

/// The head of a loop with the variables in `names` over the table `source`.
pub(super) fn loop_head(
    code: &Code,
    names: Range<usize>,
    source: &str,
    is_list: Option<bool>,
) -> String {
    let (is_one, names) = (names.len() == 1, code.show(names));
    match (is_one, is_list) {
        (true, Some(false)) => format!("for key, {names} in pairs({source}) do"),
        (true, _) => format!("for _, {names} in ipairs({source}) do"),
        (false, Some(true)) => format!("for {names} in ipairs({source}) do"),
        (false, _) => format!("for {names} in pairs({source}) do"),
    }
}
