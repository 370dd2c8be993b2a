//! Roff's arithmetic and its registers, in the units of a terminal.

use std::collections::HashMap;

/// The width of a character.
pub(super) const COLUMN: i32 = 24;
/// The height of a line.
pub(super) const LINE: i32 = 40;
/// Where the text of a man page starts, in columns.
pub(super) const MARGIN: i32 = 7;
const MAX_PARENTHESES: usize = 64;

/// The value of the expression at the start of `text`, and what follows it. A number with no unit
/// counts in `unit`. Operators have no precedence: they apply from left to right.
pub(super) fn evaluate(mut text: &str, unit: i32) -> Option<(i32, &str)> {
    let value = expression(&mut text, unit.into(), 0)?;
    Some((value, text))
}

/// `text` as a whole number of `unit`, such as `1i` as 10 columns.
pub(super) fn count(text: &str, unit: i32) -> Option<i32> {
    let (value, _) = evaluate(text, unit)?;
    // Half a unit is rounded towards zero.
    Some(value.saturating_add(value.signum() * (unit - 1) / 2) / unit)
}

fn expression(text: &mut &str, unit: f64, depth: usize) -> Option<i32> {
    const OPERATORS: [&str; 15] = [
        "<=", ">=", "==", "<?", ">?", "<", ">", "=", "+", "-", "*", "/", "%", "&", ":",
    ];
    let mut left = term(text, unit, depth)?;
    while let Some(operator) = OPERATORS
        .into_iter()
        .find(|operator| text.starts_with(operator))
    {
        *text = &text[operator.len()..];
        let right = term(text, unit, depth)?;
        left = match operator {
            "+" => left.saturating_add(right),
            "-" => left.saturating_sub(right),
            "*" => left.saturating_mul(right),
            "/" => left.checked_div(right)?,
            "%" => left.checked_rem(right)?,
            "<?" => left.min(right),
            ">?" => left.max(right),
            "<" => (left < right).into(),
            ">" => (left > right).into(),
            "<=" => (left <= right).into(),
            ">=" => (left >= right).into(),
            "&" => (left > 0 && right > 0).into(),
            ":" => (left > 0 || right > 0).into(),
            _ => (left == right).into(),
        };
    }
    Some(left)
}

fn term(text: &mut &str, unit: f64, depth: usize) -> Option<i32> {
    // A space ends an expression, except in parentheses.
    let spaces: &[char] = if depth > 0 { &[' '] } else { &[] };
    let signed = text.trim_start_matches(spaces);
    *text = signed.trim_start_matches(['+', '-', '|']);
    let is_negative = signed[..signed.len() - text.len()].matches('-').count() % 2 == 1;
    let value = if let Some(inner) = text.strip_prefix('(').filter(|_| depth < MAX_PARENTHESES) {
        // As in `(n;4)`, the parentheses may name their own unit.
        let own = inner
            .chars()
            .next()
            .and_then(scale)
            .filter(|_| inner[1..].starts_with(';'));
        *text = &inner[if own.is_some() { 2 } else { 0 }..];
        let value = expression(text, own.unwrap_or(unit), depth + 1)?;
        *text = text.strip_prefix(')').unwrap_or(text);
        value
    } else {
        let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number: f64 = text[..text.len() - rest.len()].parse().ok()?;
        let own = rest.chars().next().and_then(scale);
        *text = &rest[usize::from(own.is_some())..];
        (number * own.unwrap_or(unit)) as i32
    };
    *text = text.trim_start_matches(spaces);
    Some(if is_negative {
        value.saturating_neg()
    } else {
        value
    })
}

fn scale(unit: char) -> Option<f64> {
    const INCH: f64 = 240.0;
    Some(match unit {
        'i' => INCH,
        'c' => INCH / 2.54,
        'P' => INCH / 6.0,
        'p' => INCH / 72.0,
        'm' | 'n' => COLUMN.into(),
        'M' => f64::from(COLUMN) / 100.0,
        'v' => LINE.into(),
        'u' | 's' | 'z' => 1.0,
        _ => return None,
    })
}

#[derive(Default)]
pub(super) struct Registers {
    own: HashMap<String, Register>,
    /// The columns before the text, which `\n(.i` tells.
    pub(super) indent: i32,
}

#[derive(Default)]
struct Register {
    value: i32,
    /// What `\n+` adds.
    step: i32,
    /// As `.af` gave it: `001`, `a`, `A`, `i` or `I`.
    format: String,
}

impl Registers {
    /// Carries out `.nr`. With a value that is no expression, it does nothing.
    pub(super) fn set(&mut self, name: &str, text: &str) {
        let unsigned = text.strip_prefix(['+', '-']);
        let Some((value, rest)) = evaluate(unsigned.unwrap_or(text), 1) else {
            return;
        };
        let register = self.own.entry(name.to_owned()).or_default();
        register.value = match text.as_bytes()[0] {
            b'+' => register.value.saturating_add(value),
            b'-' => register.value.saturating_sub(value),
            _ => value,
        };
        if let Some((step, _)) = evaluate(rest.trim_ascii_start(), 1) {
            register.step = step;
        }
    }

    pub(super) fn set_format(&mut self, name: &str, format: &str) {
        self.own.entry(name.to_owned()).or_default().format = format.chars().take(10).collect();
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.own.remove(name);
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.own.contains_key(name) || self.built_in(name).is_some()
    }

    /// What `\n` shows, after it has taken `steps`: 1 for `\n+`, and -1 for `\n-`.
    pub(super) fn read(&mut self, name: &str, steps: i32) -> String {
        let Some(register) = self.own.get_mut(name) else {
            return self.built_in(name).unwrap_or(0).to_string();
        };
        let value = register
            .value
            .saturating_add(register.step.saturating_mul(steps));
        register.value = value;
        match (&*register.format, value) {
            ("a", 1..) => letters(value),
            ("A", 1..) => letters(value).to_uppercase(),
            ("i", 1..4000) => roman(value),
            ("I", 1..4000) => roman(value).to_uppercase(),
            (format, _) => format!("{value:0digits$}", digits = format.len()),
        }
    }

    /// Pages read these to learn that the formatter is a modern one that writes to a terminal.
    fn built_in(&self, name: &str) -> Option<i32> {
        Some(match name {
            ".g" | ".T" | ".x" | ".f" | ".u" | "%" => 1,
            ".y" => 23,
            ".s" => 10,
            ".H" => COLUMN,
            ".V" | ".v" => LINE,
            ".i" => self.indent * COLUMN,
            ".l" | "LL" => 78 * COLUMN,
            "IN" => MARGIN * COLUMN,
            _ => return None,
        })
    }
}

/// `a` to `z`, then `aa`.
fn letters(number: i32) -> String {
    let before = if number > 26 {
        letters((number - 1) / 26)
    } else {
        String::new()
    };
    format!("{before}{}", char::from(b'a' + ((number - 1) % 26) as u8))
}

fn roman(mut number: i32) -> String {
    let values = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    let mut out = String::new();
    for (value, numeral) in values
        .into_iter()
        .zip("m cm d cd c xc l xl x ix v iv i".split(' '))
    {
        out += &numeral.repeat((number / value) as usize);
        number %= value;
    }
    out
}
