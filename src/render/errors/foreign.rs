//! The syntax of Jinja, Python, C and the shell, where Lua's compiler has stopped at it.

use std::ops::Range;

use super::code::{Code, Fault, step};
use super::idioms;
use super::scope::Scope;
use crate::text::lua_lexer::{Token, is_keyword};

/// How many tokens before the one that Lua stopped at may be the cause.
const REACH: usize = 60;

const RULES: [fn(&Code, usize) -> Option<Fault>; 9] = [
    statement,
    comment,
    key,
    operator,
    assignment,
    keyword,
    brackets,
    word_operator,
    header,
];

/// The mistake that made Lua stop at the token `stop` with `message`.
pub(super) fn find(code: &Code, scope: &Scope, stop: usize, message: &str) -> Option<Fault> {
    let nearby = || (stop.saturating_sub(REACH)..=stop).rev();
    let by_rule = |at| RULES.iter().find_map(|rule| rule(code, at));
    // A comment holds anything, so it goes first.
    (nearby().rev().find_map(|at| comment(code, at)))
        .or_else(|| nearby().find_map(by_rule))
        .or_else(|| {
            let bar = stop.checked_sub(2).filter(|&bar| code.at(bar) == "|")?;
            idioms::filter(code, scope, bar)
        })
        .or_else(|| unfinished_header(code, stop, message))
}

/// Go's templates have one marker for both.
fn statement(code: &Code, at: usize) -> Option<Fault> {
    let word = code.at(at);
    let is_statement = matches!(word, "if" | "elseif" | "else" | "for" | "end" | "local");
    (code.is_expression && at == 0 && is_statement).then(|| {
        code.fault(
            0..1,
            format!("a value is wanted here, and `{word}` belongs to a statement"),
        )
        .hint("statements go in code bits")
    })
}

fn comment(code: &Code, at: usize) -> Option<Fault> {
    let is_prose = code.is_name(at + 1) && code.is_name(at + 2) && !code.starts_line(at + 2);
    let is_spaced = !code.gap(at + 1).is_empty();
    let opens_statement = code.starts_line(at) && code.opener(at).is_none()
        || matches!(code.before(at), "do" | "then" | "else" | "end" | ";");
    let is_comment = match code.at(at) {
        "#" => code.follows_value(at) || is_prose || (is_spaced && opens_statement),
        "//" => !code.follows_value(at) || is_prose || opens_statement,
        text => text == "/*",
    };
    is_comment.then(|| {
        let message = format!("`{}` starts no comment in Lua", code.at(at));
        code.fault(at..at + 1, message)
            .hint("write `-- comment`, or `--[[ comment ]]`")
    })
}

/// A key that is no name, such as `max-size`, `end` or `80`, where Lua wants a name.
fn key(code: &Code, at: usize) -> Option<Fault> {
    let is_part = |at| code.is(at, Token::Word) || code.is(at, Token::Number);
    let is_joined = |at| code.gap(at).is_empty();
    let is_field = code.before(at) == "." && code.follows_value(at - 1) && is_joined(at);
    if !is_part(at) || !(is_field || matches!(code.before(at), "{" | ",")) {
        return None;
    }
    let mut end = at + 1;
    while code.at(end) == "-" && is_part(end + 1) && is_joined(end) && is_joined(end + 1) {
        end += 2;
    }
    let has_keyword = (at..end).any(|at| is_keyword(code.at(at).as_bytes()));
    let is_bad = match code.at(end) {
        "=" => end > at + 1 || !code.is_name(at),
        _ => is_field && (has_keyword || !code.is_name(at)),
    };
    if !is_bad {
        return None;
    }
    let name = code.show(at..end);
    let fault = code.fault(
        at..end,
        format!("the key `{name}` is no name in Lua, so it needs brackets"),
    );
    if !is_field {
        return Some(fault.write(format!("{} = ...", step(&name))));
    }
    let owner = code.show(code.operand_before(at - 1));
    Some(match name.parse::<u64>() {
        Ok(position) => fault.hint(format!(
            "write `{owner}[\"{name}\"]` for a map, or `{owner}[{}]` for a list, which counts from 1",
            position.max(1)
        )),
        Err(_) => fault.write(format!("{owner}{}", step(&name))),
    })
}

fn operator(code: &Code, at: usize) -> Option<Fault> {
    let text = code.at(at);
    let fix = match text {
        "!=" | "!==" | "<>" => "write `~=`".to_owned(),
        "===" => "write `==`".to_owned(),
        "&&" => "write `and`".to_owned(),
        "||" | "??" => "write `or`".to_owned(),
        "!" => format!("write `not {}`", code.show(code.operand_from(at + 1))),
        "**" => "write `^`".to_owned(),
        "->" => "write `.`".to_owned(),
        "?" => "write `condition and this or that`".to_owned(),
        "?." => "write `table.get(value, \"a.b\")`".to_owned(),
        "$" => "a variable is its bare name; `os.env.NAME` reads the environment".to_owned(),
        "." if !code.follows_value(at) && code.is_name(at + 1) => {
            let path = code.show(code.operand_from(at + 1));
            let path = path.strip_prefix("Values.").unwrap_or(&path);
            let fault = code.fault(at..at + 1, "a variable has no dot before it in Lua");
            return Some(fault.write(path));
        }
        _ if text.starts_with(['“', '”', '‘', '’', '`']) => "write `\"`".to_owned(),
        _ => return None,
    };
    Some(lacks(code, at..at + 1).hint(fix))
}

fn lacks(code: &Code, tokens: Range<usize>) -> Fault {
    code.fault(
        tokens.clone(),
        format!("Lua has no `{}`", code.show(tokens)),
    )
}

fn assignment(code: &Code, at: usize) -> Option<Fault> {
    let target = || code.show(code.operand_before(at));
    let (target, operator, value) = match code.at(at) {
        "++" if code.follows_value(at) => (target(), "+", "1".to_owned()),
        "++" => (code.show(code.operand_from(at + 1)), "+", "1".to_owned()),
        text @ ("+=" | "-=" | "*=" | "/=" | "%=" | "..=") => {
            let value = code.operand_from(at + 1);
            let is_all = code.starts_line(value.end) || code.is(value.end, Token::Word);
            let operator = match code.is(at + 1, Token::String) {
                true => "..",
                false => text.trim_end_matches('='),
            };
            let value = if is_all {
                code.show(value)
            } else {
                "(...)".to_owned()
            };
            (target(), operator, value)
        }
        "=" => return equals_sign(code, at),
        _ => return decrement(code, at),
    };
    Some(lacks(code, at..at + 1).write(format!("{target} = {target} {operator} {value}")))
}

/// To Lua, the end of `n--` is a comment.
fn decrement(code: &Code, at: usize) -> Option<Fault> {
    let after = code
        .gap(at + 1)
        .strip_prefix(b"--")
        .filter(|_| code.is_name(at))?;
    let target = code.operand_before(at + 1);
    let is_alone = code.starts_line(target.start)
        && !after
            .trim_ascii()
            .first()
            .is_some_and(u8::is_ascii_alphabetic);
    is_alone.then(|| {
        let name = code.show(target.clone());
        code.fault(target, "`--` starts a comment in Lua")
            .write(format!("{name} = {name} - 1"))
    })
}

fn equals_sign(code: &Code, at: usize) -> Option<Fault> {
    let start = code.operand_before(at).start;
    let open = code.opener(at).filter(|&open| code.at(open) == "(");
    let open = open.filter(|&open| !(open..at).any(|at| code.at(at) == "function"));
    let fault = |message| code.fault(at..at + 1, message);
    match open {
        Some(open) if code.before(open) == "for" => None,
        Some(open) if code.follows_value(open) || code.before(open) == "function" => Some(
            fault("Lua's arguments have no names and no defaults")
                .hint("pass them in order, or as a table: `f{name = value}`"),
        ),
        None if !matches!(
            code.before(start),
            "if" | "elseif" | "while" | "until" | "and" | "or" | "not"
        ) =>
        {
            None
        }
        _ => Some(fault("`=` assigns, and does not compare").write("==")),
    }
}

/// A word that starts a statement in another language.
fn keyword(code: &Code, at: usize) -> Option<Fault> {
    let starts_statement = code.starts_line(at)
        || code.follows_value(at)
        || matches!(code.before(at), "do" | "then" | "else" | "end" | ";");
    let next = if code.starts_line(at + 1) {
        ""
    } else {
        code.at(at + 1)
    };
    if !starts_statement || matches!(next, "=" | "." | "[" | ",") {
        return None;
    }
    let is_named = !next.is_empty() && code.is_name(at + 1);
    let fix = match code.at(at) {
        "elif" | "elsif" => "write `elseif condition then`".to_owned(),
        _ if !next.is_empty() && code.starts_arguments(at + 1) => return None,
        "endif" | "endfor" | "endwhile" | "endforeach" | "endmacro" | "endblock"
        | "endfunction" | "enddo" | "fi" | "done" => {
            "write `end`, which closes every block".to_owned()
        }
        "set" | "let" | "var" | "const" | "int" if is_named => {
            format!("write `local {next} = ...`")
        }
        "def" | "macro" | "block" if is_named => {
            format!("write `function {next}(...)`, and `end` after its body")
        }
        "ifdef" if is_named => format!("write `if macro(\"{next}\") then`"),
        "ifndef" if is_named => format!("write `if not macro(\"{next}\") then`"),
        "foreach" | "range" => "write `for item in each(list) do`".to_owned(),
        "raw" | "endraw" if next.is_empty() => {
            "to write a marker as text, print it as a string".to_owned()
        }
        "continue" => {
            "put the rest of the loop in an `if`, or `goto` a label at its end".to_owned()
        }
        _ => return None,
    };
    Some(lacks(code, at..at + 1).hint(fix))
}

/// Lists, maps and slices as Python writes them.
fn brackets(code: &Code, at: usize) -> Option<Fault> {
    let fault = |message| code.fault(at..at + 1, message);
    // At the start of a code line it is more likely text, such as an image in Markdown.
    let is_value = !code.follows_value(at) && (code.is_expression || !code.starts_line(at));
    if code.at(at) == "[" && is_value && code.at(code.closer(at) + 1) != "=" {
        let items = code.show(code.inside(at));
        return Some(fault("a list stands in braces in Lua").write(format!("{{{items}}}")));
    }
    let is_method =
        code.gap(at + 1).is_empty() && code.is_name(at + 1) && code.starts_arguments(at + 2);
    let before = code.before(at);
    let is_literal = code.is(at.wrapping_sub(1), Token::String) && !code.follows_value(at - 1);
    if code.at(at) != ":" && !(code.at(at) == "." && is_method) {
        return None;
    }
    if is_method {
        if is_literal && code.at(at + 1) == "join" {
            let list = code.show(code.inside(at + 2));
            return Some(
                fault("`join` is a function here").write(format!("join({list}, {before})")),
            );
        }
        let call = code.show(code.operand_from(at + 1));
        return is_literal.then(|| {
            fault("a string needs parentheses before a method").write(format!("({before}):{call}"))
        });
    }
    let open = code.opener(at)?;
    match code.at(open) {
        "{" => {
            let key = step(before.trim_matches(['"', '\'']));
            Some(
                fault("a key has `=` after it in Lua")
                    .write(format!("{} = ...", key.trim_start_matches('.'))),
            )
        }
        "[" => {
            let owner = code.show(code.operand_before(open));
            Some(fault("Lua has no slices").hint(format!(
                "write `table.slice({owner}, first, last)`, or for a string `{owner}:sub(first, last)`; both count from 1"
            )))
        }
        _ => None,
    }
}

/// `a in b`, `a is b`, and `a if b else c`.
fn word_operator(code: &Code, at: usize) -> Option<Fault> {
    let is_negated = code.at(at) == "not" && code.at(at + 1) == "in";
    if !code.follows_value(at) || code.starts_line(at) {
        return None;
    }
    let left = code.show(code.operand_before(at));
    let rest = at + 1..code.line_end(at);
    match code.at(at) {
        word if word == "in" || is_negated => {
            let mut names = (0..at)
                .rev()
                .skip_while(|&at| code.is_name(at) || matches!(code.at(at), "," | "(" | ")"));
            if names.next().is_some_and(|at| code.at(at) == "for") {
                return None;
            }
            let end = at + 1 + usize::from(is_negated);
            let (not, right) = (
                if is_negated { "not " } else { "" },
                code.show(code.operand_from(end)),
            );
            Some(code.fault(at..end, "`in` belongs to `for` alone in Lua").hint(format!(
                "write `{not}table.contains({right}, {left})` for a list, `{not}{right}:contains({left})` for a string, or `{not}{right}[{left}]` for a key"
            )))
        }
        "is" if code.is(at + 1, Token::Word) => {
            let is_not = code.at(at + 1) == "not";
            let test = code.at(at + 1 + usize::from(is_not));
            let operator = if is_not == (test == "defined") {
                "=="
            } else {
                "~="
            };
            let right = match test {
                "defined" | "undefined" | "none" | "None" => "nil",
                _ => "...",
            };
            Some(lacks(code, at..at + 1).write(format!("{left} {operator} {right}")))
        }
        "if" if (0..at)
            .rev()
            .take_while(|&at| !code.starts_line(at + 1) && code.at(at) != "do")
            .any(|at| code.at(at) == "for") =>
        {
            Some(
                code.fault(at..at + 1, "Lua's `for` has no condition")
                    .hint("put the `if` inside the loop, or loop over `table.filter(list, test)`"),
            )
        }
        "if" => {
            let next = rest
                .clone()
                .find(|&at| matches!(code.at(at), "then" | "else"));
            let otherwise = next.filter(|&at| code.at(at) == "else")?;
            let (test, right) = (
                code.show(at + 1..otherwise),
                code.show(code.operand_from(otherwise + 1)),
            );
            Some(
                code.fault(at..at + 1, "`if` gives no value in Lua")
                    .write(format!("{test} and {left} or {right}")),
            )
        }
        _ => None,
    }
}

/// The word that ends the head of the block which `keyword` starts.
fn body_word(keyword: &str) -> Option<&'static str> {
    match keyword {
        "if" | "elseif" => Some("then"),
        "for" | "while" => Some("do"),
        _ => None,
    }
}

/// The head of a block as C or Python writes it.
fn header(code: &Code, at: usize) -> Option<Fault> {
    let (keyword, last) = (code.at(at), code.line_end(at) - 1);
    if keyword == "for" && code.at(at + 1) == "(" {
        let fault = code.fault(at..at + 2, "Lua's `for` has no parentheses");
        return Some(fault.hint("write `for i = 1, n do`, or `for item in each(list) do`"));
    }
    if keyword == "else" && code.at(at + 1) == ":" {
        return Some(
            code.fault(at + 1..at + 2, "`else` has no `:` after it in Lua")
                .write("else"),
        );
    }
    let word = body_word(keyword)?;
    let is_opener = code.at(last) == ":"
        || code.at(last) == "{" && (keyword != "for" || code.before(last) == ")");
    (is_opener && !(at..last).any(|at| code.at(at) == word)).then(|| {
        let message = format!("a block starts with `{word}` in Lua, and ends with `end`");
        code.fault(last..last + 1, message)
            .write(completed(code, at..last, word))
    })
}

fn unfinished_header(code: &Code, stop: usize, message: &str) -> Option<Fault> {
    let word = message.strip_prefix('\'')?.split_once("' expected")?.0;
    let start = (0..stop)
        .rev()
        .find(|&at| body_word(code.at(at)) == Some(word))?;
    // Anything else on that line is what Lua has stumbled over.
    if !code.starts_line(stop) && body_word("if") != Some(code.at(stop)) && code.at(stop) != "do" {
        return None;
    }
    let message = format!("this `{}` lacks its `{word}`", code.at(start));
    Some(
        code.fault(start..stop, message)
            .write(completed(code, start..stop, word)),
    )
}

/// The head in `tokens` as Lua wants it.
fn completed(code: &Code, tokens: Range<usize>, word: &str) -> String {
    let source = tokens
        .clone()
        .find(|&at| code.at(at) == "in")
        .map(|at| at + 1);
    match source {
        Some(source) if !(source..tokens.end).any(|at| code.starts_arguments(at)) => {
            idioms::loop_head(
                code,
                tokens.start + 1..source - 1,
                &code.show(source..tokens.end),
                None,
            )
        }
        Some(source) if let Some(map) = code.show(source..tokens.end).strip_suffix(".items()") => {
            idioms::loop_head(code, tokens.start + 1..source - 1, map, Some(false))
        }
        _ => format!("{} {word}", code.show(tokens)),
    }
}
