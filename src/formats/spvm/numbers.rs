//! Integer and floating-point literals.

use super::{TokenKind, Value, extent, fault};
use crate::{Error, Result};

pub(super) struct Number {
    pub(super) kind: TokenKind,
    pub(super) value: Value,
    pub(super) end: usize,
}

/// Reads the number at `start`, where there is a digit or a minus sign and a digit.
pub(super) fn read(text: &str, start: usize) -> Result<Number> {
    let literal = Literal::split(text, start);
    let (kind, value) = literal.evaluate()?;
    let end = literal.end;
    Ok(Number { kind, value, end })
}

/// A number cut into its parts. The digits still have their underscores.
#[derive(Default)]
struct Literal<'a> {
    start: usize,
    end: usize,
    negative: bool,
    /// 2 or 16 after a prefix, else 10: a leading 0 means octal only in an integer.
    radix: u32,
    whole: &'a str,
    fraction: &'a str,
    /// With its sign, without its letter.
    exponent: &'a str,
    /// All the word characters after the digits.
    suffix: &'a str,
}

impl<'a> Literal<'a> {
    fn split(text: &'a str, start: usize) -> Self {
        let bytes = text.as_bytes();
        let negative = bytes[start] == b'-';
        let unsigned = start + usize::from(negative);
        let (radix, end) = match bytes[unsigned..] {
            [b'0', b'x' | b'X', ..] => (16, unsigned + 2),
            [b'0', b'b' | b'B', ..] => (2, unsigned + 2),
            _ => (10, unsigned),
        };
        let mut literal = Self {
            start,
            end,
            negative,
            radix,
            ..Self::default()
        };
        // A digit too large for the radix stays in the number, to be named in the error.
        let digits = radix.max(10);
        literal.whole = literal.digits(text, 0, digits);
        if let [b'.', next, ..] = bytes[literal.end..]
            && radix != 2
            && (next == b'_' || char::from(next).is_digit(radix))
        {
            literal.end += 1;
            literal.fraction = literal.digits(text, 0, digits);
        }
        if let Some(sign) = literal.exponent_sign(bytes) {
            literal.end += 1;
            literal.exponent = literal.digits(text, sign, 10);
        }
        literal.suffix = literal.digits(text, 0, 36);
        literal
    }

    /// Takes `skip` bytes and then digits and underscores.
    fn digits(&mut self, text: &'a str, skip: usize, radix: u32) -> &'a str {
        let from = self.end;
        self.end = extent::run_end(text.as_bytes(), from + skip, |byte| {
            byte == b'_' || char::from(byte).is_digit(radix)
        });
        &text[from..self.end]
    }

    /// If an exponent comes next, the length of its sign.
    fn exponent_sign(&self, text: &[u8]) -> Option<usize> {
        let (letter, rest) = text[self.end..].split_first()?;
        match (self.radix, letter.to_ascii_lowercase(), rest) {
            (10, b'e', [b'0'..=b'9', ..]) | (16, b'p', [b'0'..=b'9', ..]) => Some(0),
            (10, b'e', [b'+' | b'-', b'0'..=b'9', ..])
            | (16, b'p', [b'+' | b'-', b'0'..=b'9', ..]) => Some(1),
            _ => None,
        }
    }

    fn evaluate(&self) -> Result<(TokenKind, Value)> {
        if digit_values(self.whole).next().is_none() {
            return Err(self.fault("this number has no digits after its prefix"));
        }
        let integer = self.fraction.is_empty() && self.exponent.is_empty();
        let may_float = self.radix == 10 || !self.exponent.is_empty();
        let kind = match self.suffix {
            "" if integer => TokenKind::Int,
            "L" | "l" if integer => TokenKind::Long,
            "" => TokenKind::Double,
            "D" | "d" if may_float => TokenKind::Double,
            "F" | "f" if may_float => TokenKind::Float,
            _ => return Err(self.bad_suffix(integer)),
        };
        let value = match kind {
            TokenKind::Int | TokenKind::Long => Value::Integer(self.integer(kind)?),
            _ => Value::Float(self.float(kind)?),
        };
        Ok((kind, value))
    }

    fn bad_suffix(&self, integer: bool) -> Error {
        let error = self.fault(format!("this number cannot end in `{}`", self.suffix));
        match (self.radix, self.suffix) {
            (10, "e" | "E") | (16, "p" | "P") => error.hint("an exponent needs digits"),
            (10, _) if integer => error.hint("if this is a name, it cannot start with a digit"),
            _ => error,
        }
    }

    fn integer(&self, kind: TokenKind) -> Result<i64> {
        let octal = self.radix == 10 && self.whole.starts_with('0');
        let radix = if octal { 8 } else { self.radix };
        if let Some(digit) = digit_values(self.whole).find(|&digit| digit >= radix) {
            let base = if octal { "an octal" } else { "a binary" };
            return Err(self.fault(format!("`{digit}` is not {base} digit")));
        }
        let bits = if kind == TokenKind::Int { 32 } else { 64 };
        // A decimal literal is a signed number; the others spell out a pattern of bits.
        let largest = match radix {
            10 => (u64::MAX >> (65 - bits)) + u64::from(self.negative),
            _ => u64::MAX >> (64 - bits),
        };
        let magnitude = digit_values(self.whole)
            .try_fold(0_u64, |sum, digit| {
                sum.checked_mul(radix.into())?.checked_add(digit.into())
            })
            .filter(|&magnitude| magnitude <= largest)
            .ok_or_else(|| self.out_of_range(kind))?;
        let pattern = if self.negative {
            magnitude.wrapping_neg()
        } else {
            magnitude
        };
        Ok(match kind {
            TokenKind::Int => (pattern as i32).into(),
            _ => pattern as i64,
        })
    }

    /// A value beyond the type's range is infinite, as it is for the compiler.
    fn float(&self, kind: TokenKind) -> Result<f64> {
        // Each type is rounded to directly: going through `double` would round a `float` twice.
        let magnitude = match (self.radix, kind) {
            (10, TokenKind::Float) => self.decimal().parse::<f32>().ok().map(f64::from),
            (10, _) => self.decimal().parse().ok(),
            (_, TokenKind::Float) => Some(f64::from(self.hexadecimal(24, -149) as f32)),
            (_, _) => Some(self.hexadecimal(53, -1074)),
        };
        let magnitude = magnitude.ok_or_else(|| self.out_of_range(kind))?;
        Ok(if self.negative { -magnitude } else { magnitude })
    }

    /// The magnitude in the form that Rust parses.
    fn decimal(&self) -> String {
        format!("{}.{}e{}", self.whole, self.fraction, self.scale()).replace('_', "")
    }

    /// The exponent, capped far beyond the range of any type.
    fn scale(&self) -> i64 {
        let magnitude = digit_values(self.exponent)
            .fold(0, |sum, digit| (sum * 10 + i64::from(digit)).min(1 << 48));
        if self.exponent.starts_with('-') {
            -magnitude
        } else {
            magnitude
        }
    }

    /// The magnitude, rounded to `precision` bits of which none is worth less than 2^`lowest`.
    fn hexadecimal(&self, precision: i64, lowest: i64) -> f64 {
        let mut mantissa = 0_u64;
        let mut scale = self.scale() - 4 * digit_values(self.fraction).count() as i64;
        for digit in digit_values(self.whole).chain(digit_values(self.fraction)) {
            if mantissa >> 60 == 0 {
                mantissa = mantissa << 4 | u64::from(digit);
            } else {
                // Digits this far down matter only in that they break a tie.
                mantissa |= u64::from(digit != 0);
                scale += 4;
            }
        }
        if mantissa == 0 {
            return 0.0;
        }
        let width = i64::from(mantissa.ilog2()) + 1;
        let excess = (width - precision).max(lowest - scale).max(0);
        shift_to_nearest_even(mantissa, excess) as f64 * power_of_two(scale + excess)
    }

    fn out_of_range(&self, kind: TokenKind) -> Error {
        let error = self.fault(format!(
            "this number does not fit in the type `{}`",
            kind.name()
        ));
        match kind {
            TokenKind::Int => error.hint("the suffix `L` makes it a `long`"),
            _ => error,
        }
    }

    fn fault(&self, message: impl Into<String>) -> Error {
        fault(message, self.start..self.end)
    }
}

/// Skips underscores and signs.
fn digit_values(digits: &str) -> impl Iterator<Item = u32> {
    digits.chars().filter_map(|digit| digit.to_digit(16))
}

fn shift_to_nearest_even(number: u64, bits: i64) -> u128 {
    let unit = 1_u128 << bits.min(127);
    let (kept, lost) = (u128::from(number) / unit, u128::from(number) % unit);
    kept + u128::from(2 * lost > unit || (2 * lost == unit && kept % 2 == 1))
}

/// Built from its bits, since `powi` does not promise to be exact.
fn power_of_two(exponent: i64) -> f64 {
    match exponent {
        1024.. => f64::INFINITY,
        -1022.. => f64::from_bits(((exponent + 1023) as u64) << 52),
        -1074.. => f64::from_bits(1 << (exponent + 1074)),
        _ => 0.0,
    }
}
