//! The conditions of `.if` and `.ie`, as a terminal formatter would answer them.

/// Whether the condition at the start of `text` holds, and the text after it.
pub(super) fn evaluate(text: &str, is_defined: impl Fn(&str) -> bool) -> (bool, &str) {
    let text = text.trim_ascii_start();
    let plain = text.trim_start_matches('!');
    let is_negated = (text.len() - plain.len()) % 2 == 1;
    let mut characters = plain.chars();
    let (first, rest) = (characters.next(), characters.as_str());
    let (holds, rest) = match first {
        None => (false, rest),
        Some('n' | 'o') => (true, rest),
        Some('t' | 'e' | 'v') => (false, rest),
        Some(test @ ('c' | 'd' | 'r' | 'm' | 'F' | 'S')) => {
            let (name, rest) = word(rest.trim_ascii_start());
            (test == 'c' || (test == 'd' && is_defined(name)), rest)
        }
        Some('0'..='9' | '(' | '+' | '-' | '.' | '\\') => {
            let (expression, rest) = word(plain);
            (comparison(expression).unwrap_or(false), rest)
        }
        Some(delimiter) => {
            let (left, rest) = rest.split_once(delimiter).unwrap_or((rest, ""));
            let (right, rest) = rest.split_once(delimiter).unwrap_or((rest, ""));
            (left == right, rest)
        }
    };
    (holds != is_negated, rest.trim_ascii_start())
}

fn word(text: &str) -> (&str, &str) {
    let ends_at = |at: usize| {
        matches!(
            text.as_bytes()[at..],
            [b' ' | b'\t', ..] | [b'\\', b'{', ..]
        )
    };
    text.split_at(
        (0..text.len())
            .find(|&at| ends_at(at))
            .unwrap_or(text.len()),
    )
}

/// A number, or two numbers compared. Pages use more only to fine-tune typeset output.
fn comparison(expression: &str) -> Option<bool> {
    let is_operator = |c| matches!(c, '<' | '>' | '=');
    let number = |text: &str| {
        let padding = |c: char| matches!(c, '(' | ')') || c.is_ascii_alphabetic();
        text.trim_matches(padding).parse::<i64>().ok()
    };
    let Some((left, right)) = expression.split_once(is_operator) else {
        return Some(number(expression)? > 0);
    };
    let right = right.trim_start_matches(is_operator);
    let operator = &expression[left.len()..expression.len() - right.len()];
    Some(operator.contains(match number(left)?.cmp(&number(right)?) {
        std::cmp::Ordering::Less => '<',
        std::cmp::Ordering::Equal => '=',
        std::cmp::Ordering::Greater => '>',
    }))
}
